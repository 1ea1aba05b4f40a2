//! Rust ends the process when memory runs out, so whatever grows with a result asks first.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// What is left for the join's own small buffers, and for the interpreter.
const HEADROOM: usize = 128 << 20;
const SORT_MEMORIES: std::ops::RangeInclusive<usize> = 16 << 20..=1 << 30;

#[derive(Debug, thiserror::Error)]
#[error(
    "the result does not fit in memory; tighten the threshold, ask for best=1, or take it in batches with \
     self_join_batches or join_batches"
)]
pub struct NoRoom;

/// The number after `label` in one of Linux's files of figures.
fn figure(path: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(label))?;
    line.split_whitespace().next()?.parse().ok()
}

/// Linux promises more than it has, and kills the process that uses it. So this asks what is really left.
fn unused() -> usize {
    let in_machine =
        figure("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes.saturating_mul(1024));
    let in_container = || {
        let limit = figure("/sys/fs/cgroup/memory.max", "")?;
        Some(limit.saturating_sub(figure("/sys/fs/cgroup/memory.stat", "anon ")?))
    };
    in_machine
        .into_iter()
        .chain(in_container())
        .min()
        .unwrap_or(usize::MAX)
}

pub fn check_room(bytes: usize) -> Result<(), NoRoom> {
    let wanted = bytes.saturating_add(HEADROOM);
    // Reserving touches no page, and fails under a limit on the address space.
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(wanted).is_ok();
    drop(std::hint::black_box(trial));
    (is_granted && wanted <= unused())
        .then_some(())
        .ok_or(NoRoom)
}

/// As much of the usual sort memory as is there. Past it, the sort spills to a file.
pub fn sort_memory() -> usize {
    let mut bytes = *SORT_MEMORIES.end();
    while bytes > *SORT_MEMORIES.start() && check_room(2 * bytes).is_err() {
        bytes /= 2;
    }
    bytes
}

/// For libraries that would end the process themselves.
#[pyfunction]
pub fn need_room(bytes: usize) -> PyResult<()> {
    check_room(bytes).map_err(|full| PyMemoryError::new_err(full.to_string()))
}
