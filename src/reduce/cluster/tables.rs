//! Tables with an entry for each row, filled by all the workers.

use std::sync::atomic::AtomicU32;

use bytemuck::{Zeroable, zeroed_vec};

use crate::base::fork;

pub(super) const TASK_ROWS: usize = 1 << 14;

pub(crate) fn table<T: Zeroable + Send>(rows: usize, entry: impl Fn(u32) -> T + Sync) -> Vec<T> {
    let mut table = zeroed_vec(rows);
    fork::map(table.chunks_mut(TASK_ROWS).enumerate().collect(), |(task, entries): (usize, &mut [T])| {
        entries.iter_mut().zip((task * TASK_ROWS) as u32..).for_each(|(to, row)| *to = entry(row));
    });
    table
}

pub(super) fn atomic_table(rows: usize, entry: impl Fn(u32) -> u32 + Sync) -> Vec<AtomicU32> {
    table(rows, |row| AtomicU32::new(entry(row)))
}
