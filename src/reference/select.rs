//! Substring selection (§4).

use std::ops::Range;

use super::index::LengthIndex;
use crate::base::named;
use crate::rules::{multi_match_shifts, positions};

/// Which substrings the serial algorithm looks up for a segment. Each method selects a part of
/// what the one before it does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Selection {
    /// Every substring of the segment's length.
    Length,
    /// Those that start within τ of the segment.
    Shift,
    /// Those that leave a difference in length, left and right together, of at most τ (§4.1).
    Position,
    /// Those that leave no earlier or later segment certain to match as well (§4.2).
    #[default]
    MultiMatch,
}

named!(Selection, "selection", {
    "length" => Length,
    "shift" => Shift,
    "position" => Position,
    "multi-match" => MultiMatch,
});

impl Selection {
    /// Where the substrings of W(s, L_l^i) start, in a string s of length `s_len`.
    pub(super) fn positions(self, index: &LengthIndex, i: usize, s_len: usize) -> Range<usize> {
        let segment = index.cuts.segment(i);
        if segment.is_empty() {
            return 0..1;
        }
        let tau = index.tau as isize;
        let delta = s_len as isize - index.len as isize;
        let shifts = match self {
            Selection::Length => -(segment.start as isize)..=s_len as isize,
            Selection::Shift => -tau..=tau,
            Selection::Position => -((tau - delta) / 2)..=(tau + delta) / 2,
            Selection::MultiMatch => multi_match_shifts(i, index.tau, delta..=delta),
        };
        positions(&segment, shifts, s_len)
    }
}
