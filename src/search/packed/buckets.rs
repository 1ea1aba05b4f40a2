//! Some packed values, sorted in cache by their keys for one window.

use std::ops::Range;

use crate::corpus::Packed;
use crate::verify::one_edit::{Excerpt, LANES, Window};

pub(super) struct Buckets<P> {
    /// The values in the order in which they came.
    values: Vec<P>,
    /// Where each bucket begins in the sorted order, and where the last one ends.
    starts: Vec<u32>,
    /// In the sorted order: where each value is in `values`, and the two words of its excerpt.
    origins: Vec<u32>,
    heads: Vec<u32>,
    tails: Vec<u32>,
}

impl<P: Packed> Buckets<P> {
    /// Sorts the values of all the `pieces` into `count` buckets, which is a power of two.
    #[inline(always)]
    pub fn new(pieces: &[&[P]], window: &Window, is_shorter: bool, count: usize) -> Self {
        let values = pieces.concat();
        // The top bits of a key have already picked the part that these values are in.
        let bucket_of = |key: u64| (key >> 32) as usize & (count - 1);
        let mut keys = vec![0; values.len()];
        let mut starts = vec![0; count + 1];
        for (key, value) in keys.iter_mut().zip(&values) {
            *key = window.key(window.align(value.symbols(), is_shorter));
            starts[bucket_of(*key)] += 1;
        }
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        // Filling each bucket from its end leaves `starts` at the buckets' starts.
        let mut origins = vec![0; values.len()];
        let mut heads = vec![0; values.len() + LANES];
        let mut tails = vec![0; values.len() + LANES];
        for (origin, (&key, value)) in keys.iter().zip(&values).enumerate() {
            let start = &mut starts[bucket_of(key)];
            *start -= 1;
            let at = *start as usize;
            let excerpt = window.excerpt(window.align(value.symbols(), is_shorter), key);
            origins[at] = origin as u32;
            heads[at] = excerpt.head;
            tails[at] = excerpt.tail;
        }
        Buckets {
            values,
            starts,
            origins,
            heads,
            tails,
        }
    }

    /// The positions of one bucket in the sorted order.
    #[inline(always)]
    pub fn bucket(&self, bucket: usize) -> Range<usize> {
        self.starts[bucket] as usize..self.starts[bucket + 1] as usize
    }

    #[inline(always)]
    pub fn value(&self, at: usize) -> P {
        self.values[self.origins[at] as usize]
    }

    #[inline(always)]
    pub fn excerpt(&self, at: usize) -> Excerpt {
        Excerpt {
            head: self.heads[at],
            tail: self.tails[at],
        }
    }

    /// The heads and the tails of all the excerpts.
    #[inline(always)]
    pub fn excerpts(&self) -> [&[u32]; 2] {
        [&self.heads, &self.tails]
    }

    pub fn values_in(&self, bucket: usize) -> Vec<P> {
        self.bucket(bucket).map(|at| self.value(at)).collect()
    }
}
