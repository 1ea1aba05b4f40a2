//! Which of a pair's matching substrings reports it.
//!
//! A pair is met once for each selected substring that equals its segment. The first of them, by
//! segment and then by position, owns the pair. That depends on the two strings alone, so tasks
//! need no shared record of what has been found.

use std::ops::Range;

use crate::corpus::Coded;
use crate::rules::{Cuts, multi_match_shifts, positions};

/// The substrings that are selected between one length of member and one length of probe.
#[derive(Clone, Copy)]
pub(crate) struct Pairing<'a> {
    pub cuts: &'a Cuts,
    pub member_len: usize,
    pub probe_len: usize,
    pub edits: usize,
    pub indels: bool,
}

impl Pairing<'_> {
    #[inline(always)]
    pub fn delta(&self) -> isize {
        self.probe_len as isize - self.member_len as isize
    }

    #[inline(always)]
    pub fn segment(&self, i: usize) -> Range<usize> {
        self.cuts.segment_in(i, self.member_len)
    }

    /// Where in the probe the substrings for segment `i` start.
    #[inline(always)]
    pub fn positions(&self, i: usize) -> Range<usize> {
        if i > self.edits {
            return 0..0;
        }
        let shifts = if self.indels { multi_match_shifts(i, self.edits, self.delta()..=self.delta()) } else { 0..=0 };
        positions(&self.segment(i), shifts, self.probe_len)
    }

    #[inline(always)]
    fn matches(&self, member: Coded, probe: Coded, i: usize, position: usize) -> bool {
        let Range { start, end } = self.segment(i);
        member.common(start, probe, position, end - start) == end - start
    }

    /// The first position whose substring equals the member's segment `i`.
    #[inline(always)]
    pub fn first_match(&self, member: Coded, probe: Coded, i: usize) -> Option<usize> {
        self.positions(i).find(
            #[inline(always)]
            |&position| self.matches(member, probe, i, position),
        )
    }

    /// A quick test that catches most matches before segment `i`: those at the same shift.
    #[inline(always)]
    pub fn matches_earlier_at_shift(&self, member: Coded, probe: Coded, i: usize, shift: isize) -> bool {
        for earlier in (0..i).rev() {
            let position = self.segment(earlier).start.wrapping_add_signed(shift);
            if self.positions(earlier).contains(&position) && self.matches(member, probe, earlier, position) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    pub fn matches_earlier(&self, member: Coded, probe: Coded, i: usize) -> bool {
        (0..i).any(
            #[inline(always)]
            |earlier| self.first_match(member, probe, earlier).is_some(),
        )
    }
}
