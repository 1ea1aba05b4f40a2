//! Samples that are the same on every run.

use std::ops::Range;

use crate::fold::sample_rows;

/// About `wanted` of `ids`, in their order.
pub(super) fn sample(ids: &[u32], wanted: usize) -> Vec<u32> {
    sample_rows(ids.len(), wanted).map(|at| ids[at]).collect()
}

/// About `wanted` numbers of `range`, each with how many of the range it stands for.
pub(super) fn weighted_sample(
    range: Range<usize>,
    wanted: usize,
) -> impl Iterator<Item = (usize, f64)> {
    let weight = range.len() as f64 / range.len().min(wanted) as f64;
    sample_rows(range.len(), wanted).map(move |at| (range.start + at, weight))
}
