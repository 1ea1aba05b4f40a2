//! Looks at the pairs of a join on their way out, for the count of matched rows and for the report.

use anyhow::Result;

use super::fields::Fields;
use super::inputs::Inputs;
use super::join::JoinJob;
use super::matched::Matched;
use super::matches::{Matches, See};
use super::report::{Lookup, Report};

pub struct Observer {
    pub matched: Matched,
    pub report: Option<Report>,
}

impl Observer {
    pub fn new(job: &JoinJob, has_report: bool) -> Self {
        Observer {
            matched: Matched::new(job.choosing.how, job.choosing.best.is_none()),
            report: has_report
                .then(|| Report::new("join", &job.matching, &job.choosing, job.wording)),
        }
    }

    /// Has `deliver` run the join of one piece of the left input, and show it every batch.
    pub fn observe(
        &mut self,
        matches: &Matches,
        inputs: &Inputs,
        is_last: bool,
        lookup: Lookup,
        deliver: impl FnOnce(See) -> Result<()>,
    ) -> Result<()> {
        let Observer { matched, report } = self;
        let mut measures = Fields::new(false);
        measures.first_left_row = inputs.left().first_row;
        matches.add_measures(&mut measures);
        matched.start_piece(inputs.tables);
        deliver(&|pairs| {
            matched.mark(pairs);
            report
                .iter()
                .for_each(|report| report.see(&measures, pairs));
        })?;
        if let Some(report) = report {
            report.keep_pairs(&measures, inputs, lookup)?;
            report.keep_unmatched(matched, inputs, is_last, lookup)?;
            report.keep_learnt(matches.learnt());
        }
        Ok(())
    }
}
