use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use crate::base::{TASK_ROWS, fork, ranges, take_front};

/// For each value of a column, the others that are within its limit, in order.
pub(super) struct Neighbours {
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Neighbours {
    pub fn new(values: usize, links: Vec<Vec<[u32; 2]>>) -> Self {
        let mut next: Vec<AtomicU32> = zeroed_vec(values + 1);
        let take_place =
            |next: &[AtomicU32], value: u32| next[value as usize + 1].fetch_add(1, Relaxed);
        fork::map(links.iter().collect(), |links| {
            for &value in links.as_flattened() {
                take_place(&next, value);
            }
        });
        let total = next.iter_mut().fold(0, |total, count| {
            total + std::mem::replace(count.get_mut(), total)
        });
        let others: Vec<AtomicU32> = zeroed_vec(total as usize);
        fork::map(links, |links| {
            for (value, other) in links.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]) {
                others[take_place(&next, value) as usize].store(other, Relaxed);
            }
        });
        // Each value's next place has become the start of the value after it.
        let [starts, mut others] = [next, others].map(|all| {
            all.into_iter()
                .map(AtomicU32::into_inner)
                .collect::<Vec<_>>()
        });
        let mut rest = &mut others[..];
        let len = |from: usize, to: usize| (starts[to] - starts[from]) as usize;
        let parts = ranges(values, TASK_ROWS / 16).into_iter();
        let parts = parts.map(|part| (take_front(&mut rest, len(part.start, part.end)), part));
        fork::map(parts.collect(), |(mut lists, part)| {
            part.for_each(|value| take_front(&mut lists, len(value, value + 1)).sort_unstable());
        });
        Neighbours {
            starts,
            values: others,
        }
    }

    #[inline]
    pub fn of(&self, value: u32) -> &[u32] {
        &self.values[self.starts[value as usize] as usize..self.starts[value as usize + 1] as usize]
    }
}
