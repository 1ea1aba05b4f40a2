//! Lets a bench ask what the planner expects a join to cost.

use crate::api::Join;
use crate::base::{Error, Level, Tuning};
use crate::corpus::{Coding, Corpus};
use crate::pipeline::Prepared;
use crate::plan::{Costs, Planner};
use crate::rules::Threshold;

/// A self-join that is coded once, and can then be planned with any choices and costs.
pub struct Forecast {
    corpus: Corpus,
    coding: Coding,
    threshold: Threshold,
    level: Level,
}

impl Forecast {
    /// Codes the first input of `join`.
    pub fn new(join: &Join) -> Result<Self, Error> {
        let halt = join.halt();
        let prepared = Prepared::new(&join.inputs, &join.options, &halt)?;
        let Prepared {
            threshold, level, ..
        } = prepared;
        let input = prepared.inputs.left();
        let coding = Coding::choose(&[&input.rows], &threshold, &join.options.tuning);
        let corpus = Corpus::new(&input.rows, &input.duplicates, 0, &coding, level, &halt)?;
        Ok(Forecast {
            corpus,
            coding,
            threshold,
            level,
        })
    }

    /// The cycles of the search that the planner would choose.
    pub fn cycles(&self, tuning: &Tuning, costs: &Costs) -> f64 {
        let planner = Planner {
            members: &self.corpus,
            probes: &self.corpus,
            self_join: true,
            is_kept: false,
            same_block: self.corpus.same_block,
            signer: &self.coding.signer,
            threshold: &self.threshold,
            level: self.level,
            tuning,
            costs,
        };
        let ids = Vec::from_iter(0..self.corpus.len() as u32);
        planner.plan(&ids, &ids).cycles()
    }
}
