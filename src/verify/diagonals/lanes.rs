//! The distances of several pairs of one shape, one pair to a vector lane.
//!
//! In round e, `reached[d]` has bit j if the member's first j symbols are within e edits of the
//! probe's first j + d. Adding the diagonal's mask carries each bit along the matches after it.

use fearless_simd::prelude::*;

use super::{Mask, SLOTS, Shape};

const MAX_LANES: usize = 8;
const MAX_WORDS: usize = 2;

/// A mask for each lane, word by word.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Masks([[u64; MAX_LANES]; MAX_WORDS]);

#[derive(Default)]
pub(crate) struct Lanes {
    /// The diagonals by their slots. Slot 0 marks the member's end.
    equal: [Masks; SLOTS],
    reached: [Masks; SLOTS],
    pub filled: usize,
}

impl Lanes {
    #[inline(always)]
    pub(super) fn put<M: Mask>(&mut self, slot: usize, mask: M) {
        for word in 0..M::WORDS {
            self.equal[slot].0[word][self.filled % MAX_LANES] = mask.word(word);
        }
    }

    /// Each lane's distance, or k + 1 if it is more than k.
    #[inline(always)]
    pub fn distances<S: Simd, M: Mask>(&mut self, simd: S, shape: Shape) -> [u64; MAX_LANES] {
        let Shape { k, delta, lowest, highest } = shape;
        let (k, lanes, none) = (k as isize, S::u64s::LEN, S::u64s::splat(simd, 0));
        let mut misses = S::u64s::splat(simd, delta.unsigned_abs() as u64);
        for e in 0..k + 1 {
            let (low, high) = ((-e).max(delta - (k - e)).max(lowest), e.min(delta + k - e).min(highest));
            // A diagonal that no earlier round could reach still holds the bits of other pairs.
            let known = (1 - e).max(lowest)..(e - 1).min(highest) + 1;
            let mut below = load::<S, M>(simd, known.contains(&(low - 1)), &self.reached[shape.slot(low - 1)]);
            let mut here = load::<S, M>(simd, known.contains(&low), &self.reached[shape.slot(low)]);
            for d in low..high + 1 {
                let above = load::<S, M>(simd, d + 1 < known.end, &self.reached[shape.slot(d + 1)]);
                let equal = load::<S, M>(simd, true, &self.equal[shape.slot(d)]);
                let (mut shifted_in, mut carry) = (S::u64s::splat(simd, u64::from(e == 0)), none);
                for word in 0..M::WORDS {
                    let advancing = here[word] | above[word];
                    let from = (advancing + advancing) | shifted_in | here[word] | below[word];
                    let sum = (from & equal[word]) + equal[word] + carry;
                    (from | sum ^ equal[word]).store_slice(&mut self.reached[shape.slot(d)].0[word][..lanes]);
                    (shifted_in, carry) = (advancing >> 63, (equal[word] & (from | !sum)) >> 63);
                }
                (below, here) = (here, above);
            }
            if e >= delta.abs() {
                let (reached, end) = (load::<S, M>(simd, true, &self.reached[shape.slot(delta)]), &self.equal[0]);
                let end = load::<S, M>(simd, true, end);
                misses += (reached[0] & end[0] | reached[1] & end[1]).simd_eq(0).select(S::u64s::splat(simd, 1), none);
            }
        }
        let mut distances = [0; MAX_LANES];
        misses.store_slice(&mut distances[..lanes]);
        distances
    }
}

#[inline(always)]
fn load<S: Simd, M: Mask>(simd: S, is_valid: bool, masks: &Masks) -> [S::u64s; MAX_WORDS] {
    let mut words = [S::u64s::splat(simd, 0); MAX_WORDS];
    if is_valid {
        for (word, lanes) in words.iter_mut().zip(&masks.0).take(M::WORDS) {
            *word = S::u64s::from_slice(simd, &lanes[..S::u64s::LEN]);
        }
    }
    words
}
