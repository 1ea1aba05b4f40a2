//! From each value's root to each row's group: its number, size and representative.

use std::cmp::Reverse;
use std::hash::Hash;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::zeroed_vec;
use foldhash::HashMap;

use crate::base::{TASK_ROWS, fork, ranges, table};
use crate::fold::Input;

/// A task adds up the sizes of this many groups at a time, so that workers seldom meet at a large one.
const HELD_SIZES: usize = 64;

/// The group of one string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Membership {
    /// The group's number, from 0 in the order of the groups' first strings.
    pub cluster: u32,
    /// The number of strings in the group.
    pub size: u32,
    /// The position of the group's commonest value, the earliest on a tie. If folding merged
    /// several spellings into that value, this is the commonest of them.
    pub representative: u32,
}

/// What is known of each group, at the row of its root.
struct Groups {
    /// Its first row, and later its number.
    label: Vec<AtomicU32>,
    size: Vec<AtomicU32>,
    representative: Vec<AtomicU32>,
}

/// `roots` has, for the first row of each value, the first row of one value of its group.
pub(super) fn memberships<S: Hash + Eq>(
    input: &Input,
    counts: &[u64],
    roots: &[u32],
    spelling: impl Fn(u32) -> S + Sync,
) -> Vec<Membership> {
    let rows = roots.len();
    let duplicates = &input.duplicates;
    let values = |rows: Range<usize>| {
        rows.filter(|&row| !duplicates.is_repeat(row))
            .map(|row| row as u32)
    };
    let own_row = || table(rows, AtomicU32::new);
    let groups = Groups {
        label: own_row(),
        size: zeroed_vec(rows),
        representative: own_row(),
    };
    fork::map(ranges(rows, TASK_ROWS), |rows| {
        groups.add(values(rows), input, counts, roots)
    });

    let opened = fork::map(ranges(rows, TASK_ROWS), |rows| {
        let root_if_first =
            |row: u32| Some(roots[row as usize]).filter(|&root| get(&groups.label, root) == row);
        values(rows).filter_map(root_if_first).collect::<Vec<u32>>()
    });
    let numbered = opened.into_iter().scan(0, |next, roots| {
        let first = std::mem::replace(next, *next + roots.len() as u32);
        Some((first, roots))
    });
    fork::map(numbered.collect(), |(first, roots)| {
        for (root, number) in roots.into_iter().zip(first..) {
            groups.label[root as usize].store(number, Relaxed);
            let row = commonest_spelling(
                input,
                duplicates.rows(&get(&groups.representative, root)),
                &spelling,
            );
            groups.representative[root as usize].store(row, Relaxed);
        }
    });
    let members = table(rows, |row| {
        let root = roots[duplicates.first(row) as usize];
        [
            get(&groups.label, root),
            get(&groups.size, root),
            get(&groups.representative, root),
        ]
    });
    // The layouts are the same, so this reuses the memory and compiles to nothing.
    members
        .into_iter()
        .map(|[cluster, size, representative]| Membership {
            cluster,
            size,
            representative,
        })
        .collect()
}

fn get(table: &[AtomicU32], row: u32) -> u32 {
    table[row as usize].load(Relaxed)
}

impl Groups {
    fn add(&self, values: impl Iterator<Item = u32>, input: &Input, counts: &[u64], roots: &[u32]) {
        let claim = |row: u32| (counts[row as usize], Reverse(row));
        let hand_in = |(root, size): (usize, u32)| {
            if size > 0 {
                self.size[root].fetch_add(size, Relaxed);
            }
        };
        let mut held = [(0, 0); HELD_SIZES];
        for row in values {
            let root = roots[row as usize] as usize;
            let slot = &mut held[root % HELD_SIZES];
            if slot.0 != root {
                hand_in(std::mem::replace(slot, (root, 0)));
            }
            slot.1 += input.duplicates.rows(&row).len() as u32;
            // Each fails, without a write, unless the row is better than what is there.
            let _ = self.label[root]
                .fetch_update(Relaxed, Relaxed, |first| (row < first).then_some(row));
            let _ = self.representative[root].fetch_update(Relaxed, Relaxed, |other| {
                (claim(row) > claim(other)).then_some(row)
            });
        }
        held.into_iter().for_each(hand_in);
    }
}

fn commonest_spelling<S: Hash + Eq>(
    input: &Input,
    rows: &[u32],
    spelling: impl Fn(u32) -> S,
) -> u32 {
    if rows.len() == 1 {
        return rows[0];
    }
    let mut spellings = HashMap::default();
    for &row in rows {
        spellings
            .entry(spelling(row))
            .or_insert((0, Reverse(row)))
            .0 += input.weight(row);
    }
    spellings
        .into_values()
        .max()
        .map_or(rows[0], |(_, Reverse(row))| row)
}
