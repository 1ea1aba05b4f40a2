use std::fmt;

use super::Join;
use crate::base::Error;
use crate::fold::Rules;
use crate::pipeline::Prepared;
use crate::search::Searcher;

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
pub struct Index {
    searcher: Searcher,
    rules: Rules,
    largest: Option<u32>,
}

/// An indexed string that matches a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Match {
    /// Its position in the input, from 0.
    pub position: u32,
    /// The exact number of edits between it and the query.
    pub distance: u32,
}

impl Index {
    /// Indexes `strings` for searches within at most `k` edits.
    pub fn new<S: AsRef<str> + Sync>(strings: &[S], k: u32) -> Result<Self, Error> {
        Join::within(strings).max_distance(k).index()
    }

    pub(super) fn build(join: &Prepared) -> Result<Self, Error> {
        let options = join.options;
        let largest = options.max_distance.or(options.min_similarity.is_none().then_some(1));
        Ok(Index {
            searcher: Searcher::new(join.inputs.left(), &join.threshold, join.level, &options.tuning, join.halt)?,
            rules: options.rules.clone(),
            largest,
        })
    }

    /// All the matches of `query`, by distance and then by position.
    pub fn search(&self, query: &str) -> Vec<Match> {
        self.matches(&self.rules.apply(query), usize::MAX)
    }

    /// The matches within `k` edits. A smaller `k` is faster.
    ///
    /// # Errors
    ///
    /// If `k` is more than the index was built for.
    pub fn search_within(&self, query: &str, k: u32) -> Result<Vec<Match>, Error> {
        match self.largest.filter(|&largest| k > largest) {
            Some(largest) => Err(Error::invalid(format!("the index was built for {largest} edits; build it for {k}"))),
            None => Ok(self.matches(&self.rules.apply(query), k as usize)),
        }
    }

    /// The first of what [`Index::search`] would return.
    pub fn nearest(&self, query: &str) -> Option<Match> {
        let query = self.rules.apply(query);
        let most = self.searcher.most_edits(query.chars().count());
        // Most queries have a close match, which a small k finds far sooner.
        let tries = [0, 1, 2, 4, 8].into_iter().take_while(|&k| k < most).chain([most]);
        tries.into_iter().find_map(|k| self.matches(&query, k).first().copied())
    }

    fn matches(&self, folded: &str, k: usize) -> Vec<Match> {
        if folded.is_empty() && !self.rules.match_empty {
            return Vec::new();
        }
        let mut matches = self.searcher.search(folded, k);
        matches.sort_unstable();
        matches.into_iter().map(|(distance, position)| Match { position, distance }).collect()
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Index").field("max_distance", &self.largest).finish_non_exhaustive()
    }
}
