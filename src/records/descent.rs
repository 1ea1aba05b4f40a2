//! Narrows two sets of records, a column at a time, until few enough pairs are left to compare.
//!
//! A pair either agrees in a column or does not. Those that do are found by value, and the others
//! go on without that column. So each pair has one path, and a record leaves a path as soon as the
//! best that could still happen there is not enough.
//!
//! Where few records leave, the paths double with each column. So narrowing two sets may take no more
//! steps than they have pairs, and then the pairs that are left are compared one by one.

use super::column::Agreement;
use super::numbered::Records;
use super::score::{Bound, Needs, bound};
use super::sheet::{Entry, Sheet};
use super::state::{Columns, Pattern, State, each};
use super::values::MISSING;
use super::weights::Weights;
use crate::base::Halt;
use crate::verify::pair::Measurer;

/// Comparing a pair costs about as much as looking up this many values.
const LOOKUPS_PER_PAIR: usize = 4;
/// A column in which this many pairs in a row agree is passed over, since it would hardly narrow the sets.
const TRIED_PAIRS: usize = 6;
const END: u32 = u32::MAX;

/// What is known of all the pairs of two sets.
#[derive(Clone, Copy)]
pub(super) struct Path {
    /// Columns that may agree or not.
    pub open: Columns,
    /// Those of them by which the sets may be narrowed.
    pub narrowing: Columns,
    /// Columns that do not agree. A pair that agrees in one belongs to another path.
    pub refused: Columns,
    /// Whether there are blocks, and the sets have not been split by them yet.
    pub needs_block: bool,
    /// The count of steps from which on no more narrowing starts.
    pub deadline: u64,
}

#[derive(Default)]
pub(super) struct Sets {
    pub lefts: Vec<Entry>,
    pub rights: Vec<Entry>,
}

/// Right entries by their value in one cell, as a chained hash table.
#[derive(Default)]
struct ByValue {
    heads: Vec<u32>,
    /// Each entry's value, and the next entry of its chain.
    chain: Vec<[u32; 2]>,
}

impl ByValue {
    #[inline]
    fn slot(&self, value: u32) -> usize {
        (u64::from(value).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize
            & (self.heads.len() - 1)
    }

    fn fill(&mut self, values: impl ExactSizeIterator<Item = u32>) {
        self.heads.clear();
        self.heads
            .resize((4 * values.len()).next_power_of_two(), END);
        self.chain.clear();
        for (nth, value) in (0..).zip(values) {
            let slot = self.slot(value);
            let next = match value {
                MISSING => END,
                _ => std::mem::replace(&mut self.heads[slot], nth),
            };
            self.chain.push([value, next]);
        }
    }

    /// Calls `visit` with the position of each entry that has `value`.
    #[inline]
    fn for_each(&self, value: u32, mut visit: impl FnMut(usize)) {
        let mut nth = self.heads[self.slot(value)] as usize;
        while let Some(&[held, next]) = self.chain.get(nth) {
            if held == value {
                visit(nth);
            }
            nth = next as usize;
        }
    }
}

/// The buffers of one depth.
#[derive(Default)]
pub(super) struct DepthBuffers {
    rights: ByValue,
    narrower: Sets,
}

/// Two records that match.
pub(super) struct Found<'a> {
    pub records: [u32; 2],
    pub cells: [&'a [u32]; 2],
    /// Unless the weights tell near from far, all inexact agreements are given as far.
    pub pattern: Pattern,
}

pub(super) struct Descent<'a> {
    pub records: &'a Records,
    pub weights: &'a Weights,
    pub needs: Needs,
    pub left: &'a Sheet,
    pub right: &'a Sheet,
    /// Whether the two sheets are one, in which case a pair is taken only in the order of its places.
    pub is_one_sheet: bool,
    pub halt: &'a Halt,
    pub measurer: Measurer,
    /// The entries and the pairs that it has looked at.
    pub steps: u64,
    pub found: &'a mut dyn FnMut(Found),
}

impl Descent<'_> {
    /// Finds the matches between the two `sets`. `buffers` has room for each cell of a record.
    pub fn descend(&mut self, sets: &mut Sets, mut path: Path, buffers: &mut [DepthBuffers]) {
        let pairs = sets.lefts.len() as u64 * sets.rights.len() as u64;
        path.deadline = path.deadline.min(self.steps + pairs);
        loop {
            self.steps += (sets.lefts.len() + sets.rights.len()) as u64;
            self.prune(&mut sets.rights, &sets.lefts, path);
            self.prune(&mut sets.lefts, &sets.rights, path);
            if sets.lefts.is_empty() || self.halt.stopped() {
                return;
            }
            if path.needs_block && is_worth_splitting(sets, 0) {
                path.needs_block = false;
                return self.split(sets, self.records.columns.len(), path, buffers);
            }
            let Some(at) = self.next_column(sets, &mut path) else {
                return self.compare_all(sets, path);
            };
            path.open &= !(1 << at);
            self.split(sets, at, path, buffers);
            path.refused |= 1 << at;
            for (entries, sheet) in [(&mut sets.lefts, self.left), (&mut sets.rights, self.right)] {
                entries
                    .iter_mut()
                    .for_each(|entry| entry.most -= sheet.bound(entry.at, at));
            }
        }
    }

    /// Drops the `entries` that cannot match any of the `others`.
    fn prune(&self, entries: &mut Vec<Entry>, others: &[Entry], path: Path) {
        let in_any = others.iter().fold(0, |any, other| any | other.present);
        let in_all = others.iter().fold(!0, |all, other| all & other.present);
        // Copying every entry, and counting only some, spares a branch that could not be predicted.
        let mut kept = 0;
        for nth in 0..entries.len() {
            let entry = entries[nth];
            let most = entry.most - self.weights.penalty(entry.present & in_all & path.refused);
            entries[kept] = entry;
            kept += usize::from(
                self.needs
                    .are_in_reach(entry.present & in_any & !path.refused, most),
            );
        }
        entries.truncate(kept);
    }

    /// The column by which to narrow the sets next, if any is worth it. It is taken out of `path.narrowing`.
    fn next_column(&mut self, sets: &Sets, path: &mut Path) -> Option<usize> {
        for at in each(path.narrowing) {
            let lookups = self.records.columns[at].mean_neighbours();
            if self.steps >= path.deadline || !is_worth_splitting(sets, lookups) {
                break;
            }
            path.narrowing &= !(1 << at);
            if !self.nearly_all_agree(sets, at) {
                return Some(at);
            }
        }
        None
    }

    fn nearly_all_agree(&mut self, sets: &Sets, at: usize) -> bool {
        let column = &self.records.columns[at];
        (0..TRIED_PAIRS).all(|nth| {
            let spread =
                |entries: &[Entry], nth: usize| entries[nth * entries.len() / TRIED_PAIRS].at;
            let a = self.left.cells(spread(&sets.lefts, nth))[at];
            let b = self
                .right
                .cells(spread(&sets.rights, TRIED_PAIRS - 1 - nth))[at];
            a != MISSING
                && b != MISSING
                && (a == b || column.agrees(a, b, &mut self.measurer, self.halt))
        })
    }

    /// Descends into the pairs that agree in cell `at`, one left value at a time.
    fn split(&mut self, sets: &mut Sets, at: usize, path: Path, buffers: &mut [DepthBuffers]) {
        let [DepthBuffers { rights, narrower }, deeper @ ..] = buffers else {
            unreachable!("there are buffers for each cell")
        };
        let left = self.left;
        let value_of = |entry: &Entry| left.cells(entry.at)[at];
        rights.fill(
            sets.rights
                .iter()
                .map(|entry| self.right.cells(entry.at)[at]),
        );
        sets.lefts.sort_unstable_by_key(value_of);
        for lefts in sets.lefts.chunk_by(|a, b| value_of(a) == value_of(b)) {
            let value = value_of(&lefts[0]);
            if value == MISSING {
                break;
            }
            narrower.rights.clear();
            rights.for_each(value, |nth| narrower.rights.push(sets.rights[nth]));
            if let Some(column) = self.records.columns.get(at) {
                let mut add = |other: u32, state: State| {
                    let mut loss = None;
                    rights.for_each(other, |nth| {
                        let entry = sets.rights[nth];
                        let loss =
                            *loss.get_or_insert_with(|| self.loss(entry.at, at, value, state));
                        narrower.rights.push(entry.less(loss));
                    });
                };
                // A near value is worth the most that an inexact one can be.
                column
                    .span(value)
                    .filter(|&other| other != value)
                    .for_each(|other| add(other, State::Near));
                column
                    .neighbours(value)
                    .iter()
                    .for_each(|other| add(other.value(), other.state()));
            }
            if !narrower.rights.is_empty() {
                narrower.lefts.clear();
                narrower.lefts.extend_from_slice(lefts);
                self.descend(narrower, path, deeper);
            }
        }
    }

    /// How much less than its bound the right record at `place` gets in column `at`, once it is known to agree
    /// there with another `value`, in `state` at best.
    #[inline]
    pub fn loss(&self, place: u32, at: usize, value: u32, state: State) -> Bound {
        let values = [value, self.right.cells(place)[at]];
        self.right.bound(place, at) - bound(self.weights.agreement(self.records, at, values, state))
    }

    fn compare_all(&mut self, sets: &Sets, path: Path) {
        let halt = self.halt;
        self.steps += sets.lefts.len() as u64 * sets.rights.len() as u64;
        for &left in sets.lefts.iter().take_while(|_| !halt.stopped()) {
            for &right in &sets.rights {
                if !self.is_one_sheet || left.at < right.at {
                    self.compare(left, right, path);
                }
            }
        }
    }

    /// Reports a pair if it matches and belongs to this path.
    #[inline]
    fn compare(&mut self, left: Entry, right: Entry, path: Path) {
        let both = left.present & right.present;
        let mut prospect = Prospect {
            agreeing: both & !path.refused,
            most: right.most - self.weights.penalty(both & path.refused),
        };
        if !self.is_in_reach(prospect) {
            return;
        }
        let cells @ [a, b] = [self.left.cells(left.at), self.right.cells(right.at)];
        let equal = both & self.records.alike(cells);
        if equal & path.refused != 0 || path.needs_block && a.last() != b.last() {
            return;
        }
        // What the numbers alone tell comes first, since the links are seldom in the cache.
        let mut doubtful = 0;
        for at in each(path.open & right.present & !equal) {
            if a[at] == MISSING {
                prospect.most -= self.right.bound(right.at, at);
            } else if matches!(self.records.columns[at].agreement, Agreement::OnlyEqual) {
                prospect = self.disagreeing(prospect, right, at);
            } else {
                doubtful |= 1 << at;
            }
        }
        for at in each(doubtful) {
            if !self.is_in_reach(prospect) {
                return;
            } else if !self.agrees(cells, at) {
                prospect = self.disagreeing(prospect, right, at);
            }
        }
        if self.is_in_reach(prospect) && !each(both & path.refused).any(|at| self.agrees(cells, at))
        {
            let mut pattern = Pattern::default();
            pattern.add(State::Equal, equal);
            pattern.add(State::Disagreeing, both & !prospect.agreeing);
            self.weigh([left, right], pattern, prospect.agreeing & !equal);
        }
    }

    /// Adds the `inexact` agreements to `pattern`, and reports the pair if its total is enough.
    fn weigh(&mut self, [left, right]: [Entry; 2], mut pattern: Pattern, inexact: Columns) {
        let cells @ [a, b] = [self.left.cells(left.at), self.right.cells(right.at)];
        for at in each(inexact) {
            let state = match self.weights.tells_near_from_far() {
                true => self.records.columns[at].state(a[at], b[at], &mut self.measurer, self.halt),
                false => State::Far,
            };
            pattern.add(state, 1 << at);
        }
        if self.weights.total(self.records, cells, pattern) >= self.needs.score {
            (self.found)(Found {
                records: [self.left.record(left.at), self.right.record(right.at)],
                cells,
                pattern,
            });
        }
    }

    #[inline]
    fn agrees(&mut self, [a, b]: [&[u32]; 2], at: usize) -> bool {
        self.records.columns[at].agrees(a[at], b[at], &mut self.measurer, self.halt)
    }

    #[inline]
    fn is_in_reach(&self, prospect: Prospect) -> bool {
        self.needs.are_in_reach(prospect.agreeing, prospect.most)
    }

    #[inline]
    fn disagreeing(&self, prospect: Prospect, right: Entry, at: usize) -> Prospect {
        Prospect {
            agreeing: prospect.agreeing & !(1 << at),
            most: prospect.most - self.right.bound(right.at, at) - self.weights.penalty(1 << at),
        }
    }
}

/// The best that one pair can still come to.
#[derive(Clone, Copy)]
struct Prospect {
    agreeing: Columns,
    most: Bound,
}

/// Whether finding the pairs that agree in a cell costs less than comparing all, if each left value has this
/// many others to look up.
fn is_worth_splitting(sets: &Sets, lookups: usize) -> bool {
    let lefts = sets.lefts.len();
    let rights = sets.rights.len();
    lefts * rights > lefts + rights + lefts * lookups / LOOKUPS_PER_PAIR
}
