//! Groups of rows that match.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use foldhash::HashMap;
use rayon::prelude::*;

use super::{Reduction, Sorter, with_consumer};
use crate::base::{Error, Halt, Pair, Sink};

/// How matches become groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Clustering {
    /// Follows chains of matches, so two strings of a group can be far apart.
    #[default]
    Components,
    /// Takes the commonest unassigned value, the earliest on a tie, with its unassigned matches,
    /// and repeats. Every string matches its group's representative.
    Star,
}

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

/// A union-find forest that workers share. A parent is always less than its child, so no race
/// can make a cycle.
pub(crate) struct Forest(Vec<AtomicU32>);

impl Forest {
    pub fn new(rows: usize) -> Self {
        Forest((0..rows as u32).into_par_iter().map(AtomicU32::new).collect())
    }

    /// For the first row of each value, a row that stands for its group.
    pub fn roots(self) -> Vec<u32> {
        (0..self.0.len() as u32).into_par_iter().map(|row| self.root(row)).collect()
    }

    #[inline]
    fn root(&self, mut row: u32) -> u32 {
        let parent_of = |row: u32| self.0[row as usize].load(Relaxed);
        loop {
            let parent = parent_of(row);
            let grandparent = parent_of(parent);
            if parent == grandparent {
                return parent;
            }
            self.0[row as usize].store(grandparent, Relaxed);
            row = grandparent;
        }
    }
}

impl Sink for Forest {
    fn accept(&self, links: &[Pair]) {
        for link in links {
            loop {
                let (a, b) = (self.root(link.left), self.root(link.right));
                if a == b || self.0[a.max(b) as usize].compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed).is_ok() {
                    break;
                }
            }
        }
    }
}

/// The links of stars. They are sorted by the turn of their earlier value, so that when a value's
/// links come up, it is known whether an earlier value has taken it.
pub(crate) struct Stars<'a> {
    turns: Vec<u32>,
    sorter: Sorter<'a>,
    halt: &'a Halt,
}

impl<'a> Stars<'a> {
    pub fn new(join: &'a Reduction) -> Self {
        let (rows, duplicates) = (join.left().rows.len(), &join.left().duplicates);
        let mut by_turn: Vec<u32> = (0..rows as u32).collect();
        by_turn.par_sort_by_key(|row| Reverse(duplicates.rows(row).len()));
        let mut turns = vec![0; rows];
        (0..).zip(&by_turn).for_each(|(turn, &row)| turns[row as usize] = turn);
        Stars { turns, sorter: Sorter::new(join, [rows, rows, 0]), halt: join.halt }
    }

    /// For the first row of each value, a row that stands for its group.
    pub fn roots(self) -> Result<Vec<u32>, Error> {
        let mut centres: Vec<u32> = (0..self.turns.len() as u32).collect();
        let take = |links: Vec<Pair>| {
            for Pair { left, right, .. } in links {
                if centres[left as usize] == left && centres[right as usize] == right {
                    centres[right as usize] = left;
                }
            }
            Ok::<(), Error>(())
        };
        let (halt, threads) = (Halt::new(self.halt.control.clone()), rayon::current_num_threads());
        with_consumer(&halt, usize::MAX, threads, |outlet| self.sorter.deliver(outlet), <[Pair]>::to_vec, take)?;
        Ok(self.turns.par_iter().map(|&turn| centres[turn as usize]).collect())
    }
}

impl Sink for Stars<'_> {
    fn accept(&self, links: &[Pair]) {
        let in_turn = |link: &Pair| {
            let (a, b) = (self.turns[link.left as usize], self.turns[link.right as usize]);
            Pair { left: a.min(b), right: a.max(b), distance: 0 }
        };
        self.sorter.accept(&links.iter().map(in_turn).collect::<Vec<_>>());
    }
}

pub(crate) fn memberships(join: &Reduction, roots: &[u32]) -> Vec<Membership> {
    const UNSEEN: u32 = u32::MAX;
    let duplicates = &join.left().duplicates;
    let mut numbers = vec![UNSEEN; roots.len()];
    let mut groups: Vec<Membership> = Vec::new();
    for row in (0..roots.len() as u32).filter(|&row| !duplicates.is_repeat(row as usize)) {
        let number = &mut numbers[roots[row as usize] as usize];
        if *number == UNSEEN {
            *number = groups.len() as u32;
            groups.push(Membership { cluster: *number, size: 0, representative: row });
        }
        let (group, copies) = (&mut groups[*number as usize], duplicates.rows(&row).len());
        group.size += copies as u32;
        if copies > duplicates.rows(&group.representative).len() {
            group.representative = row;
        }
    }
    groups.par_iter_mut().for_each(|group| {
        group.representative = commonest_spelling(join, duplicates.rows(&group.representative));
    });
    let group_of = |row| groups[numbers[roots[duplicates.first(row) as usize] as usize] as usize];
    (0..roots.len() as u32).into_par_iter().map(group_of).collect()
}

fn commonest_spelling(join: &Reduction, rows: &[u32]) -> u32 {
    if rows.len() <= 2 {
        return rows[0];
    }
    let mut spellings = HashMap::default();
    for &row in rows {
        let spelling = join.left().rows.values.original(row as usize).map(|value| value.bytes());
        spellings.entry(spelling).or_insert((0, Reverse(row))).0 += 1;
    }
    spellings.into_values().max().map_or(rows[0], |(_, Reverse(row))| row)
}
