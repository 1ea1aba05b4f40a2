//! What every part of the planning reads.

use super::costs::Costs;
use crate::base::{Level, Tuning};
use crate::corpus::{Corpus, Signer};
use crate::rules::Threshold;

#[derive(Clone, Copy)]
pub(crate) struct Planner<'a> {
    pub members: &'a Corpus,
    pub probes: &'a Corpus,
    /// In a self-join, a string only probes those before it.
    pub self_join: bool,
    /// Whether the indices are kept for queries that come later. Those are not known yet, so `probes` only
    /// stands in for them, and they may have any length.
    pub is_kept: bool,
    /// The chance that a member is in a probe's block.
    pub same_block: f64,
    pub signer: &'a Signer,
    pub threshold: &'a Threshold,
    pub level: Level,
    pub tuning: &'a Tuning,
    pub costs: &'a Costs,
}

impl Planner<'_> {
    /// The part of ascending `probes` that has a length to match some of ascending `members`.
    pub fn probes_of<'a>(&self, members: &[u32], probes: &'a [u32]) -> &'a [u32] {
        let lengths = self.threshold.partners(self.members.lengths_of(members));
        let probes = self.probes.ids_with(probes, lengths);
        match self.self_join {
            true => &probes[probes.partition_point(|&id| id < members[0])..],
            false => probes,
        }
    }

    /// The longest string that may probe members of up to `longest` symbols.
    pub fn longest_probe(&self, longest: usize, probes: &[u32]) -> usize {
        match probes.last().filter(|_| !self.is_kept) {
            Some(&last) => self.probes.string(last).len,
            None => *self.threshold.partners(longest..=longest).end(),
        }
    }

    /// How many probes the average member meets. A probe that is itself a member meets only half of them.
    pub(super) fn probing(&self, members: &[u32], probes: &[u32]) -> f64 {
        let among_members = match self.self_join {
            true => probes.partition_point(|&id| id <= members[members.len() - 1]),
            false => 0,
        };
        probes.len() as f64 - among_members as f64 / 2.0
    }

    /// The middle length of `members`, and the most edits between that and its middle probe.
    pub(super) fn typical(&self, members: &[u32], probes: &[u32]) -> (usize, usize) {
        let middle = members[members.len() / 2];
        let len = self.members.string(middle).len;
        let probes = self.probes_of(&[middle], probes);
        let middle_probe = probes.get(probes.len() / 2);
        let probe_len = middle_probe.map_or(len, |&id| self.probes.string(id).len);
        (len, self.threshold.up_to(len, probe_len))
    }

    /// Whether a member and a probe are one string. A sample must not count it as its own match.
    pub(super) fn is_same_string(&self, member: u32, probe: u32) -> bool {
        member == probe && std::ptr::eq(self.members, self.probes)
    }
}
