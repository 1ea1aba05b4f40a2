//! What a match is: the metric, the threshold, and the arithmetic of cuts.

mod cosine;
mod cuts;
pub(crate) mod metric;
mod order;
mod rank;
mod ratio;
mod shard;
mod threshold;

pub(crate) use cosine::{Cosine, LeastCosine};
pub(crate) use cuts::{Cuts, Selected, multi_match_shifts, positions};
pub use metric::Metric;
pub(crate) use metric::by_recurrence;
pub use rank::Rank;
pub(crate) use rank::Share;
pub(crate) use ratio::Ratio;
pub(crate) use shard::Shard;
#[cfg(feature = "tables")]
pub(crate) use threshold::DEFAULT_EDITS;
pub(crate) use threshold::Threshold;
