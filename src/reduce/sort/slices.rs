//! Cuts the order into slices, and sorts and delivers each.

use std::ops::Range;

use super::key::Key;
use super::spill::{FENCE_EVERY, Spilled};
use super::{BUCKET_BITS, Runs};
use crate::parallel::{Halt, Run, fork, pack, radix_sort};
use crate::reduce::Outlet;
use crate::{Error, Pair};

/// A slice and its spare copy fit in the L2 cache.
const SLICE_KEYS: usize = 1 << 15;
/// A bucket cannot be cut without sorting the runs first. Past this size, that pays.
const MAX_BUCKET_KEYS: usize = 1 << 22;
const BATCH_PAIRS: usize = 8192;
/// Enough for a worker to finish a usual slice while those before it are consumed.
const WAITING_BATCHES: usize = 16;
/// Below this, a radix sort spends more on its counters than on the keys.
const MIN_RADIX_KEYS: usize = 1024;

pub(super) fn deliver<K: Key>(sorter: &Runs<K>, outlet: &dyn Outlet) {
    let partial: Vec<Vec<K>> = sorter.filling.take_all().into_iter().filter(|keys| !keys.is_empty()).collect();
    let mut runs = std::mem::take(&mut *sorter.full.lock());
    runs.extend(fork::map(partial, |keys| sorter.bucketed(&keys)));
    let spilled = sorter.spill.take_runs();

    let sizes = fork::map(crate::parallel::ranges(1 << BUCKET_BITS, (1 << 16) / (runs.len() + 1)), |buckets| {
        buckets.map(|bucket| runs.iter().map(|run| run.bucket(bucket).len()).sum()).collect::<Vec<usize>>()
    });
    let sizes = sizes.concat();
    let largest = sizes.iter().copied().max().unwrap_or(0);
    if spilled.is_empty() && largest <= MAX_BUCKET_KEYS.min(sorter.most_held / 6) {
        let slices = pack(0..sizes.len(), SLICE_KEYS, |&bucket| sizes[bucket]);
        let slices = slices.iter().map(|buckets| buckets[0]..buckets[0] + buckets.len()).collect();
        return in_order(sorter, outlet, slices, largest.max(SLICE_KEYS), |buckets: Range<usize>, keys| {
            runs.iter().for_each(|run| keys.extend_from_slice(run.buckets(buckets.clone())));
            Ok(())
        });
    }

    let runs = fork::map(runs, |Run { mut items, .. }| {
        sort_in_steps(&mut items, sorter.halt);
        items
    });
    // A slice reads up to a fence too far in every spilled run, so it has to outweigh that.
    let slice_keys = SLICE_KEYS.min(sorter.run_len).max(FENCE_EVERY * spilled.len());
    let slices = between_fences(&runs, &spilled, slice_keys, K::from(1) << sorter.layout.bits());
    in_order(sorter, outlet, slices, slice_keys, |slice, keys| {
        for run in &runs {
            let edge = |limit: K| run.partition_point(|&key| key < limit);
            keys.extend_from_slice(&run[edge(slice.start)..edge(slice.end)]);
        }
        spilled.iter().try_for_each(|run| sorter.spill.read(run, &slice, keys))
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

fn in_order<K: Key, S: Send>(
    sorter: &Runs<K>,
    outlet: &dyn Outlet,
    slices: Vec<S>,
    slice_keys: usize,
    gather: impl Fn(S, &mut Vec<K>) -> Result<(), Error> + Sync,
) {
    let (halt, layout) = (sorter.halt, sorter.layout);
    let lanes = (sorter.most_held / 3 / (2 * slice_keys)).max(2);
    let open = |slice| (slice, outlet.open(WAITING_BATCHES));
    fork::queue(slices, lanes, open, |(slice, section)| {
        if halt.stopped() {
            return;
        }
        let mut keys = Vec::with_capacity(SLICE_KEYS);
        if let Err(error) = gather(slice, &mut keys) {
            return halt.fail(error);
        }
        sort_by_rows(&mut keys, layout.distance);
        let mut pairs: Vec<Pair> = Vec::new();
        for batch in keys.chunks(BATCH_PAIRS) {
            pairs.clear();
            pairs.extend(batch.iter().map(|&key| layout.unpack(key)));
            section.accept(&pairs);
        }
    });
}

/// No two keys have the same rows, so the `ignored` bits of the distance need no pass.
fn sort_by_rows<K: Key>(keys: &mut Vec<K>, ignored: u32) {
    if keys.len() < MIN_RADIX_KEYS {
        return keys.sort_unstable();
    }
    let (least, most) = keys.iter().fold((keys[0], keys[0]), |(least, most), &key| (least.min(key), most.max(key)));
    let base = least >> ignored << ignored;
    let bits = (most - base).bit_len().saturating_sub(ignored);
    radix_sort(keys, &mut Vec::new(), bits, |key, shift| ((key - base) >> (ignored + shift)).low());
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
