//! The nearest matches of each left row.
//!
//! It is enough to keep the n nearest values. A value goes by its preferred row, so each of them has a row
//! that ranks before every row of the values that were dropped.
//!
//! Ties or a large n can make these too many to hold. So only a batch of the left rows is open at a
//! time, and when the memory is full, its later half is left for the next batch.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::edit_ranking::EditRanking;
use super::ranking::{Preference, Ranking};
use super::reduction::Reduction;
use crate::base::{Bits, Bounds, Link, Pair, Sink, beyond, fork, prefetch, ranges};

/// The matches that may be kept, and those for each row of the inputs.
const KEPT: usize = 4 << 20;
const KEPT_PER_ROW: usize = 2;
const TASK_ROWS: usize = 1 << 16;
/// How far ahead the bars of repeated values are fetched.
const ROWS_AHEAD: u32 = 16;

/// The bar of a value that is not in the batch.
const CLOSED: u64 = 0;
/// The bar of a value that has fewer than n matches.
const OPEN: u64 = u64::MAX;

/// One match of a left value: a distance and a right row, in a word that is neither of those two bars.
/// Words sort by distance and then by row.
#[derive(Clone, Copy)]
struct Entry(u64);

impl Entry {
    #[inline]
    fn new(distance: u32, row: u32) -> Self {
        Entry((u64::from(distance) + 1) << 32 | u64::from(row))
    }

    #[inline]
    fn row(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    fn link(self, left: u32) -> Link {
        Link {
            left,
            right: self.row(),
            distance: (self.0 >> 32) as u32 - 1,
        }
    }
}

#[derive(Default)]
struct Kept {
    entries: Vec<Entry>,
    /// How many there were after the last pruning.
    pruned: u32,
}

/// The buffer of a task that reads the result.
#[derive(Default)]
pub(crate) struct Scratch(Vec<Entry>);

pub(crate) struct Best<'a, R> {
    join: &'a Reduction<'a>,
    ranking: &'a R,
    preference: Preference<'a>,
    /// Whether entries rank as their words sort.
    is_plain: bool,
    pub n: usize,
    /// For each left value, its *bar*: the last of its n best entries. This turns most links away without a
    /// lock or a write.
    bars: Vec<AtomicU64>,
    /// The entries of each left value. It is empty if the bar is the only match that is wanted.
    kept: Vec<Mutex<Kept>>,
    /// The entries for which `kept` has taken room.
    held: AtomicUsize,
    batch: Mutex<Range<usize>>,
}

/// The batch.
impl<'a, R: Ranking> Best<'a, R> {
    pub fn new(join: &'a Reduction<'a>, ranking: &'a R, n: usize) -> Self {
        let rows = join.left().rows.len();
        let needs_lists = n > 1 || join.wanted.keep_ties;
        Best {
            join,
            ranking,
            preference: Preference::new(join.right()),
            is_plain: ranking.is_by_distance() && join.right().weights.is_none(),
            n,
            bars: fork::defaults(rows),
            kept: fork::defaults(if needs_lists { rows } else { 0 }),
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

    /// Whether the left value has a row in the batch.
    pub fn is_open(&self, value: u32) -> bool {
        self.bars[value as usize].load(Relaxed) != CLOSED
    }

    /// Whether the left value has n other rows in a self-join. Those match it without a link.
    pub fn has_enough_copies(&self, value: u32) -> bool {
        self.copies(value) >= self.n
    }

    fn copies(&self, value: u32) -> usize {
        match self.join.is_self_join() {
            true => self.join.left().duplicates.rows(&value).len() - 1,
            false => 0,
        }
    }

    fn for_each_value(&self, rows: Range<usize>, visit: impl Fn(u32) + Sync) {
        let duplicates = &self.join.left().duplicates;
        fork::map(ranges(rows.len(), TASK_ROWS), |part| {
            part.for_each(|at| visit(duplicates.first((rows.start + at) as u32)));
        });
    }

    fn close(&self, value: u32) {
        let kept = self.kept.get(value as usize).map(Mutex::lock);
        self.bars[value as usize].store(CLOSED, Relaxed);
        if let Some(mut kept) = kept.filter(|kept| kept.entries.capacity() > 0) {
            let freed = std::mem::take(&mut *kept).entries.capacity();
            self.held.fetch_sub(freed, Relaxed);
        }
    }

    /// Halves the batch until its matches fit.
    fn shed(&self) {
        let left = self.join.left();
        let rows = 2 * left.rows.len() + self.join.right().rows.len();
        let room = (self.join.tuning.kept_matches).unwrap_or(KEPT + KEPT_PER_ROW * rows);
        if self.held.load(Relaxed) <= room {
            return;
        }
        let values = |rows: Range<usize>| rows.map(|row| left.duplicates.first(row as u32));
        let mut batch = self.batch.lock();
        while self.held.load(Relaxed) > room && batch.len() > 1 {
            let middle = batch.start + batch.len() / 2;
            let needed = Bits::new(left.rows.len());
            values(batch.start..middle).for_each(|value| needed.set(value));
            values(middle..batch.end)
                .filter(|&value| !needed.get(value))
                .for_each(|value| self.close(value));
            batch.end = middle;
        }
    }
}

/// Taking links.
impl<R: Ranking> Best<'_, R> {
    #[inline]
    fn nearer(&self, left: u32, a: Entry, b: Entry) -> Ordering {
        let nearness = |entry: Entry| self.ranking.nearness(entry.link(left));
        nearness(a).cmp(&nearness(b))
    }

    fn sort(&self, left: u32, entries: &mut [Entry]) {
        if self.is_plain {
            return entries.sort_unstable_by_key(|entry| entry.0);
        }
        entries.sort_by_cached_key(|entry| {
            let nearness = self.ranking.nearness(entry.link(left));
            (nearness, self.preference.place(entry.row()))
        });
    }

    /// The last of the n best entries of an open value, once it has that many.
    #[inline]
    fn bar(&self, value: u32) -> Option<Entry> {
        let bar = self.bars[value as usize].load(Relaxed);
        (bar != CLOSED && bar != OPEN).then_some(Entry(bar))
    }

    #[inline]
    fn clears(&self, left: u32, entry: Entry, bar: u64) -> bool {
        match bar {
            CLOSED => false,
            OPEN => true,
            _ if self.is_plain && !self.join.wanted.keep_ties => entry.0 <= bar,
            _ => self.clears_in_full(left, entry, Entry(bar)),
        }
    }

    fn clears_in_full(&self, left: u32, entry: Entry, bar: Entry) -> bool {
        let place = |entry: Entry| self.preference.place(entry.row());
        match self.nearer(left, entry, bar) {
            Ordering::Equal => self.join.wanted.keep_ties || place(entry) <= place(bar),
            order => order.is_lt(),
        }
    }

    #[inline]
    fn offer(&self, left: u32, entry: Entry) {
        let bar = &self.bars[left as usize];
        match self.kept.get(left as usize) {
            // The update fails, without a write, when the entry does not clear the bar.
            None => {
                _ = bar.try_update(Relaxed, Relaxed, |bar| {
                    self.clears(left, entry, bar).then_some(entry.0)
                })
            }
            Some(kept) if self.clears(left, entry, bar.load(Relaxed)) => {
                self.keep(left, entry, &mut kept.lock());
            }
            Some(_) => {}
        }
    }

    fn keep(&self, left: u32, entry: Entry, kept: &mut Kept) {
        // Another worker may have closed the value while this one waited for the lock.
        if !self.is_open(left) {
            return;
        }
        let room = kept.entries.capacity();
        kept.entries.push(entry);
        if kept.entries.capacity() > room {
            self.held.fetch_add(kept.entries.capacity() - room, Relaxed);
        }
        // Waiting for a quarter more keeps pruning rare when n is large. A tie cannot lower the bar.
        let has_grown = kept.entries.len() > (kept.pruned + kept.pruned / 4) as usize;
        let ties = |bar: Entry| self.join.wanted.keep_ties && self.nearer(left, entry, bar).is_eq();
        if has_grown && !self.bar(left).is_some_and(ties) {
            self.prune(left, kept);
        }
    }

    /// If there are n entries, lowers the bar to the n-th, and drops those that no longer clear it.
    fn prune(&self, left: u32, kept: &mut Kept) {
        let entries = &mut kept.entries;
        if entries.len() < self.n || entries.len() == kept.pruned as usize {
            return;
        }
        self.sort(left, entries);
        let bar = entries[self.n - 1];
        let ties = entries[self.n..].partition_point(|&entry| self.clears(left, entry, bar.0));
        entries.truncate(self.n + ties);
        self.bars[left as usize].store(bar.0, Relaxed);
        kept.pruned = entries.len() as u32;
    }
}

/// In a self-join, it takes a link for its left value alone.
impl<R: Ranking> Sink<Link> for Best<'_, R> {
    fn accept(&self, links: &[Link]) {
        for link in links {
            let row = self.preference.preferred_row(link.right);
            self.offer(link.left, Entry::new(link.distance, row));
        }
        self.shed();
    }
}

/// Reading the result.
impl<R: Ranking> Best<'_, R> {
    /// The nearest values of a left value, in order. In a self-join that includes itself, if it has copies.
    fn nearest_values<'s>(&self, value: u32, Scratch(entries): &'s mut Scratch) -> &'s [Entry] {
        entries.clear();
        match self.kept.get(value as usize) {
            Some(kept) => entries.extend(&kept.lock().entries),
            None => entries.extend(self.bar(value)),
        }
        if self.copies(value) > 0 {
            entries.push(Entry::new(0, self.preference.preferred_row(value)));
        }
        self.sort(value, entries);
        entries
    }

    /// The last of the n best links that a left value has so far, once it has that many.
    pub fn bar_link(&self, value: u32) -> Option<Link> {
        Some(self.bar(value)?.link(value))
    }

    /// The nearest link of a left value, if that value is in the batch.
    pub fn nearest_link(&self, value: u32, scratch: &mut Scratch) -> Option<Link> {
        if !self.is_open(value) {
            return None;
        }
        let link = self.nearest_values(value, scratch).first()?.link(value);
        Some(Link {
            right: self.join.right().duplicates.first(link.right),
            ..link
        })
    }

    /// Fills `pairs`, which is empty, with the best matches of one row, in order.
    pub fn matches(&self, left: u32, scratch: &mut Scratch, pairs: &mut Vec<Pair>) {
        let enough = match self.join.wanted.keep_ties {
            true => usize::MAX,
            false => self.n,
        };
        let duplicates = &self.join.left().duplicates;
        prefetch(&self.bars, duplicates.first(left + ROWS_AHEAD) as usize);
        let is_other = |&&row: &&u32| row != left || !self.join.is_self_join();
        let values = self.nearest_values(duplicates.first(left), scratch);
        for as_near in values.chunk_by(|&a, &b| self.nearer(left, a, b).is_eq()) {
            let start = pairs.len();
            for entry in as_near {
                let value = self.join.right().duplicates.first(entry.row());
                let rows = self.preference.rows(&value).iter().filter(is_other);
                pairs.extend(
                    rows.take(enough)
                        .map(|&row| entry.link(left).between(left, row)),
                );
            }
            pairs[start..].sort_unstable_by_key(|pair| self.preference.place(pair.right));
            if pairs.len() >= self.n {
                break;
            }
        }
        pairs.truncate(enough);
    }
}

impl Bounds for Best<'_, EditRanking<'_>> {
    #[inline]
    fn reach(&self, row: u32, len: usize) -> Option<usize> {
        match self.bars[row as usize].load(Relaxed) {
            CLOSED => None,
            OPEN => Some(usize::MAX),
            bar => Some(self.ranking.reach(Entry(bar).link(row), len)),
        }
    }

    fn beyond_reach(&self, rows: &[u32], len: usize, earliest: u32, edits: &mut [u32]) {
        let each = edits.iter_mut().zip(rows);
        if !self.is_plain || self.join.wanted.keep_ties {
            return each.for_each(|(edits, &row)| *edits = beyond(self.reach(row, len)));
        }
        // An entry's upper half is one more than its distance. That of a closed bar is 0, and of an open one the most.
        for (edits, &row) in each {
            let bar = self.bars[row as usize].load(Relaxed);
            let wins_ties = Entry(bar).row() < earliest;
            *edits = ((bar >> 32) as u32).saturating_sub(wins_ties.into());
        }
    }

    fn farthest(&self, row: u32) -> Option<usize> {
        if let Some(kept) = self.kept.get(row as usize) {
            self.prune(row, &mut kept.lock());
        }
        let within = |bar: Entry| self.ranking.farthest(bar.link(row));
        (self.is_open(row) && !self.has_enough_copies(row))
            .then(|| self.bar(row).map_or(usize::MAX, within))
    }
}
