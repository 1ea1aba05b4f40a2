//! Decides which strings are indexed together and where they are cut.

mod bands;
mod fit;
pub(crate) mod partition;
mod router;
mod threshold;
mod tuning;

pub(crate) use bands::{Band, Planner};
pub(crate) use partition::Cuts;
pub use router::Router;
pub use threshold::Metric;
pub(crate) use threshold::Threshold;
pub use tuning::Tuning;
