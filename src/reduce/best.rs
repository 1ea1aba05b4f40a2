//! The nearest matches of each left row.
//!
//! It is enough to keep the n nearest values. A value goes by its best row, so each of them has a row
//! that ranks before every row of the values that were dropped.
//!
//! Ties or a large n can make these too many to hold. So only a batch of the left rows is open at a
//! time, and when the memory is full, its later half is left for the next batch.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::matched::Bits;
use super::ranking::{Entry, Ranking};
use super::reduction::Reduction;
use crate::base::{Bounds, Link, Pair, Sink, fork, prefetch, ranges};

/// The matches that may be kept, and those for each row of the inputs.
const KEPT: usize = 4 << 20;
const KEPT_PER_ROW: usize = 2;
const TASK_ROWS: usize = 1 << 16;
/// How far ahead the bars of repeated values are fetched.
const ROWS_AHEAD: u32 = 16;

/// The bar of a value that is not in the batch, and of one that has fewer than n matches.
const CLOSED: u64 = 0;
const OPEN: u64 = u64::MAX;

#[derive(Default)]
struct Kept {
    entries: Vec<Entry>,
    /// How many there were after the last pruning.
    pruned: u32,
}

pub(crate) struct Best<'a> {
    join: &'a Reduction<'a>,
    ranking: Ranking<'a>,
    n: usize,
    /// For each left value, the last of its n best entries. This turns most links away without a lock
    /// or a write.
    bars: Vec<AtomicU64>,
    /// Empty if the bar is the only match that is wanted.
    kept: Vec<Mutex<Kept>>,
    /// The room that `kept` has taken.
    held: AtomicUsize,
    batch: Mutex<Range<usize>>,
}

impl<'a> Best<'a> {
    pub fn new(join: &'a Reduction<'a>, n: usize) -> Self {
        let rows = join.left().rows.len();
        let lists = if n == 1 && !join.wanted.keep_ties {
            0
        } else {
            rows
        };
        let bars = fork::defaults(rows);
        let kept = fork::defaults(lists);
        Best {
            join,
            ranking: Ranking::new(join),
            n,
            bars,
            kept,
            held: AtomicUsize::new(0),
            batch: Mutex::new(0..0),
        }
    }

    /// Forgets the last batch, and takes links for `rows`.
    pub fn open(&self, rows: Range<usize>) {
        let last = std::mem::replace(&mut *self.batch.lock(), rows.clone());
        self.for_each_value(last, |value| self.close(value));
        self.for_each_value(rows, |value| self.bars[value as usize].store(OPEN, Relaxed));
    }

    /// The rows that are still in the batch.
    pub fn batch(&self) -> Range<usize> {
        self.batch.lock().clone()
    }

    fn for_each_value(&self, rows: Range<usize>, visit: impl Fn(u32) + Sync) {
        fork::map(ranges(rows.len(), TASK_ROWS), |part| {
            part.for_each(|at| visit(self.join.left().duplicates.first((rows.start + at) as u32)));
        });
    }

    fn close(&self, value: u32) {
        let kept = self.kept.get(value as usize).map(Mutex::lock);
        self.bars[value as usize].store(CLOSED, Relaxed);
        if let Some(mut kept) = kept.filter(|kept| kept.entries.capacity() > 0) {
            self.held
                .fetch_sub(std::mem::take(&mut *kept).entries.capacity(), Relaxed);
        }
    }

    /// Halves the batch until its matches fit.
    fn shed(&self) {
        let left = self.join.left();
        let right = self.join.right();
        let room = self
            .join
            .tuning
            .kept_matches
            .unwrap_or(KEPT + KEPT_PER_ROW * (2 * left.rows.len() + right.rows.len()));
        if self.held.load(Relaxed) <= room {
            return;
        }
        let mut batch = self.batch.lock();
        while self.held.load(Relaxed) > room && batch.len() > 1 {
            let middle = batch.start + batch.len() / 2;
            let needed = Bits::new(left.rows.len());
            let values = |rows: Range<usize>| rows.map(|row| left.duplicates.first(row as u32));
            values(batch.start..middle).for_each(|value| needed.set(value));
            values(middle..batch.end)
                .filter(|&value| !needed.get(value))
                .for_each(|value| self.close(value));
            batch.end = middle;
        }
    }

    #[inline]
    fn clears(&self, left: u32, entry: Entry, bar: u64) -> bool {
        match bar {
            CLOSED | OPEN => bar == OPEN,
            _ if self.join.wanted.keep_ties => {
                self.ranking.nearness(left, entry, Entry(bar)).is_le()
            }
            _ => self.ranking.order(left, entry, Entry(bar)).is_le(),
        }
    }

    #[inline]
    fn offer(&self, left: u32, entry: Entry) {
        let bar = &self.bars[left as usize];
        let Some(kept) = self.kept.get(left as usize) else {
            // This fails when the entry does not clear the bar.
            let _ = bar.try_update(Relaxed, Relaxed, |bar| {
                self.clears(left, entry, bar).then_some(entry.0)
            });
            return;
        };
        if !self.clears(left, entry, bar.load(Relaxed)) {
            return;
        }
        let mut kept = kept.lock();
        if bar.load(Relaxed) == CLOSED {
            return;
        }
        let room = kept.entries.capacity();
        kept.entries.push(entry);
        if kept.entries.capacity() > room {
            self.held.fetch_add(kept.entries.capacity() - room, Relaxed);
        }
        // Waiting for a quarter more keeps pruning rare when n is large. A tie cannot lower the bar.
        let is_tie = || self.join.wanted.keep_ties && self.ties_with_bar(left, entry);
        if kept.entries.len() > (kept.pruned + kept.pruned / 4) as usize && !is_tie() {
            self.tighten(left, &mut kept);
        }
    }

    fn ties_with_bar(&self, left: u32, entry: Entry) -> bool {
        self.bar(left)
            .flatten()
            .is_some_and(|bar| self.ranking.nearness(left, entry, bar).is_eq())
    }

    fn tighten(&self, left: u32, kept: &mut Kept) {
        if kept.entries.len() >= self.n && kept.entries.len() > kept.pruned as usize {
            self.bars[left as usize].store(self.prune(left, &mut kept.entries).0, Relaxed);
            kept.pruned = kept.entries.len() as u32;
        }
    }

    /// Drops all but the best of at least n `entries` and their ties, and returns the n-th.
    fn prune(&self, left: u32, entries: &mut Vec<Entry>) -> Entry {
        let last = *entries
            .select_nth_unstable_by(self.n - 1, |&a, &b| self.ranking.order(left, a, b))
            .1;
        entries.retain(|&entry| self.clears(left, entry, last.0));
        last
    }

    /// The nearest values of the value `first`, in order. In a self-join that includes itself.
    fn values_of(&self, first: u32, values: &mut Vec<Entry>) {
        values.clear();
        match self.kept.get(first as usize) {
            Some(kept) => values.extend(&kept.lock().entries),
            None => values.extend(self.bar(first).flatten()),
        }
        if self.copies(first) > 0 {
            values.push(self.ranking.entry(0, first));
        }
        self.ranking.sort(first, values);
    }

    /// `None` if the value is closed, and `Some(None)` while any link would be kept.
    #[inline]
    fn bar(&self, value: u32) -> Option<Option<Entry>> {
        let bar = self.bars[value as usize].load(Relaxed);
        (bar != CLOSED).then_some((bar != OPEN).then_some(Entry(bar)))
    }

    /// The other rows that have a left row's value, and are its matches without a link.
    fn copies(&self, first: u32) -> usize {
        if self.join.is_self_join() {
            self.join.left().duplicates.rows(&first).len() - 1
        } else {
            0
        }
    }

    /// The distance and the first row of the nearest value, for a value that is in the batch.
    pub fn nearest_value(&self, first: u32, scratch: &mut Vec<Entry>) -> Option<(u32, u32)> {
        self.bar(first)?;
        self.values_of(first, scratch);
        scratch.first().map(|entry| {
            (
                entry.distance(),
                self.join.right().duplicates.first(entry.row()),
            )
        })
    }

    /// Appends the best matches of one row, in order.
    pub fn matches(&self, left: u32, [values, rows]: &mut [Vec<Entry>; 2], pairs: &mut Vec<Pair>) {
        let enough = if self.join.wanted.keep_ties {
            usize::MAX
        } else {
            self.n
        };
        let duplicates = &self.join.left().duplicates;
        prefetch(&self.bars, duplicates.first(left + ROWS_AHEAD) as usize);
        self.values_of(duplicates.first(left), values);
        rows.clear();
        for as_near in values.chunk_by(|&a, &b| self.ranking.nearness(left, a, b).is_eq()) {
            for value in as_near {
                let first = self.join.right().duplicates.first(value.row());
                let others = self
                    .ranking
                    .rows(&first)
                    .iter()
                    .filter(|&&row| row != left || !self.join.is_self_join());
                rows.extend(
                    others
                        .take(enough)
                        .map(|&row| Entry::new(value.distance(), row)),
                );
            }
            if rows.len() >= self.n {
                break;
            }
        }
        self.ranking.sort(left, rows);
        pairs.extend(rows.iter().take(enough).map(|entry| Pair {
            left,
            right: entry.row(),
            distance: entry.distance(),
        }));
    }
}

/// In a self-join, it takes a link for its left value alone.
impl Sink<Link> for Best<'_> {
    fn accept(&self, links: &[Link]) {
        for link in links {
            self.offer(link.left, self.ranking.entry(link.distance, link.right));
        }
        self.shed();
    }
}

impl Bounds for Best<'_> {
    #[inline]
    fn reach(&self, row: u32, len: usize) -> Option<usize> {
        Some(
            self.bar(row)?
                .map_or(usize::MAX, |bar| self.ranking.reach(row, bar, len)),
        )
    }

    fn farthest(&self, row: u32) -> Option<usize> {
        if let Some(kept) = self.kept.get(row as usize) {
            self.tighten(row, &mut kept.lock());
        }
        let bar = self.bar(row).filter(|_| self.copies(row) < self.n)?;
        Some(bar.map_or(usize::MAX, |bar| self.ranking.farthest(row, bar)))
    }
}
