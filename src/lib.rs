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
//! - [`self_join`] and [`join`] are the slow reference. They run the serial algorithm of the Pass-Join
//!   paper (Li, Deng, Wang and Feng, PVLDB 5(3), 2011), and return the same vectors.
//! - [`Join`] has every option, and can count, stream and cluster.
//! - [`RecordJoin`] matches records on several columns, each with its own limit.
//! - [`Index`] is built once, and finds the matches of one string at a time.

mod api;
mod base;
mod corpus;
#[cfg(feature = "files")]
#[doc(hidden)]
pub mod files;
mod fold;
mod index;
#[doc(hidden)]
pub mod internals;
#[cfg(feature = "tables")]
#[doc(hidden)]
pub mod job;
mod pipeline;
mod plan;
mod records;
mod reduce;
mod reference;
mod rules;
mod search;
#[cfg(feature = "tables")]
#[doc(hidden)]
pub mod table;
mod trigram;
mod verify;

pub use api::{Index, Join, RecordJoin, RecordPair, Similarities};
pub use base::{Control, Counters, Error, MAX_ROWS, MAX_VALUE_BYTES, Pair, Phase, Simd, Stats};
pub use fold::{Fold, Strings};
pub use pipeline::Match;
pub use records::{Comparison, Limit};
pub use reduce::{Clustering, How, Membership};
pub use reference::{Selection, Verification};
pub use rules::{Metric, Rank};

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

/// The slow reference: use [`par_self_join`] for real work.
///
/// It finds the same pairs by the paper's serial algorithm, on one thread.
///
/// # Errors
///
/// If the input is past [`MAX_ROWS`] or [`MAX_VALUE_BYTES`].
pub fn self_join<S: AsRef<str> + Sync>(strings: &[S], k: u32) -> Result<Vec<Pair>, Error> {
    Join::within(strings)
        .max_distance(k)
        .serial(Selection::default(), Verification::default())
        .pairs()
}

/// The slow reference: use [`par_join`] for real work.
///
/// It finds the same pairs by the paper's serial algorithm, on one thread.
///
/// # Errors
///
/// If an input is past [`MAX_ROWS`] or [`MAX_VALUE_BYTES`].
pub fn join<L, R>(left: &[L], right: &[R], k: u32) -> Result<Vec<Pair>, Error>
where
    L: AsRef<str> + Sync,
    R: AsRef<str> + Sync,
{
    Join::between(left, right)
        .max_distance(k)
        .serial(Selection::default(), Verification::default())
        .pairs()
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
