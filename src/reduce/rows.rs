//! Results that are made row by row once a search is over: best matches, one to one, semi and anti.

use std::ops::Range;

use super::matched::{Bits, left_alone, right_alone};
use super::outlet::Outlet;
use super::ranking::Entry;
use super::reduction::Reduction;
use super::wanted::How;
use crate::base::{Batcher, Error, Pair, fork, ranges};

const TASK_ROWS: usize = 4096;
/// Few rows may have many matches each, so they still make this many tasks.
const FEWEST_TASKS: usize = 64;
const WAITING_BATCHES: usize = 8;

/// Appends a left row's matches, and may use the scratch space.
type Matches<'a> = dyn Fn(u32, &mut [Vec<Entry>; 2], &mut Vec<Pair>) + Sync + 'a;

pub(crate) struct RowReport<'a> {
    join: &'a Reduction<'a>,
    outlet: &'a dyn Outlet,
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

    /// Reports the next left `rows`.
    pub fn left(&self, rows: Range<usize>, matches: &Matches) -> Result<(), Error> {
        let how = self.join.wanted.how;
        let is_self_join = self.join.is_self_join();
        self.in_order(rows, |rows, batcher| {
            let mut scratch = Default::default();
            let mut pairs = Vec::new();
            for row in rows
                .take_while(|_| !self.join.halt.stopped())
                .map(|row| row as u32)
            {
                matches(row, &mut scratch, &mut pairs);
                if if pairs.is_empty() {
                    how.keeps_unmatched_left()
                } else {
                    how == How::Semi
                } {
                    batcher.push(left_alone(row));
                }
                for pair in pairs.drain(..).filter(|_| how.has_pairs()) {
                    if how.keeps_unmatched_right() {
                        self.reported
                            .set(if is_self_join { pair.left } else { pair.right });
                    }
                    batcher.push(pair);
                }
            }
        })
    }

    /// Ends with the unmatched right rows, if they were asked for.
    pub fn finish(self) -> Result<(), Error> {
        let rows = if self.join.wanted.how.keeps_unmatched_right() {
            self.join.right().rows.len()
        } else {
            0
        };
        self.in_order(0..rows, |rows, batcher| {
            rows.map(|row| row as u32)
                .filter(|&row| !self.reported.get(row))
                .for_each(|row| batcher.push(right_alone(row)));
        })
    }

    fn in_order(
        &self,
        rows: Range<usize>,
        report: impl Fn(Range<usize>, &mut Batcher<Pair>) + Sync,
    ) -> Result<(), Error> {
        let open = |part: Range<usize>| {
            (
                rows.start + part.start..rows.start + part.end,
                self.outlet.open(WAITING_BATCHES),
            )
        };
        self.join.halt.control.phase("report", || {
            fork::queue(
                ranges(rows.len(), TASK_ROWS.min(rows.len() / FEWEST_TASKS)),
                usize::MAX,
                open,
                |(rows, section)| {
                    let mut batcher = Batcher::new(&*section);
                    report(rows, &mut batcher);
                    batcher.flush();
                },
            );
        });
        self.join.halt.check()
    }
}
