use std::fmt;

use super::join::Join;
use crate::base::{Error, Halt, Pair, Sink};
use crate::records::{Comparison, Limit, Linkage, Setting, Verdict};
use crate::reduce::{Clustering, Grouping, Membership, Outlet};
use crate::rules::Rank;

/// A join of records, whose columns each have a limit. [`Join::compare`] makes one.
///
/// ```
/// use passjoin::{Join, Limit, Strings};
///
/// let names = ["Ada Quill", "Ada Quil", "Ada Quill", "Bo Holt"];
/// let born = ["1980-03-01", "1980-03-01", "1955-11-30", "1980-03-01"];
/// let people = Join::within(Strings::from(&names).with_column(&born));
/// let records = people.compare(&[Limit::Similarity(0.8), Limit::Distance(1)])?;
/// let pairs = records.pairs()?;
/// assert_eq!((pairs.len(), pairs[0].left, pairs[0].right), (1, 0, 1));
/// assert_eq!(records.distance(&pairs[0], 0), Some(1));
/// assert_eq!(records.agree(1).count()?, 5);
/// # Ok::<(), passjoin::Error>(())
/// ```
///
/// A column *agrees* if both cells have a value, and they are within its limit. It then scores
/// log₂(n ÷ f), where n counts the records of all inputs. For equal values, f counts the records that
/// have that value. For others, it counts those that agree with one of the two, whichever has more. A
/// column that disagrees scores −3, and one with a missing value 0. A pair's score is their sum.
///
/// [`RecordJoin::min_probability`] learns better weights from the input, and needs no score to be chosen.
///
/// Clones share the work that [`Join::compare`] did, so trying another cut-off only searches again.
#[derive(Clone)]
#[must_use]
pub struct RecordJoin<'a> {
    pub(crate) join: Join<'a>,
    pub(crate) linkage: Linkage,
}

/// Two records that match, by their positions from 0.
///
/// A record that [`Join::how`] reports alone has [`Pair::UNMATCHED`] as its other side, and zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecordPair {
    /// The position in the left input.
    pub left: u32,
    /// The position in the right input, or in the only one.
    pub right: u32,
    /// The number of columns that agree.
    pub agree: u32,
    /// The sum of the columns' scores.
    pub score: f64,
    /// Under [`RecordJoin::min_probability`], the probability that the two are records of one thing.
    pub probability: Option<f64>,
}

impl<'a> Join<'a> {
    /// Matches records, whose columns come from [`Strings::with_column`](crate::Strings::with_column),
    /// with one limit for each. This call joins the values of each column.
    ///
    /// Give the other options first. The metric and the folds apply to all columns of text.
    ///
    /// `best` and `one_to_one` prefer the match whose agreements are rarer, much as the score does. But of two
    /// that agree in the same columns, one that is nearer in some and farther in none always wins.
    ///
    /// # Errors
    ///
    /// Also for more than 32 columns, and for `max_distance`, `min_similarity`, `rank`, `margin`, `shard` or `serial`.
    pub fn compare(&self, limits: &[Limit]) -> Result<RecordJoin<'a>, Error> {
        self.compare_each(&Vec::from_iter(limits.iter().copied().map(Comparison::new)))
    }

    /// Like [`Join::compare`], but each column may have its own metric and folds.
    pub fn compare_each(&self, comparisons: &[Comparison]) -> Result<RecordJoin<'a>, Error> {
        self.check_for_records()?;
        let halt = self.halt();
        let compare = || Linkage::new(comparisons, self.setting(&halt));
        Ok(RecordJoin {
            join: self.clone(),
            linkage: self.options.in_pool(compare)?,
        })
    }

    fn check_for_records(&self) -> Result<(), Error> {
        let options = &self.options;
        let wanted = &options.wanted;
        Error::first_invalid([
            (
                options.max_distance.is_some(),
                "records cannot be compared with a most distance: each column has its own limit",
            ),
            (
                options.min_similarity.is_some(),
                "records cannot be compared with a least similarity: each column has its own limit",
            ),
            (
                options.rank == Some(Rank::Similarity),
                "records cannot be compared with a rank: they are ranked by their columns",
            ),
            (
                wanted.margin.is_some(),
                "records cannot be compared with a margin: they are ranked by their columns",
            ),
            (
                wanted.shard.parts > 1,
                "records cannot be compared with shards",
            ),
            (
                options.serial.is_some(),
                "records cannot be compared with the serial algorithm",
            ),
            (
                wanted.one_to_one && self.inputs.len() == 1,
                "one-to-one matches need two inputs",
            ),
        ])
    }

    fn setting<'s>(&'s self, halt: &'s Halt) -> Setting<'s> {
        Setting {
            inputs: &self.inputs,
            options: &self.options,
            halt,
        }
    }
}

impl RecordJoin<'_> {
    /// The fewest columns that must agree. The default is all, or 2 under [`RecordJoin::min_probability`].
    pub fn agree(mut self, columns: usize) -> Self {
        self.linkage.set_agree(columns);
        self
    }

    /// The least score of a pair. On large inputs, this is what keeps the search away from common values.
    pub fn min_score(mut self, score: f64) -> Self {
        self.linkage.min_score = Some(score);
        self
    }

    /// In place of a least score: the least probability, from 0 to 1, that two records are of one thing.
    ///
    /// What each column's agreement is worth is learnt from the input, with no labels, by Fellegi and Sunter's
    /// model. That takes some dozens of true pairs; with fewer, usual weights have the greater say. The
    /// probability also ranks `best` and `one_to_one`, and [`Clustering::Average`] is the method that suits it.
    pub fn min_probability(mut self, probability: f64) -> Self {
        self.linkage.min_probability = Some(probability);
        self
    }

    /// All the pairs, in the order of [`Join::pairs`].
    pub fn pairs(&self) -> Result<Vec<RecordPair>, Error> {
        let mut pairs = Vec::new();
        self.for_each_batch(|batch| {
            pairs.extend_from_slice(batch);
            Ok::<(), Error>(())
        })?;
        Ok(pairs)
    }

    /// The number of pairs that [`RecordJoin::pairs`] would return, without holding them.
    pub fn count(&self) -> Result<u64, Error> {
        self.run(&self.join.halt(), Linkage::count)
    }

    /// Calls `consume` with the pairs, as [`Join::for_each_batch`] does.
    pub fn for_each_batch<E>(
        &self,
        mut consume: impl FnMut(&[RecordPair]) -> Result<(), E> + Send,
    ) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        let scored = |pairs: &[Pair]| Vec::from_iter(pairs.iter().map(|&pair| self.scored(pair)));
        self.stream(scored, |batch| consume(&batch))
    }

    /// Groups the records of a self-join, as [`Join::clusters`] does. Equal records are one value.
    pub fn clusters(&self, method: Clustering) -> Result<Vec<Membership>, Error> {
        self.clusters_watched_by(method, None)
    }

    pub(crate) fn clusters_watched_by(
        &self,
        method: Clustering,
        watch: Option<&dyn Sink<Pair>>,
    ) -> Result<Vec<Membership>, Error> {
        self.join.needs_one_whole_input("clusters")?;
        self.run(&self.join.halt(), |linkage, setting| {
            let ratio = self.join.options.ratio;
            linkage.clusters(
                setting,
                Grouping {
                    method,
                    ratio,
                    watch,
                },
            )
        })
    }

    /// The edits between the cells of one of this join's pairs in `column`, from 0, if they agree. For other
    /// columns it is the [difference](RecordJoin::difference), rounded up.
    ///
    /// # Panics
    ///
    /// If there is no such column.
    pub fn distance(&self, pair: &RecordPair, column: usize) -> Option<u32> {
        Some(self.difference(pair, column)?.ceil() as u32)
    }

    /// How far apart the cells of one of this join's pairs are in `column`, if they agree: in edits, in
    /// trigrams that only one has, in days, or as numbers.
    ///
    /// # Panics
    ///
    /// If there is no such column.
    pub fn difference(&self, pair: &RecordPair, column: usize) -> Option<f64> {
        self.linkage.difference(pair.left, pair.right, column)
    }

    pub(crate) fn scored(&self, pair: Pair) -> RecordPair {
        let verdict = match pair.is_alone() {
            true => Verdict::default(),
            false => self.linkage.verdict(pair),
        };
        RecordPair {
            left: pair.left,
            right: pair.right,
            agree: verdict.agree,
            score: verdict.score,
            probability: verdict.probability,
        }
    }

    pub(crate) fn stream<T: Send, E: From<Error> + Send>(
        &self,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let halt = self.join.halt();
        let produce = |outlet: &dyn Outlet| {
            self.run(&halt, |linkage, setting| linkage.deliver(setting, outlet))
        };
        self.join.with_consumer(&halt, produce, map, consume)
    }

    fn run<T: Send>(
        &self,
        halt: &Halt,
        reduce: impl FnOnce(&Linkage, Setting) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let run = || reduce(&self.linkage, self.join.setting(halt));
        self.join.options.in_pool(run)
    }
}

impl fmt::Debug for RecordJoin<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("RecordJoin")
            .field("agree", &self.linkage.agree())
            .field("min_score", &self.linkage.min_score)
            .field("min_probability", &self.linkage.min_probability)
            .finish_non_exhaustive()
    }
}
