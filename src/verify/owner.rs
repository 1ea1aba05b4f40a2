//! Which of a pair's matching substrings reports it.
//!
//! A pair is met once for each selected substring that equals its segment. The first of them, by
//! segment and then by position, owns the pair. That depends on the two strings alone, so tasks
//! need no shared record of what has been found.

use std::ops::Range;

use crate::corpus::Coded;
use crate::rules::{Cuts, Metric, multi_match_shifts, positions};

/// The substrings that are selected between one length of member and one length of probe.
#[derive(Clone, Copy)]
pub(crate) struct Pairing<'a> {
    pub cuts: &'a Cuts,
    pub member_len: usize,
    pub probe_len: usize,
    pub edits: usize,
    pub metric: Metric,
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
        let delta = self.delta()..=self.delta();
        let shifts = if self.metric.has_indels() {
            multi_match_shifts(i, self.edits, delta)
        } else {
            0..=0
        };
        positions(&self.segment(i), shifts, self.probe_len)
    }

    /// Those of [`Pairing::positions`] that also match after a swap across the cut before them.
    #[inline(always)]
    pub fn swapped_positions(&self, i: usize) -> Range<usize> {
        if !self.metric.has_swaps() || !(1..=self.edits).contains(&i) {
            return 0..0;
        }
        positions(
            &self.segment(i),
            multi_match_shifts(i - 1, self.edits - 1, self.delta()..=self.delta()),
            self.probe_len,
        )
    }

    #[inline(always)]
    fn matches(&self, member: Coded, probe: Coded, i: usize, position: usize) -> bool {
        let Range { start, end } = self.segment(i);
        let agree_from = |skipped: usize| {
            member.common(
                start + skipped,
                probe,
                position + skipped,
                end - start - skipped,
            ) == end - start - skipped
        };
        agree_from(0)
            || self.swapped_positions(i).contains(&position)
                && member.code(start) == probe.code(position - 1)
                && agree_from(1)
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
    pub fn matches_earlier_at_shift(
        &self,
        member: Coded,
        probe: Coded,
        i: usize,
        shift: isize,
    ) -> bool {
        for earlier in (0..i).rev() {
            let position = self.segment(earlier).start.wrapping_add_signed(shift);
            if self.positions(earlier).contains(&position)
                && self.matches(member, probe, earlier, position)
            {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::naive::Writer;

    #[test]
    fn every_pair_has_an_owner() {
        for mut writer in (0..8000).map(Writer::new) {
            let spare = writer.random.usize(1..9);
            let most = writer.random.usize(..5);
            let member = writer.fresh(most + spare);
            let probe = writer.edited(&member, most, None);
            let Some(edits) = writer.within(&member, &probe, most) else {
                continue;
            };
            let r = member.coded();
            let s = probe.coded();
            let cuts = Cuts::even(0..most + spare, most + 1);
            let pairing = Pairing {
                cuts: &cuts,
                member_len: r.len,
                probe_len: s.len,
                edits,
                metric: writer.metric,
            };
            assert!(
                pairing.matches_earlier(r, s, edits + 1),
                "{:?}, {:?}",
                member.symbols,
                probe.symbols
            );
        }
    }
}
