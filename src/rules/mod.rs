//! What a match is: the metric, the threshold, and the arithmetic of cuts.

mod cuts;
mod metric;
mod ratio;
mod shard;
mod threshold;

pub(crate) use cuts::{Cuts, multi_match_shifts, positions};
pub use metric::Metric;
pub(crate) use ratio::Ratio;
pub(crate) use shard::Shard;
pub(crate) use threshold::Threshold;
