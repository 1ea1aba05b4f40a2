//! A pair as one integer, which sorts as the pair does.

use std::ops::{Add, BitAnd, BitOr, Shl, Shr, Sub};

use bytemuck::Pod;

use crate::base::Pair;

pub(super) trait Key:
    Pod
    + Ord
    + Send
    + Sync
    + From<u32>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + Add<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Sub<Output = Self>
{
    fn low(self) -> usize;
    fn bit_len(self) -> u32;
}

macro_rules! key {
    ($($integer:ty),*) => {$(
        impl Key for $integer {
            #[inline(always)]
            fn low(self) -> usize {
                self as usize
            }

            fn bit_len(self) -> u32 {
                Self::BITS - self.leading_zeros()
            }
        }
    )*};
}
key!(u32, u64, u128);

/// What a run keeps of a key `K`: its bits below those of its bucket.
pub(super) trait Tail<K>: Key + Into<K> {
    fn truncated(key: K) -> Self;
}

impl<K: Key> Tail<K> for K {
    #[inline(always)]
    fn truncated(key: K) -> K {
        key
    }
}

impl Tail<u64> for u32 {
    #[inline(always)]
    fn truncated(key: u64) -> u32 {
        key as u32
    }
}

/// More buckets sort faster, in a smaller cache, but make each run's share of one shorter to read.
const USUAL_BUCKET_BITS: u32 = 10;
const MOST_BUCKET_BITS: u32 = 12;

/// The bits of each field. A row field of all ones stands for [`Pair::UNMATCHED`].
#[derive(Clone, Copy)]
pub(super) struct Packing {
    /// The bits below those that pick a bucket.
    pub tail: u32,
    left: u32,
    right: u32,
    pub distance: u32,
    pub has_unmatched: bool,
}

#[inline(always)]
fn ones(bits: u32) -> u32 {
    ((1u64 << bits) - 1) as u32
}

impl Packing {
    /// For these numbers of left and right rows, and this largest distance.
    pub fn new(limits: [usize; 3], has_unmatched: bool) -> Self {
        let [left, right, distance] = limits.map(|limit| (limit as u64).bit_len());
        // There are more buckets if that lets their tails fit in four bytes.
        let wanted = Some((left + right + distance).saturating_sub(u32::BITS))
            .filter(|&bits| bits <= MOST_BUCKET_BITS);
        let bucket = wanted.unwrap_or(0).max(USUAL_BUCKET_BITS).min(left + right);
        Packing {
            tail: left + right + distance - bucket,
            left,
            right,
            distance,
            has_unmatched,
        }
    }

    pub fn bits(self) -> u32 {
        self.left + self.right + self.distance
    }

    pub fn buckets(self) -> usize {
        1 << (self.bits() - self.tail)
    }

    /// The key of `tail` in `bucket`.
    #[inline(always)]
    pub fn whole<K: Key>(self, bucket: usize, tail: impl Into<K>) -> K {
        K::from(bucket as u32) << self.tail | tail.into()
    }

    #[inline(always)]
    pub fn pack_all<K: Key>(self, pairs: &[Pair], keys: &mut [K]) {
        for (key, pair) in keys.iter_mut().zip(pairs) {
            let rows = K::from(pair.left & ones(self.left)) << self.right
                | K::from(pair.right & ones(self.right));
            *key = rows << self.distance | K::from(pair.distance);
        }
    }

    /// Restores [`Pair::UNMATCHED`] in pairs that were unpacked.
    pub fn mark_unmatched(self, pairs: &mut [Pair]) {
        let marked = |row: u32, bits: u32| {
            if row == ones(bits) {
                Pair::UNMATCHED
            } else {
                row
            }
        };
        for pair in pairs {
            pair.left = marked(pair.left, self.left);
            pair.right = marked(pair.right, self.right);
        }
    }

    #[inline(always)]
    pub fn unpack_all<T: Copy, K: Key>(
        self,
        items: &[T],
        key: impl Fn(T) -> K,
        pairs: &mut [Pair],
    ) {
        for (pair, &item) in pairs.iter_mut().zip(items) {
            let field = |shift: u32, bits: u32| (key(item) >> shift).low() as u32 & ones(bits);
            *pair = Pair {
                left: field(self.distance + self.right, self.left),
                right: field(self.distance, self.right),
                distance: field(0, self.distance),
            };
        }
    }
}
