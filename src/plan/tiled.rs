//! Bands whose members are cut into tiles, each of which meets every probe of a fitting length.

use super::cost::{TASK_CYCLES, VoteRates, likely_edits};
use super::{Plan, Planner};
use crate::rules::Threshold;
use crate::verify::votes::{self, Grams};

/// How a tile turns members away before they are measured.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Filter {
    Votes,
    Sweep,
    /// Only by their lengths and signatures.
    #[default]
    None,
}

/// Members that are compared with a probe together. Their ids ascend.
#[derive(Clone, Copy)]
pub(crate) struct Tile<'a> {
    pub members: &'a [u32],
    /// Those of a fitting length.
    pub probes: &'a [u32],
    pub filter: Filter,
    /// For each probe.
    pub visit_cycles: f64,
}

pub(crate) struct TiledBand<'a> {
    pub members: &'a [u32],
    pub probes: &'a [u32],
    pub(super) votes: Option<(Grams, VoteRates)>,
    /// The limits that the costs assume. Bounds make them lower than the threshold.
    assumed: Threshold,
    pub cycles: f64,
}

impl TiledBand<'_> {
    pub fn grams(&self) -> Option<&Grams> {
        self.votes.as_ref().map(|(grams, _)| grams)
    }
}

impl Planner<'_> {
    /// Sweeps or single pairs for all of `members`, where bounds will tighten the threshold. No probe has
    /// a match within `settled` edits.
    pub fn bounded_plan<'a>(
        &self,
        members: &'a [u32],
        probes: &'a [u32],
        settled: usize,
    ) -> Plan<'a> {
        let typical = probes
            .get(probes.len() / 2)
            .map_or(0, |&id| self.probes.string(id).len);
        let likely = likely_edits(settled, self.threshold.metric.scale(typical, typical));
        let band = self.tiled_band(members, probes, self.threshold.capped(likely));
        Plan {
            cut: Vec::new(),
            tiled: band.into_iter().collect(),
        }
    }

    /// A band without votes. `None` if there can be no pair.
    pub(super) fn tiled_band<'a>(
        &self,
        members: &'a [u32],
        probes: &'a [u32],
        assumed: Threshold,
    ) -> Option<TiledBand<'a>> {
        let members = Some(members).filter(|members| !members.is_empty())?;
        let probes = Some(self.probes_of(members, probes)).filter(|probes| !probes.is_empty())?;
        let cycles = Planner {
            threshold: &assumed,
            ..*self
        }
        .unvoted_total(members, probes);
        Some(TiledBand {
            members,
            probes,
            votes: None,
            assumed,
            cycles,
        })
    }

    fn unvoted_total(&self, members: &[u32], probes: &[u32]) -> f64 {
        let of_one_length = |len: usize, members: &[u32]| {
            let probing = self.probing(members, self.probes_of(members, probes)) * self.same_block;
            let in_block = members.len() as f64 * self.same_block;
            let (_, once, each) =
                self.unvoted_cycles(len, self.threshold.edits(len), in_block, probing);
            (once + probing * each) / self.same_block
        };
        self.members
            .by_length(members)
            .map(|(class, members)| of_one_length(class.len, members))
            .sum()
    }

    /// The middle length of `members`, and the most edits that their middle probe may have.
    pub(super) fn typical(&self, members: &[u32], probes: &[u32]) -> (usize, usize) {
        let middle = &members[members.len() / 2..][..1];
        let len = self.members.string(middle[0]).len;
        let probes = self.probes_of(middle, probes);
        (
            len,
            self.threshold.up_to(
                len,
                probes
                    .get(probes.len() / 2)
                    .map_or(len, |&id| self.probes.string(id).len),
            ),
        )
    }

    /// The visits of probes to tiles that vote.
    fn vote_visits(&self, members: &[u32], probes: &[u32]) -> f64 {
        let in_all_blocks = (votes::MEMBERS as f64 / self.same_block) as usize;
        members
            .chunks(in_all_blocks)
            .map(|tile| self.probes_of(tile, probes).len() as f64)
            .sum()
    }

    pub(super) fn voted_total(
        &self,
        (grams, rates): &(Grams, VoteRates),
        members: &[u32],
        probes: &[u32],
    ) -> f64 {
        let (len, k) = self.typical(members, probes);
        let (once, each) = self.voted_cycles(
            grams,
            *rates,
            len,
            k,
            members.len() as f64 * self.same_block,
        );
        once / self.same_block
            + self.vote_visits(members, probes) * each
            + probes.len() as f64 * self.ballot_cycles(grams, len)
    }

    /// What the band would cost if votes turned every member away at once.
    pub(super) fn least_tiled_cycles(&self, band: &TiledBand) -> f64 {
        let (len, k) = self.typical(band.members, band.probes);
        let reading = ((band.members.len() + band.probes.len()) * len) as f64;
        band.cycles.min(
            2.0 * reading + self.vote_visits(band.members, band.probes) * self.least_vote_cycles(k),
        )
    }

    /// The tiles of the `members` and `probes` that are in one block of `band`.
    pub fn tiles<'a>(
        &self,
        band: &TiledBand,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Vec<Tile<'a>> {
        let costs = Planner {
            threshold: &band.assumed,
            same_block: 1.0,
            ..*self
        };
        let tile = |members: &'a [u32], filter, visit_cycles| Tile {
            members,
            probes: self.probes_of(members, probes),
            filter,
            visit_cycles,
        };
        let pays = |votes: &&(Grams, VoteRates)| {
            let is_cheaper =
                || costs.voted_total(votes, members, probes) < costs.unvoted_total(members, probes);
            self.tuning.votes.unwrap_or_else(is_cheaper)
        };
        if let Some((grams, rates)) = band.votes.as_ref().filter(pays) {
            let (len, k) = self.typical(members, probes);
            let (_, each) = self.voted_cycles(grams, *rates, len, k, members.len() as f64);
            return members
                .chunks(votes::MEMBERS)
                .map(|members| tile(members, Filter::Votes, each))
                .collect();
        }
        let mut tiles = Vec::new();
        for (class, members) in self.members.by_length(members) {
            for members in members.chunks(64 * self.level.words()) {
                let probing = costs.probing(members, costs.probes_of(members, probes));
                let k = band.assumed.edits(class.len);
                let (filter, _, each) =
                    costs.unvoted_cycles(class.len, k, members.len() as f64, probing);
                // One visit must fit in a task, however long the strings.
                let parts = if filter == Filter::None {
                    (each / TASK_CYCLES).ceil().max(1.0)
                } else {
                    1.0
                };
                tiles.extend(
                    members
                        .chunks(members.len().div_ceil(parts as usize))
                        .map(|members| tile(members, filter, each / parts)),
                );
            }
        }
        tiles
    }

    /// The memory that the planes of a sweep may take.
    pub fn sweep_bytes(&self, members: usize, len: usize) -> usize {
        self.kept_bytes(len)
            .map_or(1 << 20, |bytes| bytes * members)
    }
}
