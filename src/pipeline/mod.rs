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
mod short;
mod stars;
mod trigrams;

pub(crate) use clusters::cluster;
pub(crate) use edits::EditFinder;
pub(crate) use finder::Finder;
pub(crate) use options::Options;
pub(crate) use pairs::{count, deliver};
pub(crate) use prepared::Prepared;
pub(crate) use queries::Queries;
pub use queries::{Ask, Match};
pub(crate) use trigrams::TrigramFinder;

/// Runs `$body` with the finder for the metric of a [`Prepared`](crate::pipeline::Prepared) join.
macro_rules! with_finder {
    ($prepared:expr, $finder:ident => $body:expr) => {{
        use $crate::pipeline::{EditFinder, TrigramFinder};
        match $prepared.options.metric {
            $crate::rules::Metric::Trigram => {
                TrigramFinder::new($prepared).and_then(|$finder| $body)
            }
            _ => EditFinder::new($prepared).and_then(|$finder| $body),
        }
    }};
}
pub(crate) use with_finder;
