use std::sync::Arc;

use crate::base::{Control, Error, Simd, Tuning};
use crate::fold::Rules;
use crate::reduce::{How, Wanted};
use crate::reference::{Selection, Verification};
use crate::rules::{LeastCosine, Metric, Rank, Threshold};
use crate::trigram::Weighed;

/// Far above any machine, and low enough that a slip does not exhaust this one.
const MAX_THREADS: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub max_distance: Option<u32>,
    pub min_similarity: Option<f64>,
    pub metric: Metric,
    pub rank: Option<Rank>,
    pub rules: Rules,
    pub wanted: Wanted,
    pub ratio: Option<f64>,
    pub batch_size: usize,
    pub threads: Option<usize>,
    pub simd: Simd,
    pub serial: Option<(Selection, Verification)>,
    pub control: Option<Control>,
    pub tuning: Tuning,
    /// The trigrams of this very join, if they have been weighed already.
    pub weighed: Option<Arc<Weighed>>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            max_distance: None,
            min_similarity: None,
            metric: Metric::default(),
            rank: None,
            rules: Rules {
                match_empty: true,
                ..Rules::default()
            },
            wanted: Wanted::default(),
            ratio: None,
            batch_size: 8192,
            threads: None,
            simd: Simd::default(),
            serial: None,
            control: None,
            tuning: Tuning::default(),
            weighed: None,
        }
    }
}

impl Options {
    pub fn threshold(&self) -> Result<Threshold, Error> {
        Threshold::new(self.metric, self.max_distance, self.min_similarity)
    }

    pub fn least_cosine(&self) -> Result<LeastCosine, Error> {
        LeastCosine::new(self.min_similarity.unwrap_or(0.0))
    }

    /// The rules for the compared values.
    pub fn value_rules(&self) -> Rules {
        Rules {
            as_words: self.metric == Metric::Trigram,
            // Where equal rows must be one value, as in clusters, the order of the words is no difference.
            as_word_set: self.metric == Metric::Trigram && self.tuning.collapse == Some(true),
            // A value without a word has no trigram, so it does not even match its own copies.
            match_empty: self.rules.match_empty && self.metric != Metric::Trigram,
            ..self.rules.clone()
        }
    }

    /// Also finds what only a join lacks. An index can do without a threshold.
    pub fn check_join(&self) -> Result<(), Error> {
        self.check()?;
        let is_narrowed = self.min_similarity.is_some() || self.wanted.chooses();
        Error::first_invalid([(
            self.metric == Metric::Trigram && !is_narrowed,
            "trigrams need a least similarity, a number of best matches, or one-to-one pairs",
        )])
    }

    pub fn check(&self) -> Result<(), Error> {
        let wanted = &self.wanted;
        let is_trigram = self.metric == Metric::Trigram;
        let sharded = wanted.shard.parts > 1;
        let faults = [
            (
                self.threads
                    .is_some_and(|n| !(1..=MAX_THREADS).contains(&n)),
                "the number of threads must be from 1 to 4096",
            ),
            (self.batch_size == 0, "the batch size must be at least 1"),
            (
                wanted.best == Some(0),
                "the number of best matches must be at least 1",
            ),
            (
                wanted.keep_ties && wanted.best.is_none(),
                "ties can only be kept among a number of best matches",
            ),
            (
                wanted.margin.is_some() && wanted.best != Some(1),
                "a margin is only for the best match: ask for the best 1",
            ),
            (
                wanted.one_to_one && wanted.best.is_some(),
                "one-to-one pairs cannot also be the best matches: choose one",
            ),
            (
                self.rank == Some(Rank::Similarity) && !wanted.chooses(),
                "a rank only orders best matches or one-to-one pairs",
            ),
            (
                sharded && wanted.one_to_one,
                "a shard cannot pair rows one to one: a better pair may be in another shard",
            ),
            (
                wanted.shard.part >= wanted.shard.parts,
                "a shard's part must be less than the number of parts",
            ),
            (
                sharded && wanted.best.is_some(),
                "a shard cannot pick best matches: a better one may be in another shard",
            ),
            (
                sharded && wanted.how != How::Inner,
                "a shard cannot tell matched rows: a match may be in another shard",
            ),
            (
                sharded && self.serial.is_some(),
                "the serial algorithm does not run in shards",
            ),
            (
                is_trigram && self.max_distance.is_some(),
                "trigrams count no edits: give a least similarity in place of a most distance",
            ),
            (
                is_trigram && wanted.margin.is_some(),
                "a margin counts edits, and trigrams do not",
            ),
            (
                is_trigram && self.rank == Some(Rank::Distance),
                "trigrams are ranked by similarity, not by distance",
            ),
            (
                is_trigram && self.serial.is_some(),
                "the serial algorithm counts edits, not trigrams",
            ),
        ];
        Error::first_invalid(faults)
    }

    pub fn pool_size(&self) -> Option<usize> {
        self.threads.or(self.serial.map(|_| 1))
    }

    /// Runs `work` in a pool of the size asked for, or else in the caller's.
    pub fn in_pool<T: Send>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.check()?;
        match self.pool_size() {
            Some(threads) => crate::base::pool(threads)?.install(work),
            None => work(),
        }
    }
}
