use std::fmt;

use super::join::Join;
use crate::base::{Control, Error, Halt};
use crate::pipeline::{Ask, Match, Prepared, Queries};
use crate::rules::Metric;

/// Strings that are indexed once, and then searched from any number of threads.
///
/// ```
/// let index = passjoin::Index::new(&["recipe", "receive", "relieve"], 2)?;
/// let nearest = index.nearest("recieve").unwrap();
/// assert_eq!((nearest.position, nearest.distance), (2, 1));
/// assert_eq!(index.search("recieve").len(), 3);
/// # Ok::<(), passjoin::Error>(())
/// ```
///
/// [`Join::index`] builds one with other matching options. It borrows nothing from its input.
/// Under [`Metric::Trigram`], matches come by similarity, the highest first, and must share a trigram with
/// the query.
pub struct Index {
    pub(crate) queries: Queries,
    len: usize,
    metric: Metric,
    /// The most edits that it was built for, if it has such a limit.
    largest: Option<u32>,
    /// For the queries that nothing can cancel.
    unstopped: Halt,
}

impl Index {
    /// Indexes `strings` for searches within at most `k` edits.
    pub fn new<S: AsRef<str> + Sync>(strings: &[S], k: u32) -> Result<Self, Error> {
        Join::within(strings).max_distance(k).index()
    }

    pub(super) fn build(join: &Prepared) -> Result<Self, Error> {
        let options = join.options;
        let has_default_limit =
            options.min_similarity.is_none() && options.metric != Metric::Trigram;
        let largest = options.max_distance.or(has_default_limit.then_some(1));
        Ok(Index {
            queries: Queries::new(join)?,
            len: join.inputs.left().rows.len(),
            metric: options.metric,
            largest,
            unstopped: Halt::new(Control::new()),
        })
    }

    /// The number of strings that the index was built from, repeats and nulls included.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the index was built from no strings.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// All the matches of `query`, by distance and then by position.
    pub fn search(&self, query: &str) -> Vec<Match> {
        self.answer(query, Ask::Within(None))
    }

    /// The matches within `k` edits. A smaller `k` is faster.
    ///
    /// # Errors
    ///
    /// If `k` is more than the index was built for, or if the index is of trigrams.
    pub fn search_within(&self, query: &str, k: u32) -> Result<Vec<Match>, Error> {
        self.check(k)?;
        Ok(self.answer(query, Ask::Within(Some(k))))
    }

    pub(crate) fn check(&self, k: u32) -> Result<(), Error> {
        if self.metric == Metric::Trigram {
            return Err(Error::invalid(
                "an index of trigrams counts no edits; search it without a number of them",
            ));
        }
        match self.largest.filter(|&largest| k > largest) {
            Some(largest) => Err(Error::invalid(format!(
                "the index was built for {largest} edits; build it for {k}"
            ))),
            None => Ok(()),
        }
    }

    /// The first of what [`Index::search`] would return.
    pub fn nearest(&self, query: &str) -> Option<Match> {
        self.answer(query, Ask::Nearest).pop()
    }

    /// The `n` nearest strings at any distance, by distance and then by position. The index's threshold
    /// does not limit them, though those within it are found sooner.
    ///
    /// ```
    /// let index = passjoin::Index::new(&["Paris", "London", "Lyon"], 1)?;
    /// let nearest = index.nearest_n("Londinium", 2);
    /// assert_eq!(nearest.iter().map(|found| found.position).collect::<Vec<_>>(), [1, 2]);
    /// # Ok::<(), passjoin::Error>(())
    /// ```
    pub fn nearest_n(&self, query: &str, n: usize) -> Vec<Match> {
        self.answer(query, Ask::NearestN(n))
    }

    fn answer(&self, query: &str, ask: Ask) -> Vec<Match> {
        self.queries.answer(query, ask, &self.unstopped)
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Index")
            .field("max_distance", &self.largest)
            .finish_non_exhaustive()
    }
}
