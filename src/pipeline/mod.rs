//! One join from start to end: prepare, search, reduce. Only this layer knows that order.

mod clusters;
mod encoded;
mod nearest;
mod options;
mod pairs;
mod prepared;
mod queries;
mod rows;

pub(crate) use clusters::cluster;
pub(crate) use options::Options;
pub(crate) use pairs::{count, deliver};
pub(crate) use prepared::Prepared;
pub(crate) use queries::Queries;
