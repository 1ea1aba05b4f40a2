//! An exact, multi-core edit-distance join: every pair of strings within `k` edits, and no other.
//!
//! ```
//! use passjoin::{Pair, par_self_join};
//!
//! let pairs = par_self_join(&["Jon Smith", "Jane Doe", "John Smith"], 1)?;
//! assert_eq!(pairs, [Pair { left: 0, right: 2, distance: 1 }]);
//! # Ok::<(), passjoin::Error>(())
//! ```
//!
//! The distance is Levenshtein's, over Unicode scalar values, and `k` is inclusive. Strings are
//! compared as given, and the empty string is a string.
//!
//! - [`par_self_join`] and [`par_join`] run the engine in the caller's rayon pool.
//! - [`self_join`] and [`join`] run the serial algorithm of the Pass-Join paper (Li, Deng, Wang
//!   and Feng, PVLDB 5(3), 2011), and return the same vectors.
//! - [`Join`] has every option, and can count, stream and cluster.
//! - [`Index`] is built once, and finds the matches of one string at a time.

mod api;
mod corpus;
mod error;
mod fold;
mod index;
mod parallel;
mod plan;
mod probe;
mod reduce;
mod reference;
mod verify;
mod workbench;

pub use api::{Control, Counters, How, Index, Join, Match, Phase, Stats, Strings};
pub use error::Error;
pub use fold::Fold;
pub use plan::Metric;
pub use reduce::{Clustering, Membership};
pub use reference::{Selection, Verification};
pub use verify::Simd;

/// For this crate's own program, tests and benches. It may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::parallel::{fork, ranges, take_front};
    pub use crate::plan::{Router, Tuning};
    pub use crate::workbench::Workbench;
}

/// The most strings on one side of a join.
pub const MAX_ROWS: usize = (1 << 31) - 1;
/// The longest string, in bytes.
pub const MAX_VALUE_BYTES: usize = 64 << 20;

/// Two strings that match, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    /// The position in the left input.
    pub left: u32,
    /// The position in the right input, or in the only one.
    pub right: u32,
    /// The exact number of edits between the two.
    pub distance: u32,
}

impl Pair {
    /// Stands for the missing side of a row that [`Join::how`] reports alone. The distance is then 0.
    pub const UNMATCHED: u32 = u32::MAX;
}

/// Every pair of `strings` within `k` edits, with `left < right`, sorted. Runs on all the threads
/// of the current rayon pool.
///
/// # Errors
///
/// If the input is past [`MAX_ROWS`] or [`MAX_VALUE_BYTES`].
pub fn par_self_join<S: AsRef<str> + Sync>(strings: &[S], k: u32) -> Result<Vec<Pair>, Error> {
    Join::within(strings).max_distance(k).pairs()
}

/// Every pair of a `left` and a `right` string within `k` edits, sorted. Runs on all the threads
/// of the current rayon pool.
///
/// # Errors
///
/// If an input is past [`MAX_ROWS`] or [`MAX_VALUE_BYTES`].
pub fn par_join<L, R>(left: &[L], right: &[R], k: u32) -> Result<Vec<Pair>, Error>
where
    L: AsRef<str> + Sync,
    R: AsRef<str> + Sync,
{
    Join::between(left, right).max_distance(k).pairs()
}

/// The same pairs as [`par_self_join`], by the paper's serial algorithm.
///
/// # Errors
///
/// If the input is past [`MAX_ROWS`] or [`MAX_VALUE_BYTES`].
pub fn self_join<S: AsRef<str> + Sync>(strings: &[S], k: u32) -> Result<Vec<Pair>, Error> {
    Join::within(strings).max_distance(k).serial(Selection::default(), Verification::default()).pairs()
}

/// The same pairs as [`par_join`], by the paper's serial algorithm.
///
/// # Errors
///
/// If an input is past [`MAX_ROWS`] or [`MAX_VALUE_BYTES`].
pub fn join<L, R>(left: &[L], right: &[R], k: u32) -> Result<Vec<Pair>, Error>
where
    L: AsRef<str> + Sync,
    R: AsRef<str> + Sync,
{
    Join::between(left, right).max_distance(k).serial(Selection::default(), Verification::default()).pairs()
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
