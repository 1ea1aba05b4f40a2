//! Cuts the order into slices, and sorts and delivers each.

use std::ops::Range;

use crossbeam::queue::SegQueue;

use super::Runs;
use super::key::{Key, Packing, Tail};
use super::spill::{FENCE_EVERY, Spilled};
use crate::base::{Error, Halt, Level, Pair, Sink, fork, pack, radix_sort, ranges, vectorized};
use crate::reduce::Outlet;

/// A slice and its spare copy fit in the L2 cache.
const SLICE_KEYS: usize = 1 << 15;
/// A bucket cannot be cut without sorting the runs first. Past this size, that pays.
const MAX_BUCKET_KEYS: usize = 1 << 22;
const BATCH_PAIRS: usize = 8192;
/// Enough for a worker to finish a usual slice while those before it are consumed.
const WAITING_BATCHES: usize = 16;
/// Below this, a radix sort spends more on its counters than on the keys.
const MIN_RADIX_KEYS: usize = 512;

pub(super) fn deliver<K: Key, T: Tail<K>>(sorter: &Runs<K, T>, outlet: &dyn Outlet) {
    let (packing, level, halt) = (sorter.packing, sorter.level, sorter.halt);
    let partial: Vec<Vec<K>> = sorter.filling.take_all().into_iter().filter(|keys| !keys.is_empty()).collect();
    let mut runs = std::mem::take(&mut *sorter.full.lock());
    runs.extend(fork::map(partial, |keys| sorter.bucketed(&keys)));
    let spilled = sorter.spill.take_runs();

    let sizes = fork::map(ranges(packing.buckets(), ((1 << 16) / (runs.len() + 1)).max(16)), |buckets| {
        buckets.map(|bucket| runs.iter().map(|run| run.bucket(bucket).len()).sum()).collect::<Vec<usize>>()
    });
    let sizes = sizes.concat();
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let lanes = |slice_keys: usize| (sorter.most_held / (4 * slice_keys)).max(2);
    if spilled.is_empty() && largest <= MAX_BUCKET_KEYS.min(sorter.most_held / 8) {
        let slices = pack((0..sizes.len()).filter(|&bucket| sizes[bucket] > 0), SLICE_KEYS, |&bucket| sizes[bucket]);
        let buffers = SegQueue::new();
        return in_order(slices, lanes(largest.max(SLICE_KEYS)), outlet, halt, |buckets, section| {
            let (mut tails, mut spare, mut batch): (Vec<T>, Vec<T>, Batch) = buffers.pop().unwrap_or_default();
            for bucket in buckets {
                tails.clear();
                tails.reserve_exact(sizes[bucket]);
                runs.iter().for_each(|run| tails.extend_from_slice(run.bucket(bucket)));
                sort_by_rows(level, &mut tails, &mut spare, packing.distance..packing.tail);
                batch.unpack(&tails, move |tail| packing.whole::<K>(bucket, tail), (packing, level), section);
            }
            batch.hand_on(section);
            buffers.push((tails, spare, batch));
            Ok(())
        });
    }

    let runs = fork::map(runs, |run| sorter.sorted(vec![run]));
    // A slice reads up to a fence too far in every spilled run, so it has to outweigh that.
    let slice_keys = SLICE_KEYS.min(sorter.run_len).max(FENCE_EVERY * spilled.len());
    let slices = between_fences(&runs, &spilled, slice_keys, K::from(1) << packing.bits());
    in_order(slices, lanes(slice_keys), outlet, halt, |slice, section| {
        let (mut keys, mut batch) = (Vec::new(), Batch::default());
        for run in &runs {
            let edge = |limit: K| run.partition_point(|&key| key < limit);
            keys.extend_from_slice(&run[edge(slice.start)..edge(slice.end)]);
        }
        spilled.iter().try_for_each(|run| sorter.spill.read(run, &slice, &mut keys))?;
        let base = slice.start >> packing.distance << packing.distance;
        keys.iter_mut().for_each(|key| *key = *key - base);
        sort_by_rows(level, &mut keys, &mut Vec::new(), packing.distance..(slice.end - base).bit_len());
        batch.unpack(&keys, move |key| key + base, (packing, level), section);
        batch.hand_on(section);
        Ok(())
    });
}

/// Ranges of keys that each hold about `slice_keys` of the sorted runs.
fn between_fences<K: Key>(runs: &[Vec<K>], spilled: &[Spilled<K>], slice_keys: usize, end: K) -> Vec<Range<K>> {
    let mut fences: Vec<K> = runs.iter().flat_map(|run| run.iter().step_by(FENCE_EVERY)).copied().collect();
    spilled.iter().for_each(|run| fences.extend(&run.fences));
    fences.sort_unstable();
    let mut edges = vec![K::from(0)];
    edges.extend(fences.into_iter().step_by(slice_keys.div_ceil(FENCE_EVERY)).skip(1));
    edges.push(end);
    edges.windows(2).map(|two| two[0]..two[1]).collect()
}

fn in_order<S: Send>(
    slices: Vec<S>,
    lanes: usize,
    outlet: &dyn Outlet,
    halt: &Halt,
    deliver: impl Fn(S, &dyn Sink) -> Result<(), Error> + Sync,
) {
    let open = |slice| (slice, outlet.open(WAITING_BATCHES));
    fork::queue(slices, lanes, open, |(slice, section)| {
        if !halt.stopped() {
            deliver(slice, &*section).unwrap_or_else(|error| halt.fail(error));
        }
    });
}

/// Sorts on `bits`. No two keys have the same rows, so the bits of the distance need no pass.
fn sort_by_rows<K: Key>(level: Level, keys: &mut Vec<K>, spare: &mut Vec<K>, bits: Range<u32>) {
    let lowest = bits.start;
    let shifted = move |key: K, shift: u32| (key >> (lowest + shift)).low();
    match keys.len() {
        ..MIN_RADIX_KEYS => keys.sort_unstable(),
        _ => vectorized!(level, _simd => radix_sort(keys, spare, bits.len() as u32, shifted)),
    }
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
        section: &dyn Sink,
    ) {
        while !items.is_empty() {
            let (now, later) = items.split_at(items.len().min(BATCH_PAIRS - self.filled));
            let places = self.filled..self.filled + now.len();
            self.pairs.resize(self.pairs.len().max(places.end), Pair { left: 0, right: 0, distance: 0 });
            (items, self.filled) = (later, places.end);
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

    fn hand_on(&mut self, section: &dyn Sink) {
        section.accept(&self.pairs[..std::mem::take(&mut self.filled)]);
    }
}

/// Sorts in place, in steps short enough for a cancellation to be noticed.
pub(super) fn sort_in_steps<K: Key>(keys: &mut [K], halt: &Halt) {
    if keys.len() <= MAX_BUCKET_KEYS {
        keys.sort_unstable();
    } else if !halt.stopped() {
        let (lower, _, upper) = keys.select_nth_unstable(keys.len() / 2);
        sort_in_steps(lower, halt);
        sort_in_steps(upper, halt);
    }
}
