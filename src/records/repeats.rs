//! Notices columns that repeat each other, such as a full name beside a surname. The model takes columns to be
//! independent, so it would count what they share twice.

use super::numbered::Records;
use super::state::{Pattern, State, each};
use super::values::MISSING;
use crate::base::fork;
use crate::fold::sample_rows;

/// A share is not judged from fewer pairs than this.
const FEWEST_PAIRS: f64 = 30.0;
/// One column follows another if at most this share of the cases are exceptions.
const EXCEPTIONS: f64 = 0.1;
/// A column's equal pairs are mostly false if they are this many times the true pairs.
const MOSTLY_FALSE: f64 = 3.0;
const SAMPLE_RECORDS: usize = 4096;

/// The pairs of columns that repeat each other. `patterns` has the expected true pairs of a sample by their
/// pattern, and `true_pairs` are those among all the `distinct` records.
pub(super) fn repeated_columns(
    records: &Records,
    distinct: &[u32],
    patterns: &[(Pattern, f64)],
    true_pairs: f64,
) -> Vec<[usize; 2]> {
    let columns = records.columns.len();
    let sample: Vec<u32> = sample_rows(distinct.len(), SAMPLE_RECORDS)
        .map(|nth| distinct[nth])
        .collect();
    let sampled_share = (sample.len() as f64 / distinct.len().max(1) as f64).powi(2);
    let follows = |[leader, follower]: [usize; 2]| {
        shares_errors(patterns, leader, follower)
            || is_implied(
                records,
                &sample,
                [leader, follower],
                true_pairs * sampled_share,
            )
    };
    let pairs = (0..columns).flat_map(|a| each((1 << a) - 1).map(move |b| [b, a]));
    let repeats = fork::map(pairs.collect(), |[a, b]| {
        (follows([a, b]) || follows([b, a])).then_some([a, b])
    });
    repeats.into_iter().flatten().collect()
}

/// Whether true pairs that differ in `follower` also differ in `leader` far more often than others do.
fn shares_errors(patterns: &[(Pattern, f64)], leader: usize, follower: usize) -> bool {
    // The true pairs, by whether the follower is equal and by whether the leader is.
    let mut pairs = [[0.0; 2]; 2];
    for &(pattern, count) in patterns {
        let both = pattern.agreeing() | pattern.of(State::Disagreeing);
        if both >> leader & both >> follower & 1 != 0 {
            let is_equal = |at: usize| (pattern.of(State::Equal) >> at & 1) as usize;
            pairs[is_equal(follower)][is_equal(leader)] += count;
        }
    }
    let [if_different, if_equal] = pairs.map(|[different, equal]| equal / (different + equal));
    let expected = if_equal * (pairs[0][0] + pairs[0][1]);
    expected >= FEWEST_PAIRS && if_different <= EXCEPTIONS * if_equal
}

/// Whether different records that are equal in `leader` are nearly always equal in `follower` too, though most
/// of those pairs are false, and most other pairs are not equal there.
fn is_implied(
    records: &Records,
    sample: &[u32],
    [leader, follower]: [usize; 2],
    true_pairs: f64,
) -> bool {
    if records.columns[follower].share(State::Equal) > 0.5 {
        return false;
    }
    let values = sample
        .iter()
        .map(|&record| [leader, follower].map(|at| records.cells(record)[at]));
    let mut values: Vec<[u32; 2]> = values.filter(|values| !values.contains(&MISSING)).collect();
    values.sort_unstable();
    let pairs = |equal: &[[u32; 2]]| (equal.len() * (equal.len() - 1) / 2) as f64;
    let in_leader: f64 = values.chunk_by(|a, b| a[0] == b[0]).map(pairs).sum();
    let in_both: f64 = values.chunk_by(|a, b| a == b).map(pairs).sum();
    in_leader >= FEWEST_PAIRS.max(MOSTLY_FALSE * true_pairs)
        && in_both >= (1.0 - EXCEPTIONS) * in_leader
}
