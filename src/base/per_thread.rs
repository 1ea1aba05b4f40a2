use crossbeam::utils::CachePadded;
use parking_lot::{Mutex, MutexGuard};

/// A value for each thread of the current pool, and one for a caller outside it.
///
/// Only its own thread takes each lock. It must not fork while it holds one, because it could
/// then steal a task that asks for the same value.
pub(crate) struct PerThread<T>(Vec<CachePadded<Mutex<T>>>);

impl<T: Default> PerThread<T> {
    pub fn new() -> Self {
        PerThread(
            (0..=rayon::current_num_threads())
                .map(|_| CachePadded::default())
                .collect(),
        )
    }

    pub fn mine(&self) -> MutexGuard<'_, T> {
        let slot = rayon::current_thread_index().map_or(0, |thread| thread + 1);
        self.0[slot % self.0.len()].lock()
    }

    pub fn take_all(&self) -> Vec<T> {
        self.0
            .iter()
            .map(|slot| std::mem::take(&mut *slot.lock()))
            .collect()
    }
}
