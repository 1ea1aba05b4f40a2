//! Compares two strings along a diagonal.

use fearless_simd::prelude::*;
use fearless_simd::{u8x32, u16x16};

use super::shape::MAX_WORDS;
use crate::corpus::Coded;

/// How much of each string is compared: a number of 32-byte vectors, of two-byte codes if `WIDE`.
#[derive(Clone, Copy)]
pub(crate) struct Reach<const VECTORS: usize, const WIDE: bool>;

impl<const VECTORS: usize, const WIDE: bool> Reach<VECTORS, WIDE> {
    const STEP: usize = if WIDE { 16 } else { 32 };
    /// A mask has a bit for the member's end too, so members are shorter than this.
    pub const SYMBOLS: usize = VECTORS * Self::STEP;
    pub(super) const WORDS: usize = Self::SYMBOLS.div_ceil(64);

    /// The codes from symbol `from` on.
    #[inline(always)]
    pub(super) fn load<S: Simd>(self, simd: S, string: Coded, from: usize) -> [u8x32<S>; VECTORS] {
        let bytes = string.padded(from << usize::from(WIDE), 32 * VECTORS);
        let mut vectors = [u8x32::splat(simd, 0); VECTORS];
        for step in 0..VECTORS {
            vectors[step] = u8x32::from_slice(simd, &bytes[32 * step..][..32]);
        }
        vectors
    }

    /// A bit for each position at which the codes are equal.
    #[inline(always)]
    pub(super) fn equal<S: Simd>(
        self,
        a: &[u8x32<S>; VECTORS],
        b: &[u8x32<S>; VECTORS],
    ) -> [u64; MAX_WORDS] {
        let mut words = [0; MAX_WORDS];
        for step in 0..VECTORS {
            let bits = match WIDE {
                true => a[step]
                    .bitcast::<u16x16<S>>()
                    .simd_eq(b[step].bitcast::<u16x16<S>>())
                    .to_bitmask(),
                false => a[step].simd_eq(b[step]).to_bitmask(),
            };
            words[step * Self::STEP / 64] |= bits << (step * Self::STEP % 64);
        }
        words
    }
}
