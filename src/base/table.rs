use bytemuck::{Zeroable, zeroed_vec};

use super::fork;
use super::tasks::ranges;

/// A light step on each of this many rows outweighs the cost of forking a task.
pub(crate) const TASK_ROWS: usize = 1 << 14;

/// An entry for each row, filled in by all the workers.
pub(crate) fn table<T: Zeroable + Send>(rows: usize, entry: impl Fn(u32) -> T + Sync) -> Vec<T> {
    wide_table(rows, 1, |row, entries| entries[0] = entry(row))
}

/// A table with `width` entries for each row, filled in by all the workers.
pub(crate) fn wide_table<T: Zeroable + Send>(
    rows: usize,
    width: usize,
    fill: impl Fn(u32, &mut [T]) + Sync,
) -> Vec<T> {
    let mut table = zeroed_vec(rows * width);
    fork::map(
        table.chunks_mut(TASK_ROWS * width).enumerate().collect(),
        |(task, part): (usize, &mut [T])| {
            part.chunks_exact_mut(width)
                .zip((task * TASK_ROWS) as u32..)
                .for_each(|(entries, row)| fill(row, entries));
        },
    );
    table
}

/// What `choose` gives for the rows, in their order, found by all the workers.
pub(crate) fn chosen<T: Copy + Send>(
    rows: usize,
    choose: impl Fn(u32) -> Option<T> + Sync,
) -> Vec<T> {
    let parts = fork::map(ranges(rows, TASK_ROWS), |rows| {
        Vec::from_iter(rows.filter_map(|row| choose(row as u32)))
    });
    parts.concat()
}
