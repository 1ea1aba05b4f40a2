//! A bit for each row that is in some pair.

use super::reduction::Reduction;
use crate::base::{Batcher, Bits, Bounds, Link, Pair, Sink, TASK_ROWS, fork, ranges};

pub(crate) struct Matched<'a> {
    join: &'a Reduction<'a>,
    /// The left values, then the right ones. A self-join has only the first.
    bits: Bits,
    first_right: u32,
}

impl<'a> Matched<'a> {
    pub fn new(join: &'a Reduction<'a>) -> Self {
        let first_right = if join.is_self_join() {
            0
        } else {
            join.left().rows.len()
        };
        Matched {
            join,
            bits: Bits::new(first_right + join.right().rows.len()),
            first_right: first_right as u32,
        }
    }

    pub fn has_left(&self, row: u32) -> bool {
        let duplicates = &self.join.left().duplicates;
        let first = duplicates.first(row);
        self.bits.get(first) || self.join.is_self_join() && duplicates.rows(&first).len() > 1
    }

    fn has_right(&self, row: u32) -> bool {
        match self.join.is_self_join() {
            true => self.has_left(row),
            false => self
                .bits
                .get(self.first_right + self.join.right().duplicates.first(row)),
        }
    }

    pub fn report_unmatched(&self, sink: &dyn Sink<Pair>) {
        let report = |len: usize, alone: &(dyn Fn(u32) -> Option<Pair> + Sync)| {
            fork::map(ranges(len, TASK_ROWS), |rows| {
                let mut batcher = Batcher::new(sink);
                rows.filter_map(|row| alone(row as u32))
                    .for_each(|pair| batcher.push(pair));
                batcher.flush();
            });
        };
        if self.join.wanted.how.keeps_unmatched_left() {
            report(self.join.left().rows.len(), &|row| {
                (!self.has_left(row)).then_some(left_alone(row))
            });
        }
        if self.join.wanted.how.keeps_unmatched_right() {
            report(self.join.right().rows.len(), &|row| {
                (!self.has_right(row)).then_some(right_alone(row))
            });
        }
    }
}

impl Sink<Link> for Matched<'_> {
    fn accept(&self, links: &[Link]) {
        for link in links {
            self.bits.set(link.left);
            self.bits.set(self.first_right + link.right);
        }
    }
}

/// A left row needs no more than its first match.
impl Bounds for Matched<'_> {
    fn reach(&self, row: u32, _: usize) -> Option<usize> {
        (!self.has_left(row)).then_some(usize::MAX)
    }
}

pub(super) fn left_alone(left: u32) -> Pair {
    Pair {
        left,
        right: Pair::UNMATCHED,
        distance: 0,
    }
}

pub(super) fn right_alone(right: u32) -> Pair {
    Pair {
        left: Pair::UNMATCHED,
        right,
        distance: 0,
    }
}
