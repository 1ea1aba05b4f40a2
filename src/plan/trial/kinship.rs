//! Sweeps a few probes over one tile, to see how related the strings of a band are.
//!
//! A sweep of random strings ends after a few rows. One of amplicons, which share most of their bases,
//! may run to the last row and cost twenty times as much.

use super::sampling::sample;
use crate::plan::bands::{Kinship, TiledBand};
use crate::plan::model::trial_pays;
use crate::plan::planner::Planner;
use crate::verify::sweep::{self, SweepPlanes, Sweeper};

const PROBES: usize = 32;

impl Planner<'_> {
    /// Corrects the band's cost without votes, unless the `rival` plan costs too little for that to matter.
    pub(in crate::plan) fn try_sweep(&self, band: &mut TiledBand, rival: f64) {
        let (len, k) = self.typical(band.members, band.probes);
        let tile = 64 * self.level.words();
        let row = self.costs.sweep_row + k.min(len) as f64 * self.costs.sweep_cell;
        let trial_cycles = len as f64 * (tile as f64 * self.costs.sweep_mark + PROBES as f64 * row);
        // At worst, the guess is wrong by as many rows as there are.
        let at_stake = rival.min(band.cycles * len as f64 / (k + 1) as f64);
        if len == 0 || len > sweep::MAX_LEN || !trial_pays(trial_cycles, at_stake) {
            return;
        }
        let members = sample(self.members.ids_with(band.members, len..=len), tile);
        let probes = sample(self.probes_of(&members, band.probes), PROBES);
        band.kinship = self.kinship(&members, len, &probes);
        band.cycles = self.unvoted_cycles(band.members, band.probes, band.kinship);
    }

    /// The `members` make one tile, and have `len` symbols each.
    fn kinship(&self, members: &[u32], len: usize, probes: &[u32]) -> Kinship {
        let strings = members.iter().map(|&id| self.members.string(id));
        let planes = SweepPlanes::new(
            strings,
            len,
            self.level.words(),
            self.sweep_bytes(members.len(), len),
        );
        let how = (self.level, self.threshold.metric);
        let mut sweeper = Sweeper::default();
        let mut visits = 0;
        let mut rows = 0;
        let mut passed = 0;
        for &id in probes {
            let probe = self.probes.string(id);
            if let Some(k) = self.threshold.between(len, probe.len)
                && !members
                    .iter()
                    .any(|&member| self.is_same_string(member, id))
            {
                let passes = |&&member: &&u32| {
                    self.signer
                        .allows(self.members.signature(member), self.probes.signature(id), k)
                };
                visits += 1;
                rows += planes.sweep(how, probe, k, &mut sweeper, &mut Vec::new());
                passed += members.iter().filter(passes).count();
            }
        }
        Kinship {
            swept_share: rows as f64 / (visits * len).max(1) as f64,
            pass_rate: passed as f64 / (visits * members.len()).max(1) as f64,
        }
    }
}
