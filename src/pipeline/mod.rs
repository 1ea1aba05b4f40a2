//! One join from start to end: prepare, search, reduce. Only this layer knows that order.

mod clusters;
mod edit_queries;
mod edits;
mod encoded;
mod finder;
mod nearest;
mod options;
mod pairs;
mod prepared;
mod queries;
mod rows;
mod trigrams;

pub(crate) use clusters::cluster;
pub(crate) use edits::EditFinder;
pub(crate) use finder::{Finder, with_finder};
pub(crate) use options::Options;
pub(crate) use pairs::{count, deliver};
pub(crate) use prepared::Prepared;
pub(crate) use queries::Queries;
pub use queries::{Ask, Match};
pub(crate) use trigrams::TrigramFinder;
