//! Cuts work into tasks.

use std::ops::Range;

use super::error::Error;

pub(crate) fn pool(threads: usize) -> Result<rayon::ThreadPool, Error> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| Error::Threads(cause.to_string()))
}

/// `0..len` in consecutive ranges of at most `size`.
pub fn ranges(len: usize, size: usize) -> Vec<Range<usize>> {
    let size = size.max(1);
    (0..len.div_ceil(size))
        .map(|i| i * size..len.min((i + 1) * size))
        .collect()
}

/// Cuts the first `len` items off `rest`, so that a task can own them.
pub fn take_front<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, back) = std::mem::take(rest).split_at_mut(len);
    *rest = back;
    front
}

/// Packs consecutive items into tasks that each cost about `target`.
pub(crate) fn pack<T>(
    items: impl IntoIterator<Item = T>,
    target: usize,
    cost: impl Fn(&T) -> usize,
) -> Vec<Vec<T>> {
    let mut tasks: Vec<Vec<T>> = Vec::new();
    let mut spent = 0;
    for item in items {
        let item_cost = cost(&item);
        match tasks.last_mut() {
            Some(task) if spent + item_cost <= target => task.push(item),
            _ => {
                tasks.push(vec![item]);
                spent = 0;
            }
        }
        spent += item_cost;
    }
    tasks
}
