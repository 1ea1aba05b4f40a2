//! Single queries against a kept side.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::prepared::Prepared;
use crate::base::{Bounds, Error, Halt, Link, Sink};
use crate::fold::{Duplicates, Rules};
use crate::search::{Kept, Query};

/// A distance and a row, which sort from the nearest.
type Found = Vec<(u32, u32)>;

/// The limits that a search for the nearest tries first. Most queries have a close match, which a small
/// limit finds far sooner.
const FIRST_LIMITS: [usize; 5] = [0, 1, 2, 4, 8];

pub(crate) struct Queries {
    kept: Kept,
    duplicates: Duplicates,
    rules: Rules,
}

impl Queries {
    pub fn new(join: &Prepared) -> Result<Self, Error> {
        let input = join.inputs.left();
        let kept = Kept::new(
            input,
            join.threshold,
            join.level,
            &join.options.tuning,
            join.halt,
        )?;
        Ok(Queries {
            kept,
            duplicates: input.duplicates.clone(),
            rules: join.options.rules.clone(),
        })
    }

    /// The matches within the threshold and within `k` edits, in order.
    pub fn within(&self, text: &str, k: usize, halt: &Halt) -> Found {
        self.with_query(text, |query| self.find(query, k, halt))
    }

    /// The first of all the matches within the threshold, and perhaps some more.
    pub fn nearest(&self, text: &str, halt: &Halt) -> Found {
        self.with_query(text, |query| {
            let most = self
                .kept
                .threshold
                .farthest(query.len(), self.kept.longest());
            let limits = FIRST_LIMITS.into_iter().take_while(|&k| k < most);
            limits
                .chain([most])
                .map(|k| self.find(query, k, halt))
                .find(|found| !found.is_empty())
                .unwrap_or_default()
        })
    }

    /// The `n` nearest rows at any distance, in order.
    pub fn nearest_n(&self, text: &str, n: usize, halt: &Halt) -> Found {
        let mut found = self.with_query(text, |query| {
            // Up to here the threshold hides no match.
            let is_complete = |&k: &usize| {
                self.kept
                    .threshold
                    .up_to(query.len(), query.len().saturating_sub(k))
                    >= k
            };
            let mut tries = FIRST_LIMITS
                .into_iter()
                .take_while(is_complete)
                .map(|k| self.find(query, k, halt));
            tries.find(|found| found.len() >= n).unwrap_or_else(|| {
                let nearest = Nearest {
                    n,
                    values: Mutex::default(),
                    bound: AtomicUsize::new(usize::MAX),
                };
                self.kept.find_any(query, halt, &nearest, &nearest);
                self.rows_of(nearest.values.into_inner(), n)
            })
        });
        found.truncate(n);
        found
    }

    fn with_query(&self, text: &str, answer: impl FnOnce(&Query) -> Found) -> Found {
        let folded = self.rules.apply(text);
        if folded.is_empty() && !self.rules.match_empty {
            Vec::new()
        } else {
            answer(&self.kept.query(&folded))
        }
    }

    fn find(&self, query: &Query, k: usize, halt: &Halt) -> Found {
        let values = Mutex::new(Vec::new());
        self.kept.find(query, k, halt, &|links: &[Link]| {
            values
                .lock()
                .extend(links.iter().map(|link| (link.distance, link.right)))
        });
        self.rows_of(values.into_inner(), usize::MAX)
    }

    /// The first `n` rows of each of `values`, in order.
    fn rows_of(&self, values: Found, n: usize) -> Found {
        let mut rows = Vec::with_capacity(values.len());
        for (distance, first) in &values {
            rows.extend(
                self.duplicates
                    .rows(first)
                    .iter()
                    .take(n)
                    .map(|&row| (*distance, row)),
            );
        }
        rows.sort_unstable();
        rows
    }
}

/// The n nearest values of one query.
struct Nearest {
    n: usize,
    values: Mutex<Found>,
    bound: AtomicUsize,
}

impl Sink<Link> for Nearest {
    fn accept(&self, links: &[Link]) {
        let mut values = self.values.lock();
        values.extend(links.iter().map(|link| (link.distance, link.right)));
        if values.len() >= self.n {
            self.bound
                .store(values.select_nth_unstable(self.n - 1).1.0 as usize, Relaxed);
            values.truncate(self.n);
        }
    }
}

impl Bounds for Nearest {
    fn reach(&self, _: u32, _: usize) -> Option<usize> {
        Some(self.bound.load(Relaxed))
    }
}
