//! Sorts pairs in bounded memory, on all the workers.
//!
//! Workers collect pairs in runs, which they bucket by the top bits of the left row. Afterwards
//! each slice of the order is gathered from all the runs, sorted in cache and handed on by a task
//! of its own. So there is no merge for one thread to do.

mod key;
mod slices;
mod spill;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use key::{Key, Packing, Tail};
use parking_lot::Mutex;
use spill::Spill;

use super::Outlet;
use crate::base::{Error, Halt, Level, Pair, PerThread, Run, Sink, vectorized};
use crate::reduce::{How, Reduction};

/// A run is bucketed within about the L2 cache. Shorter runs make gathering slower, and up to
/// 512 KB of tails they would not get huge pages.
const RUN_BYTES: usize = 1136 << 10;
/// Below this, the runs' bookkeeping would outweigh what is saved.
const MIN_MEMORY: usize = 4 << 20;

pub(crate) struct Sorter<'a>(Box<dyn Sorting + 'a>);

trait Sorting: Sink + Send {
    fn deliver(self: Box<Self>, outlet: &dyn Outlet) -> Result<(), Error>;
}

impl<'a> Sorter<'a> {
    /// `limits` are the numbers of left and right rows, and the largest distance.
    pub fn new(join: &'a Reduction, limits: [usize; 3]) -> Self {
        let packing = Packing::new(limits, join.wanted.how != How::Inner);
        match packing.bits() {
            bits if bits >= u64::BITS || join.tuning.wide_sort_keys => {
                Sorter(Box::new(Runs::<u128, u128>::new(join, packing)))
            }
            _ if packing.tail > u32::BITS => Sorter(Box::new(Runs::<u64, u64>::new(join, packing))),
            _ => Sorter(Box::new(Runs::<u64, u32>::new(join, packing))),
        }
    }

    pub fn deliver(self, outlet: &dyn Outlet) -> Result<(), Error> {
        self.0.deliver(outlet)
    }
}

impl Sink for Sorter<'_> {
    fn accept(&self, pairs: &[Pair]) {
        self.0.accept(pairs);
    }
}

struct Runs<'a, K, T> {
    packing: Packing,
    level: Level,
    halt: &'a Halt,
    run_len: usize,
    /// The keys that runs may hold. Spilling widens them, and the slices need room too.
    most_held: usize,
    filling: PerThread<Vec<K>>,
    full: Mutex<Vec<Run<T>>>,
    /// The keys in `full`, and those on their way to the disk.
    held: AtomicUsize,
    spill: Spill<K>,
}

impl<'a, K: Key, T: Tail<K>> Runs<'a, K, T> {
    fn new(join: &'a Reduction, packing: Packing) -> Self {
        let forced = join.tuning.sort_run;
        let memory = join.wanted.sort_memory.max(if forced.is_some() { 0 } else { MIN_MEMORY });
        Runs {
            packing,
            level: join.level,
            halt: join.halt,
            run_len: forced.unwrap_or(RUN_BYTES / size_of::<K>()),
            most_held: memory / (size_of::<K>() + size_of::<K>() / 2),
            filling: PerThread::new(),
            full: Mutex::default(),
            held: AtomicUsize::new(0),
            spill: Spill::new(),
        }
    }

    fn bucketed(&self, keys: &[K]) -> Run<T> {
        let (shift, mask) = (self.packing.tail, (K::from(1) << self.packing.tail) - K::from(1));
        let (bucket, tail) = (move |key: K| (key >> shift).low(), move |key: K| T::truncated(key & mask));
        vectorized!(self.level, _simd => Run::converting(keys, self.packing.buckets(), bucket, tail))
    }

    /// The whole keys of `runs`, in order.
    fn sorted(&self, runs: Vec<Run<T>>) -> Vec<K> {
        let mut keys = Vec::with_capacity(runs.iter().map(|run| run.items.len()).sum());
        for bucket in (0..self.packing.buckets()).take_while(|_| !self.halt.stopped()) {
            let start = keys.len();
            for run in &runs {
                keys.extend(run.bucket(bucket).iter().map(|&tail| self.packing.whole::<K>(bucket, tail)));
            }
            slices::sort_in_steps(&mut keys[start..], self.halt);
        }
        keys
    }

    fn store(&self, run: Run<T>) {
        let len = run.items.len();
        self.full.lock().push(run);
        if self.held.fetch_add(len, Relaxed) + len <= self.most_held {
            return;
        }
        // Each worker that finds the memory full spills a share of it, so they spill side by side.
        let share = (self.most_held / 2 / rayon::current_num_threads()).div_ceil(self.run_len).max(1);
        let taken = {
            let mut full = self.full.lock();
            let kept = full.len().saturating_sub(share);
            full.split_off(kept)
        };
        let keys = self.sorted(taken);
        if let Err(error) = self.spill.write(&keys) {
            self.halt.fail(error);
        }
        self.halt.control.record(|stats| stats.counters.spilled_runs += 1);
        self.held.fetch_sub(keys.len(), Relaxed);
    }
}

impl<K: Key, T: Tail<K>> Sink for Runs<'_, K, T> {
    fn accept(&self, mut pairs: &[Pair]) {
        let (mut keys, packing) = (self.filling.mine(), self.packing);
        while !pairs.is_empty() && !self.halt.stopped() {
            let (now, later) = pairs.split_at(pairs.len().min(self.run_len - keys.len()));
            let start = keys.len();
            keys.resize(start + now.len(), K::from(0));
            vectorized!(self.level, _simd => packing.pack_all(now, &mut keys[start..]));
            if keys.len() == self.run_len {
                self.store(self.bucketed(&keys));
                keys.clear();
            }
            pairs = later;
        }
    }
}

impl<K: Key, T: Tail<K>> Sorting for Runs<'_, K, T> {
    fn deliver(self: Box<Self>, outlet: &dyn Outlet) -> Result<(), Error> {
        self.halt.control.phase("sort", || slices::deliver(&self, outlet));
        self.halt.check()
    }
}
