//! Results that are made row by row once a search is over: best matches, one to one, semi and anti.

use std::ops::Range;

use super::best::Scratch;
use super::matched::{left_alone, right_alone};
use super::outlet::Outlet;
use super::reduction::Reduction;
use super::wanted::How;
use crate::base::{Batcher, Bits, Error, Pair, fork, ranges};

const TASK_ROWS: usize = 4096;
/// Few rows may have many matches each, so they still make this many tasks.
const FEWEST_TASKS: usize = 64;
const WAITING_BATCHES: usize = 8;

/// Fills an empty list with a left row's matches.
type Matches<'a> = dyn Fn(u32, &mut Scratch, &mut Vec<Pair>) + Sync + 'a;

pub(crate) struct RowReport<'a> {
    join: &'a Reduction<'a>,
    outlet: &'a dyn Outlet,
    /// The right rows that are in a reported pair.
    reported: Bits,
}

impl<'a> RowReport<'a> {
    pub fn new(join: &'a Reduction<'a>, outlet: &'a dyn Outlet) -> Self {
        RowReport {
            join,
            outlet,
            reported: Bits::new(join.right().rows.len()),
        }
    }

    /// Reports the next left `rows`, with their pairs or alone.
    pub fn left(&self, rows: Range<usize>, matches: &Matches) -> Result<(), Error> {
        let how = self.join.wanted.how;
        self.in_order(rows, |rows, batcher| {
            let mut scratch = Scratch::default();
            let mut pairs = Vec::new();
            for row in rows.take_while(|_| !self.join.halt.stopped()) {
                matches(row, &mut scratch, &mut pairs);
                if self.is_reported_alone(!pairs.is_empty()) {
                    batcher.push(left_alone(row));
                }
                for pair in pairs.drain(..).filter(|_| how.has_pairs()) {
                    self.note_right_row(pair);
                    batcher.push(pair);
                }
            }
        })
    }

    /// Reports all the left rows of a result that has no pairs.
    pub fn left_alone(&self, is_matched: &(dyn Fn(u32) -> bool + Sync)) -> Result<(), Error> {
        self.in_order(0..self.join.left().rows.len(), |rows, batcher| {
            rows.filter(|&row| self.is_reported_alone(is_matched(row)))
                .for_each(|row| batcher.push(left_alone(row)));
        })
    }

    /// Ends with the unmatched right rows, if they were asked for.
    pub fn finish(self) -> Result<(), Error> {
        if !self.join.wanted.how.keeps_unmatched_right() {
            return self.join.halt.check();
        }
        self.in_order(0..self.join.right().rows.len(), |rows, batcher| {
            rows.filter(|&row| !self.reported.get(row))
                .for_each(|row| batcher.push(right_alone(row)));
        })
    }

    fn is_reported_alone(&self, is_matched: bool) -> bool {
        match is_matched {
            true => self.join.wanted.how == How::Semi,
            false => self.join.wanted.how.keeps_unmatched_left(),
        }
    }

    /// In a self-join, a row that is in any pair also has matches of its own, so those say enough.
    #[inline]
    fn note_right_row(&self, pair: Pair) {
        if self.join.wanted.how.keeps_unmatched_right() {
            self.reported.set(match self.join.is_self_join() {
                true => pair.left,
                false => pair.right,
            });
        }
    }

    /// Calls `report` with parts of `rows` side by side. Their results reach the outlet in order.
    fn in_order(
        &self,
        rows: Range<usize>,
        report: impl Fn(Range<u32>, &mut Batcher<Pair>) + Sync,
    ) -> Result<(), Error> {
        let parts = ranges(rows.len(), TASK_ROWS.min(rows.len() / FEWEST_TASKS));
        let open = |part: Range<usize>| (part, self.outlet.open(WAITING_BATCHES));
        self.join.halt.control.phase("report", || {
            fork::queue(parts, usize::MAX, open, |(part, section)| {
                let row = |at: usize| (rows.start + at) as u32;
                let mut batcher = Batcher::new(&*section);
                report(row(part.start)..row(part.end), &mut batcher);
                batcher.flush();
            });
        });
        self.join.halt.check()
    }
}
