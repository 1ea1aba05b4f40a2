//! How one column of records is compared.

use crate::fold::Fold;
use crate::rules::Metric;

/// How far apart two cells of a column may be, and still agree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// The most edits. `u32::MAX` allows any number.
    Distance(u32),
    /// The least similarity, as [`Join::min_similarity`](crate::Join::min_similarity) takes it.
    Similarity(f64),
    /// The largest difference between two numbers, such as `-1.5` and `2e3`. The test is exact, on the
    /// shortest decimal that prints as the limit. A cell that is no number lacks a value.
    Number(f64),
    /// The most days between two dates of ISO 8601, such as `1980-03-01`. A time after the date is ignored,
    /// and any other cell lacks a value.
    Days(u32),
}

/// A column's limit, with a metric and folds of its own.
///
/// ```
/// use passjoin::{Comparison, Join, Limit, Metric, Strings};
///
/// let firms = ["Zorvex Holdings", "Holdings, ZORVEX", "Zorvex Holdings"];
/// let years = ["1999", "2000", "1899"];
/// let records = Join::within(Strings::from(&firms).with_column(&years)).compare_each(&[
///     Comparison::new(Limit::Similarity(0.7)).metric(Metric::Trigram),
///     Comparison::new(Limit::Number(1.0)),
/// ])?;
/// assert_eq!(records.count()?, 1);
/// # Ok::<(), passjoin::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Comparison {
    pub(super) limit: Limit,
    pub(super) metric: Option<Metric>,
    /// If there are none, the join's apply.
    pub(super) folds: Vec<Fold>,
}

impl Comparison {
    /// Compares with the join's metric and folds.
    pub fn new(limit: Limit) -> Self {
        Comparison {
            limit,
            metric: None,
            folds: Vec::new(),
        }
    }

    /// Replaces the join's metric for this column.
    pub fn metric(mut self, metric: Metric) -> Self {
        self.metric = Some(metric);
        self
    }

    /// Adds a fold. A column that has any of its own does without the join's.
    pub fn fold(mut self, fold: Fold) -> Self {
        self.folds.push(fold);
        self
    }
}

impl From<Limit> for Comparison {
    fn from(limit: Limit) -> Self {
        Comparison::new(limit)
    }
}
