use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

use super::fork;
use super::stats::{Phase, Stats};

/// Progress is counted in these parts, so that it can be added atomically.
const WHOLE: f64 = (1u64 << 52) as f64;

/// A handle that watches or cancels a join from any thread. Its clones are the same handle.
///
/// ```
/// use passjoin::{Control, Error, Join};
///
/// let control = Control::new();
/// let join = Join::within(&["ab", "ac"]).control(&control);
/// join.count()?;
/// assert_eq!(control.progress(), 1.0);
///
/// control.cancel();
/// assert!(matches!(join.count(), Err(Error::Cancelled)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    /// Workers read this all the time, so it keeps clear of what they write.
    cancelled: Arc<CachePadded<AtomicBool>>,
    progress: AtomicU64,
    index_bytes: AtomicU64,
    peak_index_bytes: AtomicU64,
    stats: Mutex<Stats>,
}

impl Control {
    /// A handle for [`Join::control`](crate::Join::control).
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the join return [`Error::Cancelled`](crate::Error::Cancelled), and any later join
    /// that is given this handle.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether [`Control::cancel`] was called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// An estimate, from 0 to 1, of how much of the search is done. Sorted pairs come after 1.
    pub fn progress(&self) -> f64 {
        (self.0.progress.load(Relaxed) as f64 / WHOLE).min(1.0)
    }

    /// What the latest join has done so far.
    pub fn stats(&self) -> Stats {
        Stats {
            peak_index_bytes: self.0.peak_index_bytes.load(Relaxed),
            ..self.0.stats.lock().clone()
        }
    }

    /// A handle for a join within this one. They share only their cancellation.
    pub(crate) fn child(&self) -> Control {
        Control(Arc::new(Shared {
            cancelled: self.0.cancelled.clone(),
            ..Shared::default()
        }))
    }

    pub(crate) fn restart(&self, stats: Stats) {
        self.0.progress.store(0, Relaxed);
        self.0.peak_index_bytes.store(0, Relaxed);
        *self.0.stats.lock() = stats;
    }

    pub(crate) fn advance(&self, share: f64) {
        self.0.progress.fetch_add((share * WHOLE) as u64, Relaxed);
    }

    /// Corrects the estimate, once a search has done less than it set out to.
    pub(crate) fn set_progress(&self, share: f64) {
        self.0.progress.store((share * WHOLE) as u64, Relaxed);
    }

    pub(crate) fn record(&self, change: impl FnOnce(&mut Stats)) {
        change(&mut self.0.stats.lock());
    }

    /// Runs `run`, and adds its time to the phase called `name`.
    pub(crate) fn phase<T>(&self, name: &'static str, run: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let (result, cost) = fork::measure(run);
        let elapsed = start.elapsed();
        self.record(
            |stats| match stats.phases.iter_mut().find(|phase| phase.name == name) {
                Some(phase) => {
                    phase.elapsed += elapsed;
                    phase.work += cost.work;
                    phase.span += cost.span;
                }
                None => stats.phases.push(Phase {
                    name,
                    elapsed,
                    work: cost.work,
                    span: cost.span,
                }),
            },
        );
        result
    }

    /// Counts `bytes` towards the peak size of the indices, until the result is dropped.
    pub(crate) fn hold_index(&self, bytes: usize) -> HeldIndex<'_> {
        let bytes = bytes as u64;
        self.0.peak_index_bytes.fetch_max(
            self.0.index_bytes.fetch_add(bytes, Relaxed) + bytes,
            Relaxed,
        );
        HeldIndex(&self.0.index_bytes, bytes)
    }
}

pub(crate) struct HeldIndex<'a>(&'a AtomicU64, u64);

impl Drop for HeldIndex<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Relaxed);
    }
}
