//! Grouping without shared writes: each task buckets its own items into a [`Run`], and a later
//! task reads one bucket from every run.

use std::ops::Range;

use bytemuck::Zeroable;

/// Items in bucket order. Within a bucket they keep the order that they came in.
pub(crate) struct Run<T> {
    pub items: Vec<T>,
    starts: Vec<u32>,
}

impl<T: Copy + Zeroable> Run<T> {
    pub fn new(items: &[T], buckets: usize, bucket_of: impl Fn(T) -> usize) -> Self {
        Run::converting(items, buckets, bucket_of, |item| item)
    }

    /// Keeps each item as `convert` makes it, which may drop what its bucket already tells.
    #[inline(always)]
    pub fn converting<F: Copy>(
        items: &[F],
        buckets: usize,
        bucket_of: impl Fn(F) -> usize,
        convert: impl Fn(F) -> T,
    ) -> Self {
        let mut starts = vec![0; buckets + 1];
        let mut grouped = vec![T::zeroed(); items.len()];
        let next = &mut starts[1..];
        for &item in items {
            next[bucket_of(item)] += 1;
        }
        counts_to_starts(next);
        scatter(items, &mut grouped, next, bucket_of, convert);
        Run {
            items: grouped,
            starts,
        }
    }

    /// The same for items whose buckets were worked out before, because that costs too much to do twice.
    #[inline(always)]
    pub fn in_buckets(items: &[T], bucket_of_each: &[u16], buckets: usize) -> Self {
        let mut starts = vec![0; buckets + 1];
        let mut grouped = bytemuck::zeroed_vec(items.len());
        let next = &mut starts[1..];
        for &bucket in bucket_of_each {
            next[usize::from(bucket)] += 1;
        }
        counts_to_starts(next);
        let mut in_turn = bucket_of_each.iter();
        let bucket_of = |_| in_turn.next().map_or(0, |&bucket| bucket.into());
        scatter(items, &mut grouped, next, bucket_of, |item| item);
        Run {
            items: grouped,
            starts,
        }
    }

    pub fn bucket(&self, bucket: usize) -> &[T] {
        self.buckets(bucket..bucket + 1)
    }

    pub fn buckets(&self, buckets: Range<usize>) -> &[T] {
        &self.items[self.starts[buckets.start] as usize..self.starts[buckets.end] as usize]
    }

    /// One bucket of all the runs, in their order.
    pub fn gather(runs: &[Self], bucket: usize) -> Vec<T> {
        runs.iter()
            .map(|run| run.bucket(bucket))
            .collect::<Vec<_>>()
            .concat()
    }
}

#[inline(always)]
fn counts_to_starts(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

/// Moves each item to the `next` place of its bucket.
#[inline(always)]
fn scatter<F: Copy, T>(
    from: &[F],
    to: &mut [T],
    next: &mut [u32],
    mut bucket_of: impl FnMut(F) -> usize,
    convert: impl Fn(F) -> T,
) {
    // Finding some places before writing to any keeps the counters' loads from waiting for writes
    // whose addresses are not known yet.
    let mut places = [0; 64];
    for items in from.chunks(places.len()) {
        for (&item, place) in items.iter().zip(&mut places) {
            let next = &mut next[bucket_of(item)];
            *place = std::mem::replace(next, *next + 1);
        }
        for (&item, &place) in items.iter().zip(&places) {
            to[place as usize] = convert(item);
        }
    }
}

/// A stable sort on a key of `bits` bits. `shifted(item, n)` is the key without its low `n` bits.
#[inline(always)]
pub(crate) fn radix_sort<T: Copy + Zeroable>(
    items: &mut Vec<T>,
    spare: &mut Vec<T>,
    bits: u32,
    shifted: impl Fn(T, u32) -> usize,
) {
    /// A wider digit saves passes, but its counters and write streams outgrow the L1 cache.
    const MAX_DIGIT_BITS: u32 = 11;
    const DIGITS: usize = 1 << MAX_DIGIT_BITS;
    let passes = bits.div_ceil(MAX_DIGIT_BITS);
    let digit_bits = bits.div_ceil(passes.max(1));
    let mask = ((1 << digit_bits) - 1) % DIGITS;
    spare.reserve_exact(items.len().saturating_sub(spare.len()));
    spare.resize(items.len(), T::zeroed());
    let mut next = [0; DIGITS];
    let mut counts = [0; DIGITS];
    for &item in items.iter() {
        counts[shifted(item, 0) & mask] += 1;
    }
    for pass in 0..passes {
        next[..=mask].swap_with_slice(&mut counts[..=mask]);
        counts[..=mask].fill(0);
        counts_to_starts(&mut next[..=mask]);
        let shift = pass * digit_bits;
        let next_shift = (pass + 1) * digit_bits;
        if pass + 1 == passes {
            scatter(
                items,
                spare,
                &mut next,
                |item| shifted(item, shift) & mask,
                |item| item,
            );
        } else {
            // Counting the next digit here saves a pass.
            let count_next = |item| {
                counts[shifted(item, next_shift) & mask] += 1;
                shifted(item, shift) & mask
            };
            scatter(items, spare, &mut next, count_next, |item| item);
        }
        std::mem::swap(items, spare);
    }
}
