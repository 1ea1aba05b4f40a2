//! The owners and distances of several pairs of one shape, one pair to a vector lane.
//!
//! In round e, `reached[d]` has bit j if the member's first j symbols are within e edits of the
//! probe's first j + d. Adding the diagonal's mask carries each bit along the matches after it.

use fearless_simd::prelude::*;

use super::compare::Reach;
use super::segments::Segments;
use super::shape::{MAX_WORDS, SLOTS, Shape};
use crate::corpus::Coded;
use crate::rules::Metric;

const MAX_LANES: usize = 8;

/// A mask for each lane, word by word.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Masks([[u64; MAX_LANES]; MAX_WORDS]);

#[derive(Default)]
pub(crate) struct Lanes {
    /// The mask of each diagonal, by its slot.
    equal: [Masks; SLOTS],
    reached: [Masks; SLOTS],
    /// The least and the most that the probed segment's first matching shift may be.
    shifts: [[i64; MAX_LANES]; 2],
    pub filled: usize,
}

impl Lanes {
    /// Fills the next lane. `shift` is that of the substring that met the member, which must be
    /// the first that matches.
    #[inline(always)]
    pub fn push<S: Simd, const VECTORS: usize, const WIDE: bool>(
        &mut self,
        (simd, reach): (S, Reach<VECTORS, WIDE>),
        (member, probe): (Coded, Coded),
        shape: Shape,
        shift: Option<isize>,
    ) {
        let lane = self.filled % MAX_LANES;
        let words = Reach::<VECTORS, WIDE>::WORDS;
        let mut put = |slot: usize, mask: [u64; MAX_WORDS]| {
            (0..words).for_each(|word| self.equal[slot].0[word][lane] = mask[word]);
        };
        let whole_member = reach.load(simd, member, 0);
        let whole_probe = reach.load(simd, probe, 0);
        // These masks count the probe's positions, until `owned` moves them.
        let (lowest, highest) = shape.compared();
        for d in lowest..0 {
            put(
                shape.slot(d),
                reach.equal(&reach.load(simd, member, d.unsigned_abs()), &whole_probe),
            );
        }
        for d in 0..highest + 1 {
            put(
                shape.slot(d),
                reach.equal(&whole_member, &reach.load(simd, probe, d as usize)),
            );
        }
        (self.shifts[0][lane], self.shifts[1][lane]) =
            shift.map_or((i64::MIN, i64::MAX), |d| (d as i64, d as i64));
        self.filled += 1;
    }

    /// Empties the lanes. Returns each one's distance, or more than k unless it is a pair that the
    /// probed segment owns.
    #[inline(always)]
    pub fn take<S: Simd, const VECTORS: usize, const WIDE: bool>(
        &mut self,
        (simd, _): (S, Reach<VECTORS, WIDE>),
        shape: Shape,
        segments: &Segments,
    ) -> [u64; MAX_LANES] {
        let mut distances = [0; MAX_LANES];
        self.filled = 0;
        match (Reach::<VECTORS, WIDE>::WORDS, shape.metric.has_swaps()) {
            (1, false) => self.measure::<S, 1, false>(simd, &shape, segments, &mut distances),
            (1, true) => self.measure::<S, 1, true>(simd, &shape, segments, &mut distances),
            (_, false) => {
                self.measure::<S, MAX_WORDS, false>(simd, &shape, segments, &mut distances)
            }
            (_, true) => self.measure::<S, MAX_WORDS, true>(simd, &shape, segments, &mut distances),
        }
        distances
    }

    /// One copy serves every reach, which keeps the build short.
    #[inline(never)]
    fn measure<S: Simd, const WORDS: usize, const SWAPS: bool>(
        &mut self,
        simd: S,
        shape: &Shape,
        segments: &Segments,
        distances: &mut [u64; MAX_LANES],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                let is_foreign = self.owned(simd, WORDS, SWAPS, *shape, segments).simd_eq(0);
                let measured = self.distances(simd, WORDS, SWAPS, *shape);
                is_foreign
                    .select(S::u64s::splat(simd, u64::MAX), measured)
                    .store_slice(&mut distances[..S::u64s::LEN]);
            },
        );
    }

    /// Returns a vector that is not zero in the lanes whose pair the probed segment owns.
    #[inline(always)]
    fn owned<S: Simd>(
        &mut self,
        simd: S,
        words: usize,
        swaps: bool,
        shape: Shape,
        segments: &Segments,
    ) -> S::u64s {
        let lanes = S::u64s::LEN;
        let none = S::u64s::splat(simd, 0);
        let least = S::i64s::from_slice(simd, &self.shifts[0][..lanes]);
        let most = S::i64s::from_slice(simd, &self.shifts[1][..lanes]);
        // The one empty segment of strings too short to cut owns every pair.
        let mut too_early = none;
        let mut in_time = S::u64s::splat(simd, u64::from(segments.own == 0));
        let (lowest, highest) = shape.compared();
        let mut below = [none; MAX_WORDS];
        for d in lowest..highest + 1 {
            let masks = &mut self.equal[shape.slot(d)];
            let mut equal = load(simd, words, true, masks);
            if d < 0 {
                let by = d.unsigned_abs() as u32 % 64;
                equal = [equal[0] << by, equal[1] << by | equal[0] >> (64 - by)];
                for (equal, stored) in equal.iter().zip(&mut masks.0).take(words) {
                    equal.store_slice(&mut stored[..lanes]);
                }
            }
            let selected = segments.selected(shape, d);
            let mut carry = none;
            let mut own = none;
            for (word, mut equal) in equal.into_iter().enumerate().take(words) {
                let part = |mask: u128| (mask >> (64 * word)) as u64;
                if swaps {
                    equal |=
                        std::mem::replace(&mut below[word], equal) & part(segments.swappable(d));
                }
                let inner = equal & part(segments.others);
                let firsts = part(segments.firsts);
                let sum = inner + firsts + carry;
                too_early |= sum & equal & part(selected & segments.earlier);
                own |= sum & equal & part(selected & segments.own);
                carry = (inner & (!sum | firsts)) >> 63;
            }
            too_early |= least.simd_gt(d as i64).select(own, none);
            in_time |= most.simd_ge(d as i64).select(own, none);
        }
        too_early.simd_eq(0).select(in_time, none)
    }

    /// Each lane's distance, or k + 1 if it is more than k.
    #[inline(always)]
    fn distances<S: Simd>(&mut self, simd: S, words: usize, swaps: bool, shape: Shape) -> S::u64s {
        let Shape {
            k,
            delta,
            lowest,
            highest,
            ..
        } = shape;
        let k = k as isize;
        let lanes = S::u64s::LEN;
        let none = S::u64s::splat(simd, 0);
        let mut misses = S::u64s::splat(simd, delta.unsigned_abs() as u64);
        let substitutes = S::u64s::splat(
            simd,
            if shape.metric == Metric::Indel {
                0
            } else {
                u64::MAX
            },
        );
        for e in 0..k + 1 {
            let low = (-e).max(delta - (k - e)).max(lowest);
            let high = e.min(delta + k - e).min(highest);
            // A diagonal that no earlier round could reach still holds the bits of other pairs.
            let known = (1 - e).max(lowest)..(e - 1).min(highest) + 1;
            let mut below = load(
                simd,
                words,
                known.contains(&(low - 1)),
                &self.reached[shape.slot(low - 1)],
            );
            let mut here = load(
                simd,
                words,
                known.contains(&low),
                &self.reached[shape.slot(low)],
            );
            for d in low..high + 1 {
                let above = load(
                    simd,
                    words,
                    d + 1 < known.end,
                    &self.reached[shape.slot(d + 1)],
                );
                let equal = load(simd, words, true, &self.equal[shape.slot(d)]);
                let mut shifted_in = S::u64s::splat(simd, u64::from(e == 0));
                let mut carry = none;
                let equal_above = load(simd, words, swaps, &self.equal[shape.slot(d + 1)]);
                let equal_below = load(simd, words, swaps, &self.equal[shape.slot(d - 1)]);
                let mut swapping = none;
                for word in 0..words {
                    let mut advancing = here[word] & substitutes | above[word];
                    if swaps {
                        let begun = here[word] & equal_above[word];
                        advancing |= ((begun + begun) | swapping) & equal_below[word];
                        swapping = begun >> 63;
                    }
                    let from = (advancing + advancing) | shifted_in | here[word] | below[word];
                    let sum = (from & equal[word]) + equal[word] + carry;
                    (from | sum ^ equal[word])
                        .store_slice(&mut self.reached[shape.slot(d)].0[word][..lanes]);
                    shifted_in = advancing >> 63;
                    carry = (equal[word] & (from | !sum)) >> 63;
                }
                below = here;
                here = above;
            }
            if e >= delta.abs() {
                let last = &self.reached[shape.slot(delta)].0[shape.member_len / 64 % MAX_WORDS];
                misses += !S::u64s::from_slice(simd, &last[..lanes])
                    >> (shape.member_len % 64) as u32
                    & 1;
            }
        }
        misses
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, words: usize, is_valid: bool, masks: &Masks) -> [S::u64s; MAX_WORDS] {
    let mut loaded = [S::u64s::splat(simd, 0); MAX_WORDS];
    if is_valid {
        for (word, lanes) in loaded.iter_mut().zip(&masks.0).take(words) {
            *word = S::u64s::from_slice(simd, &lanes[..S::u64s::LEN]);
        }
    }
    loaded
}
