//! Chooses between segments and tiles, for each stretch of lengths.

use super::bands::{Plan, TiledBand};
use super::model;
use super::planner::Planner;
use crate::base::fork;
use crate::corpus::{Class, ids_in};

/// The classes of several proposed bands, which together are no wider than one tiled band.
type Stretch<'a> = Vec<&'a [Class]>;

impl<'p> Planner<'p> {
    /// The cheapest plan found for `members` to meet `probes`. Both lists of ids ascend.
    pub fn plan<'a>(&self, members: &'a [u32], probes: &'a [u32]) -> Plan<'a> {
        let mut plan = Plan::default();
        for part in fork::map(self.stretches(), |stretch| {
            self.plan_stretch(stretch, members, probes)
        }) {
            plan.cut.extend(part.cut);
            plan.tiled.extend(part.tiled);
        }
        plan
    }

    fn stretches(&self) -> Vec<Stretch<'p>> {
        let mut stretches: Vec<Stretch> = Vec::new();
        for band in self.proposed_bands() {
            let longest = band[band.len() - 1].len;
            match stretches.last_mut() {
                Some(stretch) if longest <= model::band_end(stretch[0][0].len) => {
                    stretch.push(band)
                }
                _ => stretches.push(vec![band]),
            }
        }
        stretches
    }

    /// Prices both plans by formula, and tries them on samples unless one clearly wins.
    fn plan_stretch<'a>(
        &self,
        stretch: Stretch,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Plan<'a> {
        let members = ids_in(members, &stretch.concat());
        let Some(mut tiled) = self.tiled_band(members, probes, *self.threshold) else {
            return Plan::default();
        };
        let mut cut = Plan::of_segments(self.cut_bands(stretch, members, probes));
        let segments_are_useless = !cut.cut.iter().any(model::may_beat_tiles);
        if self.tuning.tiles.unwrap_or(segments_are_useless) {
            self.try_sweep(&mut tiled, f64::INFINITY);
            return self.best_tiles(tiled, f64::INFINITY);
        }
        if model::is_clearly_less(cut.cycles(), self.least_tiled_cycles(&tiled)) {
            return cut;
        }
        self.try_sweep(&mut tiled, cut.cycles());
        fork::map(cut.cut.iter_mut().collect(), |band| {
            self.try_lookups(band, tiled.cycles)
        });
        if self.tuning.tiles == Some(false) {
            return cut;
        }
        let tiled = self.best_tiles(tiled, cut.cycles());
        if cut.cycles() <= tiled.cycles() {
            cut
        } else {
            tiled
        }
    }

    /// `rival` is the cost of the other plan, which limits what the trials may spend.
    fn best_tiles<'a>(&self, mut band: TiledBand<'a>, rival: f64) -> Plan<'a> {
        self.try_votes(&mut band, rival);
        Plan::of_tiles(band)
    }
}
