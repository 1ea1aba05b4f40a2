//! Decides how each range of lengths is searched: cut into segments, or into tiles that meet every probe.

mod bands;
mod cost;
mod fit;
mod tiled;
mod trial;

pub(crate) use bands::CutBand;
pub(crate) use cost::{TASK_CYCLES, is_cheap, raised_limit, smaller_limit_pays, turning_may_pay};
pub(crate) use tiled::{Filter, Tile, TiledBand};

use crate::base::{Level, Tuning, fork};
use crate::corpus::{Class, Corpus, Signer, ids_in};
use crate::rules::Threshold;

/// How some members are searched by some probes. The bands go from short to long.
#[derive(Default)]
pub(crate) struct Plan<'a> {
    pub cut: Vec<CutBand<'a>>,
    pub tiled: Vec<TiledBand<'a>>,
}

impl Plan<'_> {
    pub fn cycles(&self) -> f64 {
        self.cut
            .iter()
            .map(|band| band.cycles)
            .chain(self.tiled.iter().map(|band| band.cycles))
            .sum()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Planner<'a> {
    pub members: &'a Corpus,
    pub probes: &'a Corpus,
    /// In a self-join, a string only probes those before it.
    pub self_join: bool,
    /// Whether the indices are kept for probes to come, of which `probes` are only a likeness.
    pub is_kept: bool,
    /// The chance that a member is in a probe's block.
    pub same_block: f64,
    pub signer: &'a Signer,
    pub threshold: &'a Threshold,
    pub level: Level,
    pub tuning: &'a Tuning,
}

impl Planner<'_> {
    /// Both lists of ids ascend.
    pub fn plan<'a>(&self, members: &'a [u32], probes: &'a [u32]) -> Plan<'a> {
        let mut stretches: Vec<Vec<&[Class]>> = Vec::new();
        for band in self.proposed_bands() {
            match stretches.last_mut() {
                Some(stretch) if band[band.len() - 1].len <= cost::band_end(stretch[0][0].len) => {
                    stretch.push(band)
                }
                _ => stretches.push(vec![band]),
            }
        }
        let mut plan = Plan::default();
        for part in fork::map(stretches, |proposed| {
            self.cheaper_plan(proposed, members, probes)
        }) {
            plan.cut.extend(part.cut);
            plan.tiled.extend(part.tiled);
        }
        plan
    }

    /// Segments or tiles, for one stretch of lengths.
    fn cheaper_plan<'a>(
        &self,
        proposed: Vec<&[Class]>,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Plan<'a> {
        let members = ids_in(members, &proposed.concat());
        let Some(mut tiled) = self.tiled_band(members, probes, *self.threshold) else {
            return Plan::default();
        };
        let only = |tiled| Plan {
            cut: Vec::new(),
            tiled: vec![tiled],
        };
        let mut cut = Plan {
            cut: self.cut_bands(proposed, members, probes),
            tiled: Vec::new(),
        };
        if self
            .tuning
            .tiles
            .unwrap_or(!cut.cut.iter().any(cost::may_beat_tiles))
        {
            self.try_votes(&mut tiled, f64::INFINITY);
            return only(tiled);
        }
        if self.tuning.tiles == Some(false)
            || cost::is_clearly_less(cut.cycles(), self.least_tiled_cycles(&tiled))
        {
            return cut;
        }
        fork::map(cut.cut.iter_mut().collect(), |band| {
            self.try_lookups(band, tiled.cycles)
        });
        self.try_votes(&mut tiled, cut.cycles());
        if cut.cycles() <= tiled.cycles {
            cut
        } else {
            only(tiled)
        }
    }

    /// The part of ascending `probes` that has a length to match some of ascending `members`.
    pub fn probes_of<'a>(&self, members: &[u32], probes: &'a [u32]) -> &'a [u32] {
        let probes = self.probes.ids_with(
            probes,
            self.threshold.partners(self.members.lengths_of(members)),
        );
        &probes[if self.self_join {
            probes.partition_point(|&id| id < members[0])
        } else {
            0
        }..]
    }

    /// The longest string that may probe members of up to `longest` symbols.
    pub fn longest_probe(&self, longest: usize, probes: &[u32]) -> usize {
        match probes.last().filter(|_| !self.is_kept) {
            Some(&last) => self.probes.string(last).len,
            None => *self.threshold.partners(longest..=longest).end(),
        }
    }

    /// How many probes the average member meets.
    fn probing(&self, members: &[u32], probes: &[u32]) -> f64 {
        let among_members = if self.self_join {
            probes.partition_point(|&id| id <= members[members.len() - 1])
        } else {
            0
        };
        probes.len() as f64 - among_members as f64 / 2.0
    }
}
