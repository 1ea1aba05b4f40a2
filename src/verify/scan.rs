//! Compares a probe's signature with those of a list, a vector of members at a time.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{i64x8, u64x8};

use crate::corpus::MAX_WORDS;

/// This many members are compared at once, so that most lists end in one step. Narrower levels take
/// several vectors for it.
pub(crate) const LANES: usize = 8;

/// Calls `passed` with each place in `list` whose signature differs in at most `tolerance` bits.
/// Each word of `signatures` reaches [`LANES`] places past the list.
#[inline(always)]
pub(crate) fn scan<S: Simd>(
    simd: S,
    signatures: &[Vec<u64>; MAX_WORDS],
    list: Range<usize>,
    probe: &[u64],
    tolerance: usize,
    passed: impl FnMut(usize),
) {
    match *probe {
        [a] if tolerance == 2 && S::u64s::LEN < 8 => {
            scan_words::<S, 1, true>(simd, signatures, list, [a], 2, passed)
        }
        [a] => scan_words::<S, 1, false>(simd, signatures, list, [a], tolerance, passed),
        [a, b] => scan_words::<S, 2, false>(simd, signatures, list, [a, b], tolerance, passed),
        [a, b, c, d] => {
            scan_words::<S, 4, false>(simd, signatures, list, [a, b, c, d], tolerance, passed)
        }
        _ => list.for_each(passed),
    }
}

/// `TWO_BITS` is for a tolerance of 2. Without a vector popcount, clearing the two lowest bits and testing
/// for zero costs less than counting them all.
#[inline(always)]
fn scan_words<S: Simd, const WORDS: usize, const TWO_BITS: bool>(
    simd: S,
    signatures: &[Vec<u64>; MAX_WORDS],
    list: Range<usize>,
    probe: [u64; WORDS],
    tolerance: usize,
    mut passed: impl FnMut(usize),
) {
    let vectors = list.len().div_ceil(LANES);
    let mut words = [&[][..]; WORDS];
    for word in 0..WORDS {
        words[word] = &signatures[word][list.start..][..vectors * LANES];
    }
    let limit = tolerance.min(64 * WORDS) as i64 + 1;
    // Below AVX-512, the differences of two words are merged by OR and counted once. Close signatures seldom
    // differ in the same bit of both, so few more members pass, and those are counted again in full.
    let in_pairs = WORDS > 1 && S::u64s::LEN < 8;
    let mut start = 0;
    // Collecting 64 results before looking at any keeps unpredictable branches out of the loop.
    while start < list.len() {
        let count = (list.len() - start).min(64);
        let mut close = 0;
        let mut done = 0;
        loop {
            let mut differing = u64x8::splat(simd, 0);
            let mut either = u64x8::splat(simd, 0);
            for word in 0..WORDS {
                either |= u64x8::from_slice(simd, &words[word][start + done..start + done + LANES])
                    ^ probe[word];
                if !in_pairs || word % 2 == 1 {
                    differing += if TWO_BITS {
                        either
                    } else {
                        either.count_ones()
                    };
                    either = u64x8::splat(simd, 0);
                }
            }
            let is_close = if TWO_BITS {
                let rest = differing & (differing - 1);
                (rest & (rest - 1)).simd_eq(0)
            } else {
                differing.bitcast::<i64x8<S>>().simd_lt(limit)
            };
            close |= is_close.to_bitmask() << done;
            done += LANES;
            if done >= count {
                break;
            }
        }
        close &= u64::MAX >> (64 - count);
        while close != 0 {
            let at = start + close.trailing_zeros() as usize;
            let mut differing = 0;
            for word in 0..WORDS {
                differing += (words[word][at] ^ probe[word]).count_ones() as usize;
            }
            if !in_pairs || differing <= tolerance {
                passed(list.start + at);
            }
            close &= close - 1;
        }
        start += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::vectorized;
    use crate::verify::naive::levels;

    #[test]
    fn agrees_with_counting_bits() {
        let mut random = fastrand::Rng::with_seed(1);
        for (words, bits) in [(1, 4), (1, 64), (2, 64), (MAX_WORDS, 64)].repeat(30) {
            let mut word = || (random.u64(..) >> (64 - bits)).rotate_right(2);
            let signatures =
                [(); MAX_WORDS].map(|()| (0..200 + LANES).map(|_| word()).collect::<Vec<_>>());
            let probe: Vec<u64> = (0..words).map(|_| word()).collect();
            let list = random.usize(..100)..random.usize(100..=200);
            let tolerance = bits / 2 * words + random.usize(..3) - 1;
            let differing = |at: usize| {
                (0..words)
                    .map(|word| (signatures[word][at] ^ probe[word]).count_ones())
                    .sum::<u32>()
            };
            let expected: Vec<usize> = list
                .clone()
                .filter(|&at| differing(at) as usize <= tolerance)
                .collect();
            for level in levels() {
                let mut found = Vec::new();
                vectorized!(level, simd => scan(simd, &signatures, list.clone(), &probe, tolerance, |at| found.push(at)));
                assert_eq!(found, expected);
            }
        }
    }
}
