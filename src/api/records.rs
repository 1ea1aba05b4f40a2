use std::fmt;
use std::sync::Arc;

use super::join::Join;
use crate::base::{Error, Halt, Pair};
use crate::records::{Limit, Linkage, Needs, Records, in_bits};
use crate::reduce::{self, Clustering, Membership};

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
/// Clones share the work that [`Join::compare`] did, so trying another cut-off only searches again.
#[derive(Clone)]
#[must_use]
pub struct RecordJoin<'a> {
    pub(crate) join: Join<'a>,
    pub(crate) records: Arc<Records>,
    agree: Option<usize>,
    min_score: Option<f64>,
}

/// Two records that match, by their positions from 0.
///
/// A record that [`Join::how`] reports alone has [`Pair::UNMATCHED`] as its other side, and zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RecordPair {
    /// The position in the left input.
    pub left: u32,
    /// The position in the right input, or in the only one.
    pub right: u32,
    /// The number of columns that agree.
    pub agree: u32,
    /// The sum of the columns' scores.
    pub score: f64,
    disagreeing: u32,
}

impl<'a> Join<'a> {
    /// Matches records, whose columns come from [`Strings::with_column`](crate::Strings::with_column),
    /// with one limit for each. This call joins the values of each column.
    ///
    /// Give the other options first. The metric and the folds apply to all columns, and `best` and
    /// `one_to_one` rank by score, highest first.
    ///
    /// # Errors
    ///
    /// Also for more than 32 columns, and for `max_distance`, `min_similarity`, `rank`, `margin`, `shard` or `serial`.
    pub fn compare(&self, limits: &[Limit]) -> Result<RecordJoin<'a>, Error> {
        let options = &self.options;
        let wanted = &self.options.wanted;
        let refused = [
            (
                options.max_distance.is_some(),
                "a most distance: each column has its own limit",
            ),
            (
                options.min_similarity.is_some(),
                "a least similarity: each column has its own limit",
            ),
            (
                options.rank == Some(crate::rules::Rank::Similarity),
                "a rank: they are ranked by score",
            ),
            (
                wanted.margin.is_some(),
                "a margin: they are ranked by score",
            ),
            (wanted.shard.parts > 1, "shards"),
            (options.serial.is_some(), "the serial algorithm"),
        ];
        if let Some((_, option)) = refused.into_iter().find(|&(is_given, _)| is_given) {
            return Err(Error::invalid(format!(
                "records cannot be compared with {option}"
            )));
        }
        if wanted.one_to_one && self.inputs.len() == 1 {
            return Err(Error::invalid("one-to-one matches need two inputs"));
        }
        let records =
            options.in_pool(|| Records::new(&self.inputs, limits, options, &self.halt()))?;
        Ok(RecordJoin {
            join: self.clone(),
            records: Arc::new(records),
            agree: None,
            min_score: None,
        })
    }
}

impl RecordJoin<'_> {
    /// The fewest columns that must agree. The default is all.
    pub fn agree(self, columns: usize) -> Self {
        RecordJoin {
            agree: Some(columns),
            ..self
        }
    }

    /// The least score of a pair. On large inputs, this is what keeps the search away from common values.
    pub fn min_score(self, score: f64) -> Self {
        RecordJoin {
            min_score: Some(score),
            ..self
        }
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
        self.run(&self.join.halt(), |linkage| linkage.count())
    }

    /// Calls `consume` with the pairs, as [`Join::for_each_batch`] does.
    pub fn for_each_batch<E>(
        &self,
        mut consume: impl FnMut(&[RecordPair]) -> Result<(), E> + Send,
    ) -> Result<(), E>
    where
        E: From<Error> + Send,
    {
        self.stream(
            |pairs| {
                pairs
                    .iter()
                    .map(|&pair| self.scored(pair))
                    .collect::<Vec<_>>()
            },
            |batch| consume(&batch),
        )
    }

    /// Groups the records of a self-join, as [`Join::clusters`] does. Equal records are one value.
    pub fn clusters(&self, method: Clustering) -> Result<Vec<Membership>, Error> {
        self.join.needs_one_whole_input("clusters")?;
        self.run(&self.join.halt(), |linkage| linkage.clusters(method))
    }

    /// The edits between the cells of one of this join's pairs in `column`, from 0, if they agree.
    ///
    /// # Panics
    ///
    /// If there is no such column.
    pub fn distance(&self, pair: &RecordPair, column: usize) -> Option<u32> {
        self.records.distance(
            Pair {
                left: pair.left,
                right: pair.right,
                distance: pair.disagreeing,
            },
            column,
        )
    }

    pub(crate) fn scored(&self, pair: Pair) -> RecordPair {
        let Pair {
            left,
            right,
            distance: disagreeing,
        } = pair;
        let is_alone = left == Pair::UNMATCHED || right == Pair::UNMATCHED;
        let (agree, score) = if is_alone {
            (0, 0)
        } else {
            self.records.outcome(pair)
        };
        RecordPair {
            left,
            right,
            agree,
            score: in_bits(score),
            disagreeing,
        }
    }

    pub(crate) fn stream<T: Send, E: From<Error> + Send>(
        &self,
        map: impl Fn(&[Pair]) -> T + Sync,
        consume: impl FnMut(T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let halt = self.join.halt();
        let options = &self.join.options;
        let produce =
            |outlet: &dyn reduce::Outlet| self.run(&halt, |linkage| linkage.deliver(outlet));
        let threads = options
            .pool_size()
            .unwrap_or_else(rayon::current_num_threads);
        reduce::with_consumer(&halt, options.batch_size, threads, produce, map, consume)
    }

    fn run<T: Send>(
        &self,
        halt: &Halt,
        reduce: impl FnOnce(&Linkage) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let records = &*self.records;
        let Join { inputs, options } = &self.join;
        let needs = Needs::new(records.column_count(), self.agree, self.min_score)?;
        options.in_pool(|| {
            reduce(&Linkage {
                records,
                inputs,
                needs,
                options,
                halt,
            })
        })
    }
}

impl fmt::Debug for RecordJoin<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("RecordJoin");
        fields
            .field("agree", &self.agree)
            .field("min_score", &self.min_score)
            .finish_non_exhaustive()
    }
}
