//! The job of finding pairs.

use anyhow::{Result, bail};

use super::inputs::Inputs;
use super::matches::Matches;
use super::options::{Choosing, Matching, Running, check_in_engine, refuse_any};
use crate::table::{Table, Usage, Weighing, Wording};
use crate::{Control, How, Join, Metric, Rank};

#[derive(Clone, Default)]
pub struct JoinJob {
    pub matching: Matching,
    pub choosing: Choosing,
    pub running: Running,
    pub wording: Wording,
    /// Whether there are two inputs.
    pub has_right: bool,
    pub has_weight: bool,
}

impl JoinJob {
    /// Refuses the options that have no meaning together. It needs no input.
    pub fn check(&self) -> Result<()> {
        let JoinJob {
            choosing, wording, ..
        } = self;
        self.matching.check(*wording)?;
        if self.matching.is_of_records() {
            let given = [
                ("rank", choosing.rank.is_some()),
                ("margin", choosing.margin.is_some()),
            ];
            let when = format!("with {}, which ranks by score", wording.option("compare"));
            refuse_any(&given, &when, *wording)?;
        }
        self.matching
            .check_trigrams(Some(choosing), &self.running, *wording)?;
        let best = wording.setting("best", 1);
        let or_one_to_one = format!("{best} or {}", wording.switch("one-to-one"));
        let needs = |flag: &str, why: &str, remedy: &str| {
            bail!(Usage(format!(
                "{} {why}; add {remedy}",
                wording.option(flag)
            )))
        };
        if choosing.margin.is_some() && choosing.best != Some(1) {
            return needs("margin", "compares the best match with the next", &best);
        }
        if choosing.keep_ties && choosing.best.is_none() {
            return needs(
                "keep-ties",
                "keeps the matches that are as near as the best",
                &best,
            );
        }
        if choosing.rank.is_some() && !choosing.chooses() {
            return needs(
                "rank",
                "only orders matches that are chosen among",
                &or_one_to_one,
            );
        }
        if self.has_weight && !choosing.chooses() {
            return needs(
                "weight",
                "only breaks ties among the nearest matches",
                &or_one_to_one,
            );
        }
        if choosing.one_to_one && !self.has_right {
            return needs("one-to-one", "pairs the rows of two inputs", "a right one");
        }
        check_in_engine(|join| self.configure(join, &Control::new()))
    }

    /// Whether the result for a left row depends on other left rows, so that they cannot come in pieces.
    pub fn needs_whole_left(&self) -> bool {
        matches!(self.choosing.how, How::Right | How::Full)
            || self.choosing.shard.is_some()
            || self.choosing.one_to_one
            || self.matching.is_of_records()
    }

    /// Whether the result has a column for the similarity.
    pub fn has_similarity(&self) -> bool {
        self.matching.min_similarity.is_some()
            || self.choosing.rank == Some(Rank::Similarity)
            || self.matching.metric == Metric::Trigram
    }

    pub fn inputs<'t>(&self, tables: &'t [Table]) -> Result<Inputs<'t>> {
        let weighing = if self.choosing.chooses() {
            Weighing::Order
        } else {
            Weighing::Counts
        };
        Inputs::new(tables, &self.matching, weighing, self.wording)
    }

    /// Gets ready to find the matches, which `control` then watches.
    /// Similarities take work to prepare, so they are only there if the result `shows_similarity`.
    pub fn start<'a>(
        &'a self,
        inputs: &'a Inputs,
        control: &Control,
        shows_similarity: bool,
    ) -> Result<Matches<'a>> {
        let join = self.configure(inputs.join(), control);
        if self.matching.is_of_records() {
            let records = self.matching.records(&join)?;
            return Ok(Matches::of_records(
                records,
                &self.matching.compare,
                inputs.left(),
            ));
        }
        Ok(Matches::of_values(
            join,
            self.has_similarity() && shows_similarity,
        )?)
    }

    fn configure<'a>(&self, join: Join<'a>, control: &Control) -> Join<'a> {
        let join = self.choosing.apply(self.matching.apply(join));
        self.running.apply(join, control)
    }
}
