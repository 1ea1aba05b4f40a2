//! Collects pairs in bucketed runs, and spills the runs that do not fit in memory.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam::queue::SegQueue;
use parking_lot::Mutex;

use super::key::{Key, Packing, Tail};
use super::spill::Spill;
use crate::base::{Halt, Level, Pair, PerThread, Run, Sink, pack, radix_sort, vectorized};
use crate::reduce::reduction::Reduction;

/// A run is bucketed within about the L2 cache. Shorter runs make gathering slower, and up to
/// 512 KB of tails they would not get huge pages.
const RUN_BYTES: usize = 1136 << 10;
/// Below this, the runs' bookkeeping would outweigh what is saved.
const MIN_MEMORY: usize = 4 << 20;
/// Below this, a radix sort spends more on its counters than on the keys.
const MIN_RADIX_KEYS: usize = 512;

pub(super) struct Runs<'a, K, T> {
    pub packing: Packing,
    pub level: Level,
    pub halt: &'a Halt,
    pub run_len: usize,
    /// The keys that runs may hold. Spilling widens them, and the slices need room too.
    pub most_held: usize,
    pub filling: PerThread<Vec<K>>,
    /// Each of `run_len` keys.
    pub full: Mutex<Vec<Run<T>>>,
    /// The parts of a spill that no worker has taken yet.
    stripes: SegQueue<Stripe<T>>,
    /// The most spilled runs that one key can be in the range of.
    pub spilled_layers: AtomicUsize,
    pub spill: Spill<K>,
}

/// Some buckets of some runs, which become one sorted run on the disk.
struct Stripe<T> {
    all: Arc<Vec<Run<T>>>,
    runs: Range<usize>,
    buckets: Vec<usize>,
}

impl<'a, K: Key, T: Tail<K>> Runs<'a, K, T> {
    pub fn new(join: &'a Reduction, packing: Packing) -> Self {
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

    pub fn bucketed(&self, keys: &[K]) -> Run<T> {
        let shift = self.packing.tail;
        let mask = (K::from(1) << self.packing.tail) - K::from(1);
        let bucket = move |key: K| (key >> shift).low();
        let tail = move |key: K| T::truncated(key & mask);
        vectorized!(self.level, _simd => Run::converting(keys, self.packing.buckets(), bucket, tail))
    }

    /// The whole keys in these buckets of `runs`, in order.
    pub fn sorted(&self, runs: &[Run<T>], buckets: impl Iterator<Item = usize>) -> Vec<K> {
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
    pub fn sort_bucket(
        &self,
        runs: &[Run<T>],
        bucket: usize,
        tails: &mut Vec<T>,
        spare: &mut Vec<T>,
    ) {
        tails.clear();
        tails.reserve_exact(runs.iter().map(|run| run.bucket(bucket).len()).sum());
        runs.iter()
            .for_each(|run| tails.extend_from_slice(run.bucket(bucket)));
        sort_by_rows(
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

/// Sorts on `bits`. No two keys have the same rows, so the bits of the distance need no pass.
pub(super) fn sort_by_rows<K: Key>(
    level: Level,
    keys: &mut Vec<K>,
    spare: &mut Vec<K>,
    bits: Range<u32>,
) {
    let lowest = bits.start;
    let shifted = move |key: K, shift: u32| (key >> (lowest + shift)).low();
    match keys.len() {
        ..MIN_RADIX_KEYS => keys.sort_unstable(),
        _ => vectorized!(level, _simd => radix_sort(keys, spare, bits.len() as u32, shifted)),
    }
}
