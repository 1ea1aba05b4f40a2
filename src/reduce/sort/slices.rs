//! Cuts the order into slices, and sorts and delivers each.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use crossbeam::queue::SegQueue;

use super::key::{Key, Packing, Tail};
use super::runs::{Runs, sort_by_rows};
use super::spill::{FENCE_EVERY, Spilled};
use crate::base::{Error, Halt, Level, Pair, Sink, fork, pack, ranges, vectorized};
use crate::reduce::outlet::Outlet;

/// A slice and its spare copy fit in the L2 cache.
const SLICE_KEYS: usize = 1 << 15;
/// A small result is cut finer, as formatting a pair may take a microsecond.
const SLICES_PER_THREAD: usize = 4;
const MIN_SLICE_KEYS: usize = 256;
/// A bucket cannot be cut without sorting the runs first. Past this size, that pays.
const MAX_BUCKET_KEYS: usize = 1 << 22;
const BATCH_PAIRS: usize = 8192;
/// The batches in a usual slice, and in the largest. A worker must be able to finish any slice while
/// those before it are consumed, or only one worker at a time would format.
const SLICE_BATCHES: usize = 4;
const WAITING_BATCHES: usize = 16;

pub(super) fn deliver<K: Key, T: Tail<K>>(sorter: &Runs<K, T>, outlet: &dyn Outlet) {
    let packing = sorter.packing;
    let level = sorter.level;
    let halt = sorter.halt;
    let partial: Vec<Vec<K>> = sorter
        .filling
        .take_all()
        .into_iter()
        .filter(|keys| !keys.is_empty())
        .collect();
    let mut runs = std::mem::take(&mut *sorter.full.lock());
    runs.extend(fork::map(partial, |keys| sorter.bucketed(&keys)));
    let spilled = sorter.spill.take_runs();

    let sizes = fork::map(
        ranges(packing.buckets(), ((1 << 16) / (runs.len() + 1)).max(16)),
        |buckets| {
            buckets
                .map(|bucket| runs.iter().map(|run| run.bucket(bucket).len()).sum())
                .collect::<Vec<usize>>()
        },
    );
    let sizes = sizes.concat();
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let lanes = |slice_keys: usize| (sorter.most_held / (4 * slice_keys)).max(2);
    let share = (sizes.iter().sum::<usize>() + spilled.len() * sorter.run_len)
        / (SLICES_PER_THREAD * rayon::current_num_threads());
    let slice_keys = outlet
        .batch_size()
        .saturating_mul(SLICE_BATCHES)
        .min(share)
        .clamp(MIN_SLICE_KEYS, SLICE_KEYS);
    if spilled.is_empty() && largest <= MAX_BUCKET_KEYS.min(sorter.most_held / 8) {
        let lanes = lanes(largest.max(SLICE_KEYS));
        let steps = steps(&sizes, slice_keys, lanes.min(rayon::current_num_threads()));
        let buffers = SegQueue::new();
        let has_pairs = |step: &BucketWork<T>| !matches!(step, BucketWork::Sort(_));
        return in_order(steps, lanes, outlet, halt, has_pairs, |step, section| {
            let (mut tails, mut spare, mut batch): (Vec<T>, Vec<T>, Batch) =
                buffers.pop().unwrap_or_default();
            let mut sort_large = |bucket| {
                let mut tails = Vec::new();
                sorter.sort_bucket(&runs, bucket, &mut tails, &mut spare);
                tails
            };
            let mut unpack = |tails: &[T], bucket: usize| {
                batch.unpack(
                    tails,
                    move |tail| packing.whole::<K>(bucket, tail),
                    (packing, level),
                    section,
                );
            };
            match step {
                BucketWork::Sort(large) => _ = large.tails.get_or_init(|| sort_large(large.bucket)),
                BucketWork::Part(large, part) => unpack(
                    &large.tails.get_or_init(|| sort_large(large.bucket))[part],
                    large.bucket,
                ),
                BucketWork::Whole(buckets) => buckets.into_iter().for_each(|bucket| {
                    sorter.sort_bucket(&runs, bucket, &mut tails, &mut spare);
                    unpack(&tails, bucket);
                }),
            }
            batch.hand_on(section);
            buffers.push((tails, spare, batch));
            Ok(())
        });
    }

    let runs = fork::map(runs, |run| {
        sorter.sorted(
            &[run],
            (0..packing.buckets()).take_while(|_| !halt.stopped()),
        )
    });
    // A slice reads up to a fence too far in every layer of spilled runs, so it has to outweigh that.
    let slice_keys = slice_keys
        .min(sorter.run_len)
        .max(FENCE_EVERY * sorter.spilled_layers.load(Relaxed));
    let slices = between_fences(&runs, &spilled, slice_keys, K::from(1) << packing.bits());
    in_order(
        slices,
        lanes(slice_keys),
        outlet,
        halt,
        |_| true,
        |slice, section| {
            let mut keys = Vec::new();
            let mut batch = Batch::default();
            for run in &runs {
                let edge = |limit: K| run.partition_point(|&key| key < limit);
                keys.extend_from_slice(&run[edge(slice.start)..edge(slice.end)]);
            }
            spilled
                .iter()
                .try_for_each(|run| sorter.spill.read(run, &slice, &mut keys))?;
            let base = slice.start >> packing.distance << packing.distance;
            keys.iter_mut().for_each(|key| *key = *key - base);
            sort_by_rows(
                level,
                &mut keys,
                &mut Vec::new(),
                packing.distance..(slice.end - base).bit_len(),
            );
            batch.unpack(&keys, move |key| key + base, (packing, level), section);
            batch.hand_on(section);
            Ok(())
        },
    );
}

/// A bucket that is too large for one slice.
struct Large<T> {
    bucket: usize,
    tails: OnceLock<Vec<T>>,
}

enum BucketWork<T> {
    Whole(Vec<usize>),
    Sort(Arc<Large<T>>),
    Part(Arc<Large<T>>, Range<usize>),
}

/// Each large bucket is sorted `ahead` slices or large buckets before its parts are due, so that they do not wait.
fn steps<T>(sizes: &[usize], slice_keys: usize, ahead: usize) -> Vec<BucketWork<T>> {
    let mut steps = Vec::new();
    let mut due = VecDeque::<Vec<BucketWork<T>>>::new();
    for buckets in pack(
        (0..sizes.len()).filter(|&bucket| sizes[bucket] > 0),
        slice_keys,
        |&bucket| sizes[bucket],
    ) {
        let bucket = buckets[0];
        let size = sizes[buckets[0]];
        if size <= slice_keys * WAITING_BATCHES / SLICE_BATCHES {
            due.push_back(vec![BucketWork::Whole(buckets)]);
        } else {
            let large = Arc::new(Large {
                bucket,
                tails: OnceLock::new(),
            });
            due.push_back(
                ranges(size, slice_keys)
                    .into_iter()
                    .map(|part| BucketWork::Part(large.clone(), part))
                    .collect(),
            );
            steps.push(BucketWork::Sort(large));
        }
        steps.extend(due.drain(..due.len().saturating_sub(ahead)).flatten());
    }
    steps.extend(due.into_iter().flatten());
    steps
}

/// Ranges of keys that each hold about `slice_keys` of the sorted runs.
fn between_fences<K: Key>(
    runs: &[Vec<K>],
    spilled: &[Spilled<K>],
    slice_keys: usize,
    end: K,
) -> Vec<Range<K>> {
    let mut fences: Vec<K> = runs
        .iter()
        .flat_map(|run| run.iter().step_by(FENCE_EVERY))
        .copied()
        .collect();
    spilled.iter().for_each(|run| fences.extend(&run.fences));
    fences.sort_unstable();
    let mut edges = vec![K::from(0)];
    edges.extend(
        fences
            .into_iter()
            .step_by(slice_keys.div_ceil(FENCE_EVERY))
            .skip(1),
    );
    edges.push(end);
    edges.windows(2).map(|two| two[0]..two[1]).collect()
}

fn in_order<S: Send>(
    slices: Vec<S>,
    lanes: usize,
    outlet: &dyn Outlet,
    halt: &Halt,
    has_pairs: impl Fn(&S) -> bool + Sync,
    deliver: impl Fn(S, &dyn Sink<Pair>) -> Result<(), Error> + Sync,
) {
    let open = |slice| {
        (
            has_pairs(&slice).then(|| outlet.open(WAITING_BATCHES)),
            slice,
        )
    };
    fork::queue(slices, lanes, open, |(section, slice)| {
        if !halt.stopped() {
            deliver(slice, section.as_deref().unwrap_or(&|_: &[Pair]| ()))
                .unwrap_or_else(|error| halt.fail(error));
        }
    });
}

/// Sorted pairs that wait to be handed on. `pairs` never shrinks, so it is only cleared once.
#[derive(Default)]
struct Batch {
    pairs: Vec<Pair>,
    filled: usize,
}

impl Batch {
    /// Adds the pairs of `items`, and hands them on whenever the batch is full.
    fn unpack<T: Copy, K: Key>(
        &mut self,
        mut items: &[T],
        key: impl Fn(T) -> K + Copy,
        (packing, level): (Packing, Level),
        section: &dyn Sink<Pair>,
    ) {
        while !items.is_empty() {
            let (now, later) = items.split_at(items.len().min(BATCH_PAIRS - self.filled));
            let places = self.filled..self.filled + now.len();
            self.pairs.resize(
                self.pairs.len().max(places.end),
                Pair {
                    left: 0,
                    right: 0,
                    distance: 0,
                },
            );
            items = later;
            self.filled = places.end;
            let pairs = &mut self.pairs[places];
            vectorized!(level, _simd => packing.unpack_all(now, key, pairs));
            if packing.has_unmatched {
                packing.mark_unmatched(pairs);
            }
            if self.filled == BATCH_PAIRS {
                self.hand_on(section);
            }
        }
    }

    fn hand_on(&mut self, section: &dyn Sink<Pair>) {
        section.accept(&self.pairs[..std::mem::take(&mut self.filled)]);
    }
}
