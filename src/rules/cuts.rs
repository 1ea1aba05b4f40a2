//! The paper's partition and selection arithmetic, shared by the reference and the engine.
//!
//! Segments and positions count from 0. A shift is a substring's position in the probing string
//! less the segment's position in the indexed one, and Δ is their difference in length likewise.

use std::ops::{Range, RangeInclusive};

use super::threshold::Threshold;

/// Where the substrings start that a probe looks up for one segment.
#[derive(Clone)]
pub(crate) struct Selected {
    pub plain: Range<usize>,
    /// A swap across a cut is charged to the segment on its left. The one on its right is then found
    /// with the symbol before its substring in place of the first. These are a part of `plain`.
    pub swapped: Range<usize>,
    /// The most edits that the probe may have from any of the members.
    pub edits: usize,
}

/// The boundaries of consecutive segments. They need not cover the string: any k + 1 disjoint
/// segments are enough for the pigeonhole argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cuts {
    at: Vec<usize>,
    /// If the later segments keep their distance from a string's end: the length that `at` is for.
    anchored_at: Option<usize>,
}

impl Cuts {
    pub fn new(at: Vec<usize>) -> Self {
        Cuts {
            at,
            anchored_at: None,
        }
    }

    /// The even partition of §3.1: the shorter segments come first.
    pub fn even(span: Range<usize>, segments: usize) -> Self {
        let short = span.len() / segments;
        let long_ones = span.len() % segments;
        let cut = |i: usize| span.start + i * short + i.saturating_sub(segments - long_ones);
        Cuts::new((0..=segments).map(cut).collect())
    }

    /// One empty segment, which every string matches. It serves strings too short to cut.
    pub fn none() -> Self {
        Cuts::new(vec![0, 0])
    }

    /// For strings of `shortest` symbols or more, the same cuts with the later half counted from
    /// the end. A segment near the end then has few shifts, whatever the difference in length.
    pub fn anchored(&self, shortest: usize) -> Self {
        Cuts {
            at: self.at.clone(),
            anchored_at: Some(shortest),
        }
    }

    pub fn is_anchored(&self) -> bool {
        self.anchored_at.is_some()
    }

    pub fn count(&self) -> usize {
        self.at.len() - 1
    }

    /// Segment `i` of the shortest strings.
    #[inline(always)]
    pub fn segment(&self, i: usize) -> Range<usize> {
        self.at[i]..self.at[i + 1]
    }

    /// Segment `i` of a string of `len` symbols.
    #[inline(always)]
    pub fn segment_in(&self, i: usize, len: usize) -> Range<usize> {
        let slack = self.anchor_of(i).map_or(0, |shortest| len - shortest);
        self.at[i] + slack..self.at[i + 1] + slack
    }

    #[inline(always)]
    fn anchor_of(&self, i: usize) -> Option<usize> {
        self.anchored_at.filter(|_| 2 * i >= self.count())
    }

    /// A probe's substrings for segment `i`, over all the `lengths` of members, if it has any.
    pub fn selected(
        &self,
        i: usize,
        threshold: &Threshold,
        lengths: RangeInclusive<usize>,
        probe_len: usize,
    ) -> Option<Selected> {
        let (lengths, k) = threshold.among(lengths, probe_len)?;
        let right = k.checked_sub(i)?;
        let delta = |len: usize| probe_len as isize - len as isize;
        let least = delta(*lengths.end());
        let most = delta(*lengths.start());
        let starts = |left: usize| {
            let shifts = match self.anchor_of(i) {
                _ if !threshold.metric.has_indels() => 0..=0,
                None => multi_match_shifts(left, left + right, least..=most),
                // Seen from the end, left and right change places.
                Some(shortest) => {
                    let from_end = multi_match_shifts(right, left + right, -most..=-least);
                    from_end.start() + delta(shortest)..=from_end.end() + delta(shortest)
                }
            };
            positions(&self.segment(i), shifts, probe_len)
        };
        // The swap is one of the edits on the left, and moves nothing.
        let swapped = if threshold.metric.has_swaps() && i > 0 {
            starts(i - 1)
        } else {
            0..0
        };
        let selected = Selected {
            plain: starts(i),
            swapped: swapped.start.max(1)..swapped.end,
            edits: k,
        };
        (!selected.plain.is_empty()).then_some(selected)
    }
}

/// The multi-match-aware selection of §4.2. Some segment i is intact with at most i edits on its
/// left and k − i on its right, and each edit moves it by at most one place.
#[inline(always)]
pub(crate) fn multi_match_shifts(
    i: usize,
    k: usize,
    delta: RangeInclusive<isize>,
) -> RangeInclusive<isize> {
    let left = i as isize;
    let right = k as isize - i as isize;
    (-left).max(delta.start() - right)..=left.min(delta.end() + right)
}

/// Where the substrings at `shifts` start, keeping those that fit in a string of length `len`.
#[inline(always)]
pub(crate) fn positions(
    segment: &Range<usize>,
    shifts: RangeInclusive<isize>,
    len: usize,
) -> Range<usize> {
    let first = (segment.start as isize + shifts.start()).max(0);
    let last = (segment.start as isize + shifts.end())
        .min(len as isize - (segment.end - segment.start) as isize);
    first as usize..(last + 1).max(first) as usize
}
