//! The paper's partition and selection arithmetic, shared by the reference and the engine.
//!
//! Segments and positions count from 0. A shift is a substring's position in the probing string
//! less the segment's position in the indexed one, and Δ is their difference in length likewise.

use std::ops::{Range, RangeInclusive};

/// The boundaries of consecutive segments. They need not cover the string: any k + 1 disjoint
/// segments are enough for the pigeonhole argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cuts(pub Vec<usize>);

impl Cuts {
    /// The even partition of §3.1: the shorter segments come first.
    pub fn even(span: Range<usize>, segments: usize) -> Self {
        let (short, long_ones) = (span.len() / segments, span.len() % segments);
        let cut = |i: usize| span.start + i * short + i.saturating_sub(segments - long_ones);
        Cuts((0..=segments).map(cut).collect())
    }

    /// One empty segment, which every string matches. It serves strings too short to cut.
    pub fn none() -> Self {
        Cuts(vec![0, 0])
    }

    pub fn count(&self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    pub fn segment(&self, i: usize) -> Range<usize> {
        self.0[i]..self.0[i + 1]
    }
}

/// The multi-match-aware selection of §4.2. Some segment i is intact with at most i edits on its
/// left and k − i on its right, and each edit moves it by at most one place.
#[inline(always)]
pub(crate) fn multi_match_shifts(i: usize, k: usize, delta: RangeInclusive<isize>) -> RangeInclusive<isize> {
    let (left, right) = (i as isize, k as isize - i as isize);
    (-left).max(delta.start() - right)..=left.min(delta.end() + right)
}

/// Where the substrings at `shifts` start, keeping those that fit in a string of length `len`.
#[inline(always)]
pub(crate) fn positions(segment: &Range<usize>, shifts: RangeInclusive<isize>, len: usize) -> Range<usize> {
    let first = (segment.start as isize + shifts.start()).max(0);
    let last = (segment.start as isize + shifts.end()).min(len as isize - (segment.end - segment.start) as isize);
    first as usize..(last + 1).max(first) as usize
}
