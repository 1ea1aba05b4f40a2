//! The segments of a band as masks, which tell from a pair's diagonals who owns it.
//!
//! One added to a segment's first position carries into its last if all between are equal.

use fearless_simd::prelude::*;

use super::compare::Reach;
use super::shape::{SLOTS, Shape};
use crate::corpus::Coded;
use crate::rules::Cuts;

pub(crate) struct Segments {
    /// The first position of each segment.
    pub(super) firsts: u128,
    /// All the positions of each segment but its last.
    pub(super) others: u128,
    /// The last positions of the segments before each cut.
    lasts_before: [u128; SLOTS],
    /// The last positions of the segments before the probed one.
    pub(super) earlier: u128,
    /// The last position of the probed segment.
    pub(super) own: u128,
}

impl Segments {
    /// For members of `len` symbols, which fit in a mask. There are at most `MAX_EDITS + 1` segments.
    pub fn new(cuts: &Cuts, own: usize, len: usize) -> Self {
        let mut firsts = 0;
        let mut others = 0;
        let mut lasts_before = [0; SLOTS];
        for i in (0..cuts.count()).filter(|&i| !cuts.segment(i).is_empty()) {
            let segment = cuts.segment_in(i, len);
            let first = 1u128 << segment.start;
            let last = 1u128 << (segment.end - 1);
            firsts |= first;
            others |= last - first;
            lasts_before[i + 1] = lasts_before[i] | last;
        }
        let earlier = lasts_before[own];
        Segments {
            firsts,
            others,
            lasts_before,
            earlier,
            own: lasts_before[own + 1] ^ earlier,
        }
    }

    /// The last position of each segment that is selected at shift `d`.
    #[inline(always)]
    pub(super) fn selected(&self, shape: Shape, d: isize) -> u128 {
        self.lasts_before[(shape.k + 1 - shape.delta.abs_diff(d)) % SLOTS]
            & !self.lasts_before[d.unsigned_abs() % SLOTS]
    }

    /// The first position of each segment that is also selected at shift `d` after a swap.
    #[inline(always)]
    pub(super) fn swappable(&self, d: isize) -> u128 {
        let last = self.lasts_before[(d.unsigned_abs() + 1) % SLOTS];
        if last == 0 {
            0
        } else {
            self.firsts & !(u128::MAX >> last.leading_zeros())
        }
    }

    /// A quick test that catches most pairs of an earlier segment: those at the same `shift`.
    #[inline(always)]
    pub fn match_earlier_at<S: Simd, const VECTORS: usize, const WIDE: bool>(
        &self,
        (simd, reach): (S, Reach<VECTORS, WIDE>),
        (member, probe): (Coded, Coded),
        shape: Shape,
        shift: isize,
    ) -> bool {
        let d = shift.max(shape.lowest).min(shape.highest);
        let in_member = (-d).max(0) as usize;
        let in_probe = d.max(0) as usize;
        let [low, high] = reach.equal(
            &reach.load(simd, member, in_member),
            &reach.load(simd, probe, in_probe),
        );
        let equal = (u128::from(high) << 64 | u128::from(low)) << (in_member % 64);
        (equal & self.others).wrapping_add(self.firsts)
            & equal
            & self.earlier
            & self.selected(shape, d)
            != 0
    }
}
