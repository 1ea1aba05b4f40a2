//! Some packed values, sorted in cache by their keys for one window.

use std::ops::Range;

use crate::corpus::Packed;
use crate::verify::one_edit::{Excerpt, Window};

/// This many values go through each step of the sort together.
const BATCH: usize = 64;

/// What the sort keeps of a value.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Entry {
    pub bucket: u32,
    /// Where the value is among those that were sorted.
    pub origin: u32,
    pub excerpt: Excerpt,
}

/// The buffers are used again for each sort, because fresh memory would cost as much as the sort itself.
#[derive(Default)]
pub(super) struct Buckets {
    /// The values' keys, in the order in which they came.
    keys: Vec<u32>,
    /// Where each bucket begins in `entries`, and where the last one ends.
    starts: Vec<u32>,
    /// It never shrinks, so there may be stale entries after the last bucket.
    entries: Vec<Entry>,
}

impl Buckets {
    /// Sorts `values` into `count` buckets.
    #[inline(always)]
    pub fn sort<P: Packed>(
        &mut self,
        values: &[P],
        window: &Window,
        is_shorter: bool,
        count: usize,
    ) {
        let bucket_of = |key: u32| ((u64::from(key) * count as u64) >> u32::BITS) as usize;
        self.starts.clear();
        self.starts.resize(count + 1, 0);
        if self.entries.len() < values.len() {
            self.keys = vec![0; values.len()];
            self.entries = vec![Entry::default(); values.len()];
        }
        let keys = &mut self.keys[..values.len()];
        let starts = &mut self.starts[..];
        let entries = &mut self.entries[..];

        // As in `Run`, no loop both works a place out and writes to it, or the next loads would wait for that.
        for (key, value) in keys.iter_mut().zip(values) {
            // The top bits of a key have already picked the part that these values are in.
            *key = (window.key(window.align(value.symbols(), is_shorter)) >> 16) as u32;
        }
        for &key in keys.iter() {
            starts[bucket_of(key)] += 1;
        }
        let mut end = 0;
        for start in starts.iter_mut() {
            end += *start;
            *start = end;
        }
        let mut origin = 0;
        let mut batch = [(0, Entry::default()); BATCH];
        for (keys, values) in keys.chunks(BATCH).zip(values.chunks(BATCH)) {
            let batch = &mut batch[..keys.len()];
            for ((_, entry), (&key, value)) in batch.iter_mut().zip(keys.iter().zip(values)) {
                *entry = Entry {
                    bucket: bucket_of(key) as u32,
                    origin,
                    excerpt: window.excerpt(window.align(value.symbols(), is_shorter), key),
                };
                origin += 1;
            }
            // Filling each bucket from its end leaves `starts` at the buckets' starts.
            for (place, entry) in batch.iter_mut() {
                let start = &mut starts[entry.bucket as usize];
                *start -= 1;
                *place = *start;
            }
            for &(place, entry) in batch.iter() {
                entries[place as usize] = entry;
            }
        }
    }

    /// All the entries, bucket by bucket.
    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        let len = self.starts.last().map_or(0, |&end| end as usize);
        &self.entries[..len]
    }

    /// The positions of one bucket among the entries.
    #[inline(always)]
    pub fn bucket(&self, bucket: u32) -> Range<usize> {
        self.starts[bucket as usize] as usize..self.starts[bucket as usize + 1] as usize
    }

    /// Those of the `values` that were sorted into `bucket`.
    pub fn values_in<P: Packed>(&self, bucket: u32, values: &[P]) -> Vec<P> {
        let value = |entry: &Entry| values[entry.origin as usize];
        self.entries[self.bucket(bucket)]
            .iter()
            .map(value)
            .collect()
    }
}
