//! Fork-join on rayon that also measures work and span.
//!
//! Work is the CPU time of all tasks. Span is the longest chain of tasks that depend on each
//! other. Code between two forks counts in both, so no serial stretch can be overlooked.

use std::cell::Cell;
use std::time::Duration;

use parking_lot::Mutex;
use rayon::prelude::*;

/// The work and span of a computation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// The CPU time of all its tasks.
    pub work: Duration,
    /// The CPU time along its longest chain of dependent tasks.
    pub span: Duration,
}

impl Cost {
    /// This computation followed by `next`.
    pub fn then(self, next: Cost) -> Cost {
        Cost {
            work: self.work + next.work,
            span: self.span + next.span,
        }
    }

    /// Independent computations, of which at most `lanes` may run at once.
    fn side_by_side(costs: &[Cost], lanes: usize) -> Cost {
        let longest = costs.iter().map(|cost| cost.span).max().unwrap_or_default();
        let chained: Duration = costs.iter().map(|cost| cost.span).sum();
        let lanes = u32::try_from(lanes.max(1)).unwrap_or(u32::MAX);
        Cost {
            work: costs.iter().map(|cost| cost.work).sum(),
            span: longest.max(chained / lanes),
        }
    }
}

thread_local! {
    /// While this thread runs measured code: its cost so far, and the clock when it resumed.
    static RUNNING: Cell<Option<(Cost, Duration)>> = const { Cell::new(None) };
}

#[cfg(unix)]
fn thread_clock() -> Duration {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[cfg(not(unix))]
fn thread_clock() -> Duration {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed()
}

/// Stops this thread's clock, and returns the cost so far of the code that it was measuring.
fn suspend() -> Option<Cost> {
    RUNNING.take().map(|(cost, since)| {
        let spent = thread_clock().saturating_sub(since);
        cost.then(Cost {
            work: spent,
            span: spent,
        })
    })
}

/// Starts this thread's clock again, at `cost`.
fn resume(cost: Option<Cost>) {
    RUNNING.set(cost.map(|cost| (cost, thread_clock())));
}

/// Runs `task` and returns its cost, which includes all that it forks.
pub fn measure<T>(task: impl FnOnce() -> T) -> (T, Cost) {
    let outer = suspend();
    resume(Some(Cost::default()));
    let result = task();
    let cost = suspend().unwrap_or_default();
    resume(outer.map(|outer| outer.then(cost)));
    (result, cost)
}

/// Runs `task` for each number below `count`. It returns the costs of the tasks that it ran.
///
/// Every fork comes through here, so that rayon's code is compiled once and not for each kind of task.
fn fork(count: usize, lanes: usize, task: &(dyn Fn(usize) -> Vec<Cost> + Sync)) {
    let before = suspend();
    let costs = match count {
        1 => task(0),
        _ => (0..count)
            .into_par_iter()
            .with_max_len(1)
            .map(task)
            .collect::<Vec<_>>()
            .concat(),
    };
    resume(before.map(|before| before.then(Cost::side_by_side(&costs, lanes))));
}

/// Runs one task for each item, and returns the results in order.
pub fn map<I: Send, T: Send>(items: Vec<I>, task: impl Fn(I) -> T + Sync) -> Vec<T> {
    let slots: Vec<_> = items
        .into_iter()
        .map(|item| Mutex::new((Some(item), None)))
        .collect();
    each(slots.len(), &|at| {
        let (item, result) = &mut *slots[at].lock();
        *result = item.take().map(&task);
    });
    slots
        .into_iter()
        .filter_map(|slot| slot.into_inner().1)
        .collect()
}

fn each(count: usize, task: &(dyn Fn(usize) + Sync)) {
    match count {
        0 | 1 => (0..count).for_each(task),
        _ => fork(count, usize::MAX, &|at| vec![measure(|| task(at)).1]),
    }
}

/// `len` default values, written by all the threads.
pub(crate) fn defaults<T: Default + Send>(len: usize) -> Vec<T> {
    (0..len)
        .into_par_iter()
        .with_min_len(1 << 16)
        .map(|_| T::default())
        .collect()
}

/// Starts the items in order, at most `lanes` at a time, which bounds the memory that they hold.
///
/// `claim` sees the items one at a time and in order, just before `task` gets its result.
pub(crate) fn queue<I: Send, C>(
    items: Vec<I>,
    lanes: usize,
    claim: impl Fn(I) -> C + Sync,
    task: impl Fn(C) + Sync,
) {
    let threads = lanes
        .min(rayon::current_num_threads())
        .min(items.len())
        .max(1);
    let waiting = Mutex::new(items.into_iter());
    let next = || waiting.lock().next().map(&claim);
    fork(threads, lanes, &|_| {
        std::iter::from_fn(next)
            .map(|item| measure(|| task(item)).1)
            .collect()
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn span_is_the_longest_task_unless_lanes_are_few() {
        let cost = |millis| {
            let time = Duration::from_millis(millis);
            Cost {
                work: time,
                span: time,
            }
        };
        let costs = [cost(5), cost(3), cost(4)];
        assert_eq!(Cost::side_by_side(&costs, 99).work.as_millis(), 12);
        assert_eq!(Cost::side_by_side(&costs, 99).span.as_millis(), 5);
        assert_eq!(Cost::side_by_side(&costs, 2).span.as_millis(), 6);
    }
}
