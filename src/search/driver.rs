//! Runs a plan.

use super::context::Search;
use super::{segments, tiles};
use crate::base::Counters;
use crate::plan::{CutBand, Plan};

impl Search<'_> {
    /// Hands every link of `plan` to the sink, and advances the progress by `share`.
    pub fn run(&self, plan: &Plan, share: f64) -> Counters {
        let progress_per_cycle = share / plan.cycles().max(1.0);
        let mut counters = segments::run(self, &plan.cut, progress_per_cycle);
        counters += tiles::run(self, &plan.tiled, progress_per_cycle);
        let count =
            |is: fn(&CutBand) -> bool| plan.cut.iter().filter(|band| is(band)).count() as u64;
        Counters {
            bands: (plan.cut.len() + plan.tiled.len()) as u64,
            wide_bands: count(|band| band.is_wide()),
            fitted_bands: count(|band| band.fitted),
            anchored_bands: count(|band| band.cuts.is_anchored()),
            tiled_bands: plan.tiled.len() as u64,
            bounded_bands: self.bounds.map_or(0, |_| plan.tiled.len() as u64),
            ..counters
        }
    }
}
