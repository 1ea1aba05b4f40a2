//! The options of a job as plain data, and what each becomes in the engine's builder.

use anyhow::{Result, bail};

use super::comparison::Comparison;
use crate::internals::{DEFAULT_EDITS, JoinInternals, default_agree};
use crate::table::{Usage, Wording, quoted};
use crate::{
    Control, Error, Fold, How, Join, Limit, Metric, Rank, RecordJoin, Selection, Simd, Strings,
    Verification,
};

/// The most that a pair of records has room for.
const MAX_COMPARISONS: usize = 32;

/// What counts as a match.
#[derive(Clone, Default)]
pub struct Matching {
    pub max_distance: Option<u32>,
    pub min_similarity: Option<f64>,
    pub metric: Metric,
    pub folds: Vec<Fold>,
    pub skips_normalizing: bool,
    pub match_empty: bool,
    /// The texts that stand for a missing value.
    pub nulls: Vec<String>,
    /// There are none unless records are compared column by column.
    pub compare: Vec<Comparison>,
    pub agree: Option<usize>,
    pub min_score: Option<f64>,
    pub min_probability: Option<f64>,
}

impl Matching {
    pub fn is_of_records(&self) -> bool {
        !self.compare.is_empty()
    }

    /// The limit on edits that was given, or the default where nothing else limits a match.
    pub fn most_edits(&self) -> Option<u32> {
        let has_default = self.min_similarity.is_none()
            && !self.is_of_records()
            && self.metric != Metric::Trigram;
        self.max_distance.or(has_default.then_some(DEFAULT_EDITS))
    }

    /// Refuses the options that have no meaning together.
    pub fn check(&self, wording: Wording) -> Result<()> {
        let compare = wording.option("compare");
        let columns = self.compare.len();
        if columns == 0 {
            let example = wording.either(
                "--compare name:0.85 --compare born:1",
                r#"compare={"name": 0.85, "born": 1}"#,
            );
            let given = [
                ("agree", self.agree.is_some()),
                ("min-score", self.min_score.is_some()),
                ("min-probability", self.min_probability.is_some()),
            ];
            refuse_any(
                &given,
                &format!("without {compare}; give columns, such as {example}"),
                wording,
            )?;
        } else {
            let given = [
                ("k", self.max_distance.is_some()),
                ("min-similarity", self.min_similarity.is_some()),
            ];
            refuse_any(
                &given,
                &format!("with {compare}, where each column has its own limit"),
                wording,
            )?;
        }
        if columns > MAX_COMPARISONS {
            bail!(Usage(format!(
                "{compare} takes at most {MAX_COMPARISONS} columns"
            )));
        }
        if let Some(agree) = self.agree.filter(|&agree| agree > columns) {
            bail!(Usage(format!(
                "{} is more than the number of columns; give from 1 to {columns}, or {compare} more of them",
                wording.setting("agree", agree)
            )));
        }
        self.check_probability(wording)?;
        self.compare
            .iter()
            .try_for_each(|column| self.check_column(column, wording))
    }

    fn check_probability(&self, wording: Wording) -> Result<()> {
        let Some(least) = self.min_probability else {
            return Ok(());
        };
        let option = wording.option("min-probability");
        if !(0.0..=1.0).contains(&least) {
            bail!(Usage(format!(
                "{option} must be from 0 to 1, such as 0.5, not {least}"
            )));
        }
        let given = [("min-score", self.min_score.is_some())];
        refuse_any(
            &given,
            &format!("with {option}, which takes its place"),
            wording,
        )
    }

    fn check_column(&self, column: &Comparison, wording: Wording) -> Result<()> {
        let counts_edits = matches!(column.limit, Limit::Distance(edits) if edits < u32::MAX);
        if counts_edits && column.metric.unwrap_or(self.metric) == Metric::Trigram {
            bail!(Usage(format!(
                "in {}, a whole limit counts edits, and the metric trigram does not; give {} a similarity such as \
                 0.7, or another metric, as in 1:levenshtein",
                wording.option("compare"),
                quoted(&column.name)
            )));
        }
        Ok(())
    }

    /// The fewest columns of records that must agree.
    pub(super) fn agreeing_columns(&self) -> usize {
        let default = default_agree(self.compare.len(), self.min_probability.is_some());
        self.agree.unwrap_or(default)
    }

    /// Trigrams count no edits, and without a threshold or a choice nearly every pair would match.
    /// Clusters have no `choosing`.
    pub(super) fn check_trigrams(
        &self,
        choosing: Option<&Choosing>,
        running: &Running,
        wording: Wording,
    ) -> Result<()> {
        if self.metric != Metric::Trigram || self.is_of_records() {
            return Ok(());
        }
        let trigram = wording.setting("metric", "trigram");
        let given = [
            ("k", self.max_distance.is_some()),
            (
                "margin",
                choosing.is_some_and(|choosing| choosing.margin.is_some()),
            ),
            ("serial", running.serial),
        ];
        refuse_any(
            &given,
            &format!("with {trigram}, which counts no edits"),
            wording,
        )?;
        if choosing.is_some_and(|choosing| choosing.rank == Some(Rank::Distance)) {
            let distance = wording.setting("rank", "distance");
            bail!(Usage(format!(
                "{distance} has no meaning with {trigram}, which ranks by similarity"
            )));
        }
        if self.min_similarity.is_none() && !choosing.is_some_and(Choosing::chooses) {
            let threshold = wording.setting("min-similarity", 0.8);
            let choices = format!(
                ", {} or {}",
                wording.setting("best", 1),
                wording.switch("one-to-one")
            );
            let choices = if choosing.is_some() { &choices } else { "" };
            bail!(Usage(format!("{trigram} needs {threshold}{choices}")));
        }
        Ok(())
    }

    pub fn apply<'a>(&self, join: Join<'a>) -> Join<'a> {
        let mut join = join
            .metric(self.metric)
            .normalize(!self.skips_normalizing)
            .match_empty(self.match_empty);
        if let Some(k) = self.max_distance {
            join = join.max_distance(k);
        }
        if let Some(similarity) = self.min_similarity {
            join = join.min_similarity(similarity);
        }
        self.folds.iter().copied().fold(join, Join::fold)
    }

    /// Joins the values of each compared column, which is the first step for records.
    pub(super) fn records<'a>(&self, join: &Join<'a>) -> Result<RecordJoin<'a>, Error> {
        let comparisons = Vec::from_iter(self.compare.iter().map(Comparison::for_engine));
        let mut records = join.compare_each(&comparisons)?;
        if let Some(columns) = self.agree {
            records = records.agree(columns);
        }
        if let Some(score) = self.min_score {
            records = records.min_score(score);
        }
        if let Some(probability) = self.min_probability {
            records = records.min_probability(probability);
        }
        Ok(records)
    }
}

/// Which matches a join reports.
#[derive(Clone, Default)]
pub struct Choosing {
    pub best: Option<usize>,
    pub keep_ties: bool,
    pub margin: Option<u32>,
    pub one_to_one: bool,
    pub rank: Option<Rank>,
    pub how: How,
    /// The part from 0, and the number of parts.
    pub shard: Option<(u32, u32)>,
    pub unordered: bool,
}

impl Choosing {
    /// Whether some of a row's matches are chosen over others.
    pub fn chooses(&self) -> bool {
        self.best.is_some() || self.one_to_one
    }

    /// Whether the result has the right side's columns, and what is said of each pair.
    pub fn has_pairs(&self) -> bool {
        !matches!(self.how, How::Semi | How::Anti)
    }

    pub(super) fn apply<'a>(&self, join: Join<'a>) -> Join<'a> {
        let mut join = join
            .keep_ties(self.keep_ties)
            .one_to_one(self.one_to_one)
            .how(self.how)
            .unordered(self.unordered);
        if let Some(n) = self.best {
            join = join.best(n);
        }
        if let Some(edits) = self.margin {
            join = join.margin(edits);
        }
        if let Some(rank) = self.rank {
            join = join.rank(rank);
        }
        if let Some((part, parts)) = self.shard {
            join = join.shard(part, parts);
        }
        join
    }
}

/// How a job runs. None of this changes what it finds. Its threads are those of the current rayon pool.
#[derive(Clone, Default)]
pub struct Running {
    pub simd: Simd,
    pub serial: bool,
    pub sort_memory: Option<usize>,
}

impl Running {
    pub(super) fn apply<'a>(&self, join: Join<'a>, control: &Control) -> Join<'a> {
        let mut join = join.simd(self.simd).control(control);
        if let Some(bytes) = self.sort_memory {
            join = join.sort_memory(bytes);
        }
        if self.serial {
            join = join.serial(Selection::default(), Verification::default());
        }
        join
    }
}

/// Refuses the first of these options that was given. `when` ends the sentence "it has no meaning".
pub(super) fn refuse_any(options: &[(&str, bool)], when: &str, wording: Wording) -> Result<()> {
    match options.iter().find(|(_, is_given)| *is_given) {
        Some((flag, _)) => bail!(Usage(format!(
            "{} has no meaning {when}",
            wording.option(flag)
        ))),
        None => Ok(()),
    }
}

/// Has the engine check its own rules on a join of nothing, before a large input is read.
pub(super) fn check_in_engine(
    configure: impl FnOnce(Join<'static>) -> Join<'static>,
) -> Result<()> {
    Ok(configure(Join::within(Strings::from_fn(0, |_| None))).check()?)
}
