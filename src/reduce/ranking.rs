//! The order of one left row's matches: the nearer first, then the heavier right row, then the earlier.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};

use super::reduction::Reduction;
use crate::fold::Duplicates;
use crate::rules::{Metric, Rank, Share};

/// A distance and a right row, in a word that is never 0. Without weights, words sort as the default
/// rank does.
#[derive(Clone, Copy)]
pub(crate) struct Entry(pub(super) u64);

impl Entry {
    #[inline]
    pub fn new(distance: u32, row: u32) -> Self {
        Entry((u64::from(distance) + 1) << 32 | u64::from(row))
    }

    #[inline]
    pub fn distance(self) -> u32 {
        (self.0 >> 32) as u32 - 1
    }

    #[inline]
    pub fn row(self) -> u32 {
        self.0 as u32
    }
}

pub(super) struct Ranking<'a> {
    join: &'a Reduction<'a>,
    /// The rows of each right value, the best first.
    right: Cow<'a, Duplicates>,
    is_plain: bool,
}

impl<'a> Ranking<'a> {
    pub fn new(join: &'a Reduction<'a>) -> Self {
        let input = join.right();
        let right = match input.weights {
            Some(_) => Cow::Owned(input.duplicates.reordered(|row| Reverse(input.weight(row)))),
            None => Cow::Borrowed(&input.duplicates),
        };
        Ranking {
            join,
            right,
            is_plain: input.weights.is_none() && join.wanted.rank == Rank::Distance,
        }
    }

    /// The rows of the right value `first`, the best first.
    pub fn rows<'r>(&'r self, first: &'r u32) -> &'r [u32] {
        self.right.rows(first)
    }

    /// The entry of the right value `first`, by its best row.
    #[inline]
    pub fn entry(&self, distance: u32, first: u32) -> Entry {
        Entry::new(
            distance,
            if self.is_plain {
                first
            } else {
                self.rows(&first)[0]
            },
        )
    }

    fn share(&self, left: u32, entry: Entry) -> Share {
        Share::new(entry.distance(), self.join.scale(left, entry.row()))
    }

    #[inline]
    pub fn nearness(&self, left: u32, a: Entry, b: Entry) -> Ordering {
        match self.join.wanted.rank {
            Rank::Distance => a.distance().cmp(&b.distance()),
            Rank::Similarity => self.share(left, a).compare(self.share(left, b)),
        }
    }

    #[inline]
    pub fn order(&self, left: u32, a: Entry, b: Entry) -> Ordering {
        if self.is_plain {
            a.0.cmp(&b.0)
        } else {
            self.order_in_full(left, a, b)
        }
    }

    pub fn sort(&self, left: u32, entries: &mut [Entry]) {
        match self.is_plain {
            true => entries.sort_unstable_by_key(|entry| entry.0),
            false => entries.sort_unstable_by(|&a, &b| self.order_in_full(left, a, b)),
        }
    }

    #[inline(never)]
    fn order_in_full(&self, left: u32, a: Entry, b: Entry) -> Ordering {
        let preference =
            |entry: Entry| (Reverse(self.join.right().weight(entry.row())), entry.row());
        self.nearness(left, a, b)
            .then_with(|| preference(a).cmp(&preference(b)))
    }

    /// The most edits at which a string of `len` symbols is as near to `left` as `bar` is.
    #[inline]
    pub fn reach(&self, left: u32, bar: Entry, len: usize) -> usize {
        if self.join.wanted.rank == Rank::Distance {
            return bar.distance() as usize;
        }
        let Share { distance, scale } = self.share(left, bar);
        (distance * self.join.metric.scale(self.join.left().length(left), len) as u64 / scale)
            as usize
    }

    /// The same for any string. One that is d edits away is at most d symbols longer.
    pub fn farthest(&self, left: u32, bar: Entry) -> usize {
        let len = self.join.left().length(left);
        if self.join.wanted.rank == Rank::Distance || self.join.metric == Metric::Hamming {
            return self.reach(left, bar, len);
        }
        let Share { distance, scale } = self.share(left, bar);
        (distance * self.join.metric.scale(len, len) as u64)
            .checked_div(scale - distance)
            .map_or(usize::MAX, |most| most as usize)
    }
}
