//! One join from start to end: prepare, search, reduce. Only this layer knows that order.

mod clusters;
mod options;
mod pairs;
mod prepared;

pub(crate) use clusters::cluster;
pub(crate) use options::Options;
pub(crate) use pairs::{count, deliver};
pub(crate) use prepared::Prepared;
