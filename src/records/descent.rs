//! Narrows two sets of records, a column at a time, until few enough pairs are left to compare.
//!
//! A pair either agrees in a column or does not. Those that do are found by value, and the others
//! go on without that column. So each pair has one path, and a record leaves a path as soon as the
//! best that could still happen there is not enough.

use super::column::MISSING;
use super::numbered::Records;
use super::score::{Bound, Columns, DISAGREEMENT, Needs, Score, bound, each};
use super::sheet::{Entry, Sheet};
use crate::base::Halt;
use crate::verify::pair::Measurer;

const PENALTY: Bound = -bound(DISAGREEMENT);
/// Comparing a pair costs about as much as looking up this many values.
const LOOKUPS_PER_PAIR: usize = 4;
const END: u32 = u32::MAX;

/// What is known of all the pairs of two sets.
#[derive(Clone, Copy)]
pub(super) struct Path {
    /// Columns that may agree or not.
    pub open: Columns,
    /// Columns that do not agree. A pair that agrees in one belongs to another path.
    pub refused: Columns,
    pub needs_block: bool,
}

#[derive(Default)]
pub(super) struct Sets {
    pub lefts: Vec<Entry>,
    pub rights: Vec<Entry>,
}

/// The buffers of one depth: a chained hash table of right entries, and the sets that it gives.
#[derive(Default)]
pub(super) struct DepthBuffers {
    heads: Vec<u32>,
    /// Each right entry's value, and the next entry of its chain.
    chain: Vec<[u32; 2]>,
    sets: Sets,
}

pub(super) struct Descent<'a> {
    pub records: &'a Records,
    pub sheet: &'a Sheet,
    pub needs: Needs,
    pub is_self_join: bool,
    pub halt: &'a Halt,
    pub measurer: Measurer,
    /// Takes the two rows of a match, the columns in which they disagree, and their score.
    pub found: &'a mut dyn FnMut([u32; 2], Columns, Score),
}

impl Descent<'_> {
    /// Finds the matches between the two `sets`. `steps` has room for each cell of a record.
    pub fn descend(&mut self, sets: &mut Sets, mut path: Path, steps: &mut [DepthBuffers]) {
        let columns = &self.records.columns;
        loop {
            self.prune(&mut sets.rights, &sets.lefts, path);
            self.prune(&mut sets.lefts, &sets.rights, path);
            let lefts = sets.lefts.len();
            let rights = sets.rights.len();
            if lefts == 0 || self.halt.stopped() {
                return;
            }
            let next = path.needs_block.then_some(columns.len());
            let next = next.or_else(|| each(path.open).find(|&at| columns[at].is_listed()));
            let lookups = |at: usize| {
                columns
                    .get(at)
                    .map_or(0, |column| 2 * column.links / (column.len() + 1))
            };
            let Some(at) = next.filter(|&at| {
                lefts * rights > lefts + rights + lefts * lookups(at) / LOOKUPS_PER_PAIR
            }) else {
                return self.compare_all(sets, path);
            };
            if path.needs_block {
                return self.split(
                    sets,
                    at,
                    Path {
                        needs_block: false,
                        ..path
                    },
                    steps,
                );
            }
            path.open &= !(1 << at);
            self.split(sets, at, path, steps);
            path.refused |= 1 << at;
            sets.lefts
                .iter_mut()
                .chain(&mut sets.rights)
                .for_each(|entry| entry.most -= self.sheet.bound(*entry, at));
        }
    }

    /// Drops the `entries` that cannot match any of the `others`.
    fn prune(&self, entries: &mut Vec<Entry>, others: &[Entry], path: Path) {
        let (in_any, in_all) = others.iter().fold((0, !0), |(any, all), other| {
            (any | other.present, all & other.present)
        });
        entries.retain(|entry| {
            let disagreements = (entry.present & in_all & path.refused).count_ones() as Bound;
            self.needs.are_in_reach(
                entry.present & in_any & !path.refused,
                entry.most - PENALTY * disagreements,
            )
        });
    }

    /// Descends into the pairs that agree in cell `at`, one left value at a time.
    fn split(&mut self, sets: &mut Sets, at: usize, path: Path, steps: &mut [DepthBuffers]) {
        let [
            DepthBuffers {
                heads,
                chain,
                sets: narrower,
            },
            deeper @ ..,
        ] = steps
        else {
            unreachable!("a step for each cell")
        };
        let sheet = self.sheet;
        let column = self.records.columns.get(at);
        let value_of = |entry: &Entry| sheet.cells(*entry)[at];
        let slots = (4 * sets.rights.len()).next_power_of_two();
        let slot = |value: u32| {
            (u64::from(value).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & (slots - 1)
        };
        heads.clear();
        heads.resize(slots, END);
        chain.clear();
        chain.extend(
            (0..)
                .zip(&sets.rights)
                .map(|(nth, entry)| match value_of(entry) {
                    MISSING => [MISSING, END],
                    value => [value, std::mem::replace(&mut heads[slot(value)], nth)],
                }),
        );
        sets.lefts.sort_unstable_by_key(value_of);
        for lefts in sets.lefts.chunk_by(|a, b| value_of(a) == value_of(b)) {
            let value = value_of(&lefts[0]);
            if value == MISSING {
                break;
            }
            narrower.rights.clear();
            for &other in [value]
                .iter()
                .chain(column.map_or(&[][..], |column| column.neighbours(value)))
            {
                let mut nth = heads[slot(other)];
                while let Some(&[held, next]) = chain.get(nth as usize) {
                    if held == other {
                        let mut entry = sets.rights[nth as usize];
                        if let Some(column) = column.filter(|_| other != value) {
                            entry.most +=
                                bound(column.score(value, other)) - sheet.bound(entry, at);
                        }
                        narrower.rights.push(entry);
                    }
                    nth = next;
                }
            }
            if !narrower.rights.is_empty() {
                narrower.lefts.clear();
                narrower.lefts.extend_from_slice(lefts);
                self.descend(narrower, path, deeper);
            }
        }
    }

    fn compare_all(&mut self, sets: &Sets, path: Path) {
        let halt = self.halt;
        for &left in sets.lefts.iter().take_while(|_| !halt.stopped()) {
            for &right in &sets.rights {
                // In a self-join, the records of the leading value are in both sets.
                if (!self.is_self_join || left.at < right.at)
                    && let Some((disagreeing, score)) = self.compare(left, right, path)
                {
                    (self.found)(
                        [left, right].map(|entry| self.sheet.row(entry)),
                        disagreeing,
                        score,
                    );
                }
            }
        }
    }

    /// The disagreeing columns and the score, if the pair matches and belongs to this path.
    #[inline]
    fn compare(&mut self, left: Entry, right: Entry, path: Path) -> Option<(Columns, Score)> {
        let sheet = self.sheet;
        let needs = self.needs;
        let columns = &self.records.columns;
        let both = left.present & right.present;
        let mut disagreeing = both & path.refused;
        let mut most = right.most - PENALTY * disagreeing.count_ones() as Bound;
        let a = sheet.cells(left);
        let b = sheet.cells(right);
        if !needs.are_in_reach(both & !disagreeing, most)
            || path.needs_block && a.last() != b.last()
        {
            return None;
        }
        // What the numbers alone tell comes first, since the links are seldom in the cache.
        let mut doubtful = 0;
        for at in each(path.open & right.present).filter(|&at| a[at] != b[at]) {
            if a[at] == MISSING {
                most -= sheet.bound(right, at);
            } else if columns[at].links == 0 {
                most = most - sheet.bound(right, at) - PENALTY;
                disagreeing |= 1 << at;
            } else {
                doubtful |= 1 << at;
            }
        }
        let mut agrees =
            |at: usize| columns[at].agrees(a[at], b[at], &mut self.measurer, self.halt);
        for at in each(doubtful) {
            if !needs.are_in_reach(both & !disagreeing, most) {
                return None;
            }
            if !agrees(at) {
                most = most - sheet.bound(right, at) - PENALTY;
                disagreeing |= 1 << at;
            }
        }
        if !needs.are_in_reach(both & !disagreeing, most) || each(both & path.refused).any(agrees) {
            return None;
        }
        let (_, score) = self.records.outcome_of(a, b, disagreeing);
        (score >= needs.score).then_some((disagreeing, score))
    }
}
