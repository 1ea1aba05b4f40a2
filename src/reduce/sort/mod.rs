//! Sorts pairs in bounded memory, on all the workers.
//!
//! Workers collect pairs in runs, which they bucket by the top bits of the left row. Afterwards
//! each slice of the order is gathered from all the runs, sorted in cache and handed on by a task
//! of its own. So there is no merge for one thread to do.

mod key;
mod slices;
mod spill;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam::queue::SegQueue;
use key::{Key, Packing, Tail};
use parking_lot::Mutex;
use spill::Spill;

use super::outlet::Outlet;
use crate::base::{Error, Halt, Level, Pair, PerThread, Run, Sink, pack, vectorized};
use crate::reduce::{How, Reduction};

/// A run is bucketed within about the L2 cache. Shorter runs make gathering slower, and up to
/// 512 KB of tails they would not get huge pages.
const RUN_BYTES: usize = 1136 << 10;
/// Below this, the runs' bookkeeping would outweigh what is saved.
const MIN_MEMORY: usize = 4 << 20;

pub(crate) struct Sorter<'a>(Box<dyn Sorting + 'a>);

trait Sorting: Sink<Pair> + Send {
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

impl Sink<Pair> for Sorter<'_> {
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
    /// Each of `run_len` keys.
    full: Mutex<Vec<Run<T>>>,
    /// The parts of a spill that no worker has taken yet.
    stripes: SegQueue<Stripe<T>>,
    /// The most spilled runs that one key can be in the range of.
    spilled_layers: AtomicUsize,
    spill: Spill<K>,
}

/// Some buckets of some runs, which become one sorted run on the disk.
struct Stripe<T> {
    all: Arc<Vec<Run<T>>>,
    runs: Range<usize>,
    buckets: Vec<usize>,
}

impl<'a, K: Key, T: Tail<K>> Runs<'a, K, T> {
    fn new(join: &'a Reduction, packing: Packing) -> Self {
        let forced = join.tuning.sort_run;
        let memory = join
            .wanted
            .sort_memory
            .max(if forced.is_some() { 0 } else { MIN_MEMORY });
        Runs {
            packing,
            level: join.level,
            halt: join.halt,
            run_len: forced.unwrap_or(RUN_BYTES / size_of::<K>()),
            most_held: memory / (size_of::<K>() + size_of::<K>() / 2),
            filling: PerThread::new(),
            full: Mutex::default(),
            stripes: SegQueue::new(),
            spilled_layers: AtomicUsize::new(0),
            spill: Spill::new(),
        }
    }

    fn bucketed(&self, keys: &[K]) -> Run<T> {
        let shift = self.packing.tail;
        let mask = (K::from(1) << self.packing.tail) - K::from(1);
        let bucket = move |key: K| (key >> shift).low();
        let tail = move |key: K| T::truncated(key & mask);
        vectorized!(self.level, _simd => Run::converting(keys, self.packing.buckets(), bucket, tail))
    }

    /// The whole keys in these buckets of `runs`, in order.
    fn sorted(&self, runs: &[Run<T>], buckets: impl Iterator<Item = usize>) -> Vec<K> {
        let mut keys = Vec::with_capacity(self.run_len);
        let mut tails = Vec::new();
        let mut spare = Vec::new();
        for bucket in buckets {
            self.sort_bucket(runs, bucket, &mut tails, &mut spare);
            keys.extend(
                tails
                    .iter()
                    .map(|&tail| self.packing.whole::<K>(bucket, tail)),
            );
        }
        keys.shrink_to_fit();
        keys
    }

    /// Overwrites `tails`.
    fn sort_bucket(&self, runs: &[Run<T>], bucket: usize, tails: &mut Vec<T>, spare: &mut Vec<T>) {
        tails.clear();
        tails.reserve_exact(runs.iter().map(|run| run.bucket(bucket).len()).sum());
        runs.iter()
            .for_each(|run| tails.extend_from_slice(run.bucket(bucket)));
        slices::sort_by_rows(
            self.level,
            tails,
            spare,
            self.packing.distance..self.packing.tail,
        );
    }

    /// When the memory is full, half of it is cut into stripes by key. So the runs that a slice has to
    /// read are few, however many workers write them.
    fn store(&self, run: Run<T>) {
        let all = {
            let mut full = self.full.lock();
            full.push(run);
            if full.len() * self.run_len <= self.most_held {
                return;
            }
            let kept = full.len() / 2;
            Arc::new(full.split_off(kept))
        };
        let size = |bucket: usize| {
            all.iter()
                .map(|run| run.bucket(bucket).len())
                .sum::<usize>()
        };
        let sizes = (0..self.packing.buckets())
            .map(|bucket| (bucket, size(bucket)))
            .filter(|&(_, size)| size > 0);
        let mut layers = 1;
        for buckets in pack(sizes, self.run_len, |&(_, size)| size) {
            // Only a lone bucket can be too large for one stripe.
            let (first, _) = buckets[0];
            let groups = pack(0..all.len(), 4 * self.run_len, |&run| {
                all[run].bucket(first).len()
            });
            layers = layers.max(groups.len());
            for runs in groups {
                let buckets = buckets.iter().map(|&(bucket, _)| bucket).collect();
                self.stripes.push(Stripe {
                    all: all.clone(),
                    runs: runs[0]..runs[0] + runs.len(),
                    buckets,
                });
            }
        }
        self.spilled_layers.fetch_add(layers, Relaxed);
    }

    /// Every worker helps before it adds more, so that the memory is soon free again.
    fn spill_stripes(&self) {
        while let Some(Stripe { all, runs, buckets }) =
            self.stripes.pop().filter(|_| !self.halt.stopped())
        {
            let keys = self.sorted(&all[runs], buckets.into_iter());
            self.spill
                .write(&keys)
                .unwrap_or_else(|error| self.halt.fail(error));
            self.halt
                .control
                .record(|stats| stats.counters.spilled_runs += 1);
        }
    }
}

impl<K: Key, T: Tail<K>> Sink<Pair> for Runs<'_, K, T> {
    fn accept(&self, mut pairs: &[Pair]) {
        let mut keys = self.filling.mine();
        let packing = self.packing;
        while !pairs.is_empty() && !self.halt.stopped() {
            let (now, later) = pairs.split_at(pairs.len().min(self.run_len - keys.len()));
            let start = keys.len();
            keys.resize(start + now.len(), K::from(0));
            vectorized!(self.level, _simd => packing.pack_all(now, &mut keys[start..]));
            if keys.len() == self.run_len {
                self.store(self.bucketed(&keys));
                keys.clear();
            }
            self.spill_stripes();
            pairs = later;
        }
    }
}

impl<K: Key, T: Tail<K>> Sorting for Runs<'_, K, T> {
    fn deliver(self: Box<Self>, outlet: &dyn Outlet) -> Result<(), Error> {
        self.halt
            .control
            .phase("sort", || slices::deliver(&self, outlet));
        self.halt.check()
    }
}
