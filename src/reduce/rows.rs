//! Results that are made row by row once the search is over: best matches, semi and anti.

use super::best::Best;
use super::matched::{Bits, Matched, left_alone, right_alone};
use super::{How, Outlet, Reduction};
use crate::base::{Batcher, Error, fork, ranges};

const TASK_ROWS: usize = 4096;
const WAITING_BATCHES: usize = 8;

/// The matched left rows, or the unmatched ones.
pub(crate) fn deliver_alone(join: &Reduction, matched: &Matched, outlet: &dyn Outlet) -> Result<(), Error> {
    in_order(join, outlet, join.left().rows.len(), |row, _, batcher| {
        if matched.has_left(row) == (join.wanted.how == How::Semi) {
            batcher.push(left_alone(row));
        }
    })
}

pub(crate) fn deliver_best(join: &Reduction, best: &Best, outlet: &dyn Outlet) -> Result<(), Error> {
    let how = join.wanted.how;
    let (left_rows, right_rows) = (join.left().rows.len(), join.right().rows.len());
    let reported = Bits::new(right_rows);
    in_order(join, outlet, left_rows, |row, scratch, batcher| {
        let pairs = best.of(row, scratch);
        if pairs.len() == 0 && how.keeps_unmatched_left() {
            batcher.push(left_alone(row));
        }
        for pair in pairs {
            if how.keeps_unmatched_right() {
                reported.set(if join.is_self_join() { pair.left } else { pair.right });
            }
            batcher.push(pair);
        }
    })?;
    if !how.keeps_unmatched_right() {
        return Ok(());
    }
    in_order(join, outlet, right_rows, |row, _, batcher| {
        if !reported.get(row) {
            batcher.push(right_alone(row));
        }
    })
}

fn in_order(
    join: &Reduction,
    outlet: &dyn Outlet,
    rows: usize,
    report: impl Fn(u32, &mut Vec<u64>, &mut Batcher) + Sync,
) -> Result<(), Error> {
    let open = |rows| (rows, outlet.open(WAITING_BATCHES));
    join.halt.control.phase("report", || {
        fork::queue(ranges(rows, TASK_ROWS), usize::MAX, open, |(rows, section)| {
            let (mut scratch, mut batcher) = (Vec::new(), Batcher::new(&*section));
            rows.take_while(|_| !join.halt.stopped()).for_each(|row| report(row as u32, &mut scratch, &mut batcher));
            batcher.flush();
        });
    });
    join.halt.check()
}
