//! A set of positions in a short member.

use std::ops::{BitAnd, BitOr, Not, Shl};

use fearless_simd::prelude::*;
use fearless_simd::{u8x32, u16x16};

use crate::corpus::Coded;

pub(crate) trait Mask:
    Copy + Eq + From<u32> + Not<Output = Self> + BitAnd<Output = Self> + BitOr<Output = Self> + Shl<usize, Output = Self>
{
    /// Members have fewer symbols than this many words have bits.
    const WORDS: usize;
    const NONE: Self;
    fn plus(self, other: Self) -> Self;
    fn word(self, word: usize) -> u64;

    #[inline(always)]
    fn bit(at: usize) -> Self {
        Self::from(1) << (at % (64 * Self::WORDS))
    }

    #[inline(always)]
    fn before(end: usize) -> Self {
        Self::bit(end).plus(!Self::NONE)
    }

    /// The positions j at which `member[j]` equals `probe[j + d]`.
    #[inline(always)]
    fn diagonal<S: Simd>(simd: S, member: Coded, probe: Coded, d: isize) -> Self {
        let (first, probe_first) = ((-d).max(0) as usize, d.max(0) as usize);
        let len = member.len.saturating_sub(first).min(probe.len.saturating_sub(probe_first));
        let mut equal = Self::NONE;
        // Fixed trip counts let these loops unroll, with constant shifts.
        if member.width == 0 {
            for step in 0..2 * Self::WORDS {
                if 32 * step < len {
                    let (a, b) = (load(simd, member, first + 32 * step), load(simd, probe, probe_first + 32 * step));
                    equal = equal | Self::from(a.simd_eq(b).to_bitmask() as u32) << (32 * step);
                }
            }
        } else {
            for step in 0..4 * Self::WORDS {
                if 16 * step < len {
                    let (a, b) = (load(simd, member, first + 16 * step), load(simd, probe, probe_first + 16 * step));
                    let bits = a.bitcast::<u16x16<S>>().simd_eq(b.bitcast::<u16x16<S>>()).to_bitmask();
                    equal = equal | Self::from(bits as u32) << (16 * step);
                }
            }
        }
        (equal & Self::before(len)) << (first % (64 * Self::WORDS))
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, string: Coded, at: usize) -> u8x32<S> {
    u8x32::from_slice(simd, string.vector(at))
}

macro_rules! mask {
    ($($integer:ty),*) => {$(
        impl Mask for $integer {
            const WORDS: usize = size_of::<Self>() / 8;
            const NONE: Self = 0;

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn word(self, word: usize) -> u64 {
                (self >> (64 * word)) as u64
            }
        }
    )*};
}
mask!(u64, u128);
