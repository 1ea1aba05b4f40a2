//! Proposes tiled bands, and cuts them into tiles once they run.

use super::bands::{Filter, Kinship, Plan, Tile, TiledBand, Votes};
use super::costs::Costs;
use super::model::{TASK_CYCLES, likely_edits};
use super::planner::Planner;
use crate::rules::Threshold;
use crate::verify::{bags, votes};

/// The planes of a sweep take at most this much, unless they are kept.
const SWEEP_BYTES: usize = 1 << 20;

/// Bags leave about this share of what the sweeps of a bounded search would cost [nearest names].
const BAGGED_SHARE: f64 = 0.5;
/// Its bounds leave about this share of the matches [nearest words].
const BOUNDED_MATCH_SHARE: f64 = 0.15;

impl<'p> Planner<'p> {
    /// The classes of symbols by which a bounded search tries bags before it sweeps members of `len` symbols, if it does.
    pub fn bag_classes(&self, len: usize) -> Option<&'p [u8; 256]> {
        let applies = len <= bags::MAX_ITEMS && self.members.width == 0 && !self.is_kept;
        self.signer
            .symbol_classes()
            .filter(|_| applies && self.threshold.metric.has_indels())
    }

    /// A plan for a search whose bounds will tighten the threshold: all of `members` in tiles that do not
    /// vote. No probe has a match within `settled` edits.
    pub fn bounded_plan<'a>(
        &self,
        members: &'a [u32],
        probes: &'a [u32],
        settled: usize,
    ) -> Plan<'a> {
        let middle = probes.get(probes.len() / 2);
        let typical = middle.map_or(0, |&id| self.probes.string(id).len);
        let likely = likely_edits(settled, self.threshold.metric.scale(typical, typical));
        let costs = Costs {
            pair: BOUNDED_MATCH_SHARE * self.costs.pair,
            ..self.costs.clone()
        };
        let pricing = Planner {
            costs: &costs,
            ..*self
        };
        let Some(mut band) = pricing.tiled_band(members, probes, self.threshold.capped(likely))
        else {
            return Plan::default();
        };
        if self.bag_classes(typical).is_some() {
            band.cycles *= BAGGED_SHARE;
        }
        Plan::of_tiles(band)
    }

    /// A band without votes, priced for the `assumed` threshold. `None` if there can be no pair.
    pub(super) fn tiled_band<'a>(
        &self,
        members: &'a [u32],
        probes: &'a [u32],
        assumed: Threshold,
    ) -> Option<TiledBand<'a>> {
        if members.is_empty() {
            return None;
        }
        let probes = self.probes_of(members, probes);
        let pricing = Planner {
            threshold: &assumed,
            ..*self
        };
        (!probes.is_empty()).then(|| TiledBand {
            members,
            probes,
            votes: None,
            kinship: Kinship::default(),
            assumed,
            cycles: pricing.unvoted_cycles(members, probes, Kinship::default()),
        })
    }

    /// The tiles of the `members` and `probes` that are in one block of `band`. A small block may do
    /// without the band's votes.
    pub fn tiles<'a>(
        &self,
        band: &TiledBand,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Vec<Tile<'a>> {
        let pricing = Planner {
            threshold: &band.assumed,
            same_block: 1.0,
            ..*self
        };
        let pays = |votes: &&Votes| {
            let is_cheaper = || {
                pricing.voted_cycles(votes, members, probes)
                    < pricing.unvoted_cycles(members, probes, band.kinship)
            };
            self.tuning.votes.unwrap_or_else(is_cheaper)
        };
        match band.votes.as_ref().filter(pays) {
            Some(votes) => self.voted_tiles(votes, members, probes),
            None => self.unvoted_tiles(&pricing, band.kinship, members, probes),
        }
    }

    fn voted_tiles<'a>(
        &self,
        votes: &Votes,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Vec<Tile<'a>> {
        let (len, k) = self.typical(members, probes);
        let cost = self.voted_cost(votes, len, k, members.len() as f64);
        let tile = |members| Tile {
            members,
            probes: self.probes_of(members, probes),
            filter: Filter::Votes,
            visit_cycles: cost.visit,
        };
        members.chunks(votes::MEMBERS).map(tile).collect()
    }

    /// Each of these tiles has members of one length, and at most as many as a vector has bits.
    fn unvoted_tiles<'a>(
        &self,
        pricing: &Planner,
        kinship: Kinship,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Vec<Tile<'a>> {
        let mut tiles = Vec::new();
        for (class, members) in self.members.by_length(members) {
            for members in members.chunks(64 * self.level.words()) {
                let probing = pricing.probing(members, pricing.probes_of(members, probes));
                let cost = pricing.unvoted_cost(class.len, members.len() as f64, probing, kinship);
                // One visit must fit in a task, however long the strings.
                let parts = match cost.filter {
                    Filter::None => (cost.visit / TASK_CYCLES).ceil().max(1.0),
                    _ => 1.0,
                };
                let part_len = members.len().div_ceil(parts as usize);
                tiles.extend(members.chunks(part_len).map(|members| Tile {
                    members,
                    probes: self.probes_of(members, probes),
                    filter: cost.filter,
                    visit_cycles: cost.visit / parts,
                }));
            }
        }
        tiles
    }

    /// The memory that the planes of a sweep may take.
    pub fn sweep_bytes(&self, members: usize, len: usize) -> usize {
        self.kept_bytes(len)
            .map_or(SWEEP_BYTES, |bytes| bytes * members)
    }
}
