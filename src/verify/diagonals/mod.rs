//! Verifies pairs of short strings from the bit masks of their diagonals.
//!
//! Bit j of mask d says that the member's symbol j equals the probe's symbol j + d. An alignment
//! within k edits stays on k + 1 diagonals, and so does every selected substring. So a few vector
//! comparisons give both a pair's owner and its distance, with no branch on the symbols. Neither
//! depends on a bit beyond the end of a string, so those bits are left as they fall.

mod compare;
mod lanes;
mod segments;

pub(crate) use compare::Reach;
pub(crate) use lanes::Lanes;
pub(crate) use segments::Segments;

use crate::corpus::Coded;

pub(crate) const MAX_EDITS: usize = 29;
/// The diagonals, and an empty one on each side.
const SLOTS: usize = MAX_EDITS + 3;
const MAX_WORDS: usize = 2;

/// A pair's lengths, and the diagonals that its alignments can use.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Shape {
    pub k: usize,
    pub member_len: usize,
    delta: isize,
    lowest: isize,
    highest: isize,
}

impl Shape {
    #[inline(always)]
    pub fn new(member: Coded, probe: Coded, k: usize, indels: bool) -> Self {
        let delta = probe.len as isize - member.len as isize;
        let (below, above) = if indels { ((k as isize - delta) >> 1, (k as isize + delta) >> 1) } else { (0, 0) };
        Shape { k, member_len: member.len, delta, lowest: -below, highest: above }
    }

    #[inline(always)]
    fn slot(self, d: isize) -> usize {
        (d - self.lowest + 1) as usize % SLOTS
    }
}
