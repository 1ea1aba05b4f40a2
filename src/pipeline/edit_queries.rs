//! Single queries against a kept side, by edit distance.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::prepared::Prepared;
use crate::base::{Bounds, Error, Halt, Link, Sink};
use crate::fold::Duplicates;
use crate::search::{Kept, Query};

/// A distance and a row, which sort from the nearest.
type Found = Vec<(u32, u32)>;

/// The limits that a search for the nearest tries first. Most queries have a close match, which a small
/// limit finds far sooner.
const FIRST_LIMITS: [usize; 5] = [0, 1, 2, 4, 8];

pub(super) struct EditQueries(Kept);

/// One query that is being answered.
pub(super) struct Asking<'a> {
    kept: &'a Kept,
    query: Query<'a>,
    duplicates: &'a Duplicates,
    halt: &'a Halt,
}

impl EditQueries {
    pub fn new(join: &Prepared) -> Result<Self, Error> {
        let input = join.inputs.left();
        let tuning = &join.options.tuning;
        Kept::new(input, join.threshold, join.level, tuning, join.halt).map(EditQueries)
    }

    /// `text` is folded already.
    pub fn asking<'a>(
        &'a self,
        text: &'a str,
        duplicates: &'a Duplicates,
        halt: &'a Halt,
    ) -> Asking<'a> {
        Asking {
            kept: &self.0,
            query: self.0.query(text),
            duplicates,
            halt,
        }
    }
}

impl Asking<'_> {
    /// The matches within the threshold and within `k` edits, in order.
    pub fn within(&self, k: usize) -> Found {
        let values = Mutex::new(Vec::new());
        self.kept
            .find(&self.query, k, self.halt, &|links: &[Link]| {
                let found = links.iter().map(|link| (link.distance, link.right));
                values.lock().extend(found);
            });
        self.rows_of(values.into_inner(), usize::MAX)
    }

    /// The first of all the matches within the threshold, and perhaps some more.
    pub fn nearest(&self) -> Found {
        let most = (self.kept.threshold).farthest(self.query.len(), self.kept.longest());
        let limits = FIRST_LIMITS.into_iter().take_while(|&k| k < most);
        limits
            .chain([most])
            .map(|k| self.within(k))
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    }

    /// The `n` nearest rows at any distance, in order, and perhaps some more.
    pub fn nearest_n(&self, n: usize) -> Found {
        let len = self.query.len();
        let threshold_hides_none =
            |&k: &usize| self.kept.threshold.up_to(len, len.saturating_sub(k)) >= k;
        let limits = FIRST_LIMITS.into_iter().take_while(threshold_hides_none);
        if let Some(found) = limits
            .map(|k| self.within(k))
            .find(|found| found.len() >= n)
        {
            return found;
        }
        let nearest = Nearest {
            n,
            values: Mutex::default(),
            bound: AtomicUsize::new(usize::MAX),
        };
        self.kept
            .find_any(&self.query, self.halt, &nearest, &nearest);
        self.rows_of(nearest.values.into_inner(), n)
    }

    /// The first `n` rows of each of `values`, in order.
    fn rows_of(&self, values: Found, n: usize) -> Found {
        let mut rows = Vec::with_capacity(values.len());
        for (distance, first) in &values {
            let first_rows = self.duplicates.rows(first).iter().take(n);
            rows.extend(first_rows.map(|&row| (*distance, row)));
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
