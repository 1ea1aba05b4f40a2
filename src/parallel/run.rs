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
        let mut starts = vec![0; buckets + 1];
        let mut grouped = vec![T::zeroed(); items.len()];
        counting_sort(items, &mut grouped, &mut starts[1..], bucket_of);
        Run { items: grouped, starts }
    }

    pub fn bucket(&self, bucket: usize) -> &[T] {
        self.buckets(bucket..bucket + 1)
    }

    pub fn buckets(&self, buckets: Range<usize>) -> &[T] {
        &self.items[self.starts[buckets.start] as usize..self.starts[buckets.end] as usize]
    }

    /// One bucket of all the runs, in their order.
    pub fn gather(runs: &[Self], bucket: usize) -> Vec<T> {
        runs.iter().map(|run| run.bucket(bucket)).collect::<Vec<_>>().concat()
    }
}

/// A stable sort by bucket. `ends` starts at zero and receives the end of each bucket.
#[inline]
fn counting_sort<T: Copy>(from: &[T], to: &mut [T], ends: &mut [u32], bucket_of: impl Fn(T) -> usize) {
    for &item in from {
        ends[bucket_of(item)] += 1;
    }
    let mut total = 0;
    for end in ends.iter_mut() {
        total += std::mem::replace(end, total);
    }
    for &item in from {
        let next = &mut ends[bucket_of(item)];
        to[*next as usize] = item;
        *next += 1;
    }
}

/// A stable sort on a key of `bits` bits. `shifted(item, n)` is the key without its low `n` bits.
pub(crate) fn radix_sort<T: Copy + Zeroable>(
    items: &mut Vec<T>,
    spare: &mut Vec<T>,
    bits: u32,
    shifted: impl Fn(T, u32) -> usize,
) {
    /// A wider digit saves passes, but its counters and write streams outgrow the L1 cache.
    const MAX_DIGIT_BITS: u32 = 11;
    let passes = bits.div_ceil(MAX_DIGIT_BITS);
    let digit_bits = bits.div_ceil(passes.max(1));
    spare.resize(items.len(), T::zeroed());
    let mut ends = [0; 1 << MAX_DIGIT_BITS];
    let ends = &mut ends[..1 << digit_bits];
    let mask = ends.len() - 1;
    for pass in 0..passes {
        ends.fill(0);
        counting_sort(items, spare, ends, |item| shifted(item, pass * digit_bits) & mask);
        std::mem::swap(items, spare);
    }
}
