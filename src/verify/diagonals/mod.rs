//! Verifies pairs of short strings from the bit masks of their diagonals.
//!
//! Bit j of mask d says that the member's symbol j equals the probe's symbol j + d. An alignment
//! within k edits stays on k + 1 diagonals, and so does every selected substring. So a few vector
//! comparisons give both a pair's owner and its distance, with no branch on the symbols.

mod lanes;
mod mask;

use fearless_simd::prelude::*;

pub(crate) use lanes::Lanes;
pub(crate) use mask::Mask;

use crate::corpus::Coded;
use crate::plan::Cuts;

pub(crate) const MAX_EDITS: usize = 29;
/// The diagonals, and an empty one on each side.
const SLOTS: usize = MAX_EDITS + 3;
/// With this many diagonals, it is worth branches to try the likeliest first and to stop early.
const MANY_DIAGONALS: usize = 6;

/// The diagonals that a pair's alignments can use.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Shape {
    pub k: usize,
    delta: isize,
    lowest: isize,
    highest: isize,
}

impl Shape {
    #[inline(always)]
    pub fn new(member: Coded, probe: Coded, k: usize, indels: bool) -> Self {
        let delta = probe.len as isize - member.len as isize;
        let (below, above) = if indels { ((k as isize - delta) >> 1, (k as isize + delta) >> 1) } else { (0, 0) };
        Shape { k, delta, lowest: -below, highest: above }
    }

    #[inline(always)]
    fn slot(self, d: isize) -> usize {
        (d - self.lowest + 1) as usize % SLOTS
    }
}

/// The segments of a band, as masks.
pub(crate) struct Segments<M> {
    /// Each segment's first position, its last, and all but its last.
    firsts: M,
    lasts: M,
    others: M,
    /// The positions before each cut.
    before: [M; SLOTS],
    /// The positions before the segment that is being probed, and up to its end.
    own: (M, M),
}

impl<M: Mask> Segments<M> {
    /// `cuts` fit in a mask, and make at most `MAX_EDITS + 1` segments.
    pub fn new(cuts: &Cuts, own: usize) -> Self {
        let before: [M; SLOTS] = std::array::from_fn(|i| M::before(cuts.0[i.min(cuts.count())]));
        let (mut firsts, mut lasts) = (M::NONE, M::NONE);
        for segment in (0..cuts.count()).map(|i| cuts.segment(i)).filter(|segment| !segment.is_empty()) {
            (firsts, lasts) = (firsts | M::bit(segment.start), lasts | M::bit(segment.end - 1));
        }
        let others = before[SLOTS - 1] & !before[0] & !lasts;
        Segments { firsts, lasts, others, before, own: (before[own], before[own + 1]) }
    }

    /// The last position of each segment that is selected at shift `d` and matches there.
    #[inline(always)]
    fn matching(&self, equal: M, shape: Shape, d: isize) -> M {
        // The one added to a segment's first position carries into its last if all between are equal.
        let intact = (equal & self.others).plus(self.firsts) & equal & self.lasts;
        intact & self.before[(shape.k + 1 - shape.delta.abs_diff(d)) % SLOTS] & !self.before[d.unsigned_abs() % SLOTS]
    }

    /// Writes the pair's masks to the free lane, and says whether the probed segment owns the pair.
    /// `shift` is that of the substring that met the member, which must be the first that matches.
    #[inline(always)]
    pub fn compare<S: Simd>(
        &self,
        simd: S,
        (member, probe): (Coded, Coded),
        shape: Shape,
        shift: Option<isize>,
        lanes: &mut Lanes,
    ) -> bool {
        let (before, through) = self.own;
        let likeliest = shift.unwrap_or(0).clamp(shape.lowest, shape.highest);
        let has_many = shape.k + 1 >= MANY_DIAGONALS;
        if has_many && self.matching(M::diagonal(simd, member, probe, likeliest), shape, likeliest) & before != M::NONE
        {
            return false;
        }
        let (from, to) = shift.map_or((isize::MIN, isize::MAX), |shift| (shift, shift));
        let (mut too_early, mut in_time) = (M::NONE, M::NONE);
        for d in shape.lowest..shape.highest + 1 {
            let equal = M::diagonal(simd, member, probe, d);
            lanes.put(shape.slot(d), equal);
            let matching = self.matching(equal, shape, d);
            too_early = too_early | matching & if d < from { through } else { before };
            in_time = in_time | matching & if d <= to { through } else { M::NONE };
            if has_many && too_early != M::NONE {
                return false;
            }
        }
        lanes.put(0, M::bit(member.len));
        // The one empty segment of strings too short to cut owns every pair.
        (self.lasts == M::NONE) | (too_early == M::NONE) & (in_time != M::NONE)
    }
}
