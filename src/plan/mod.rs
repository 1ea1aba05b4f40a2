//! Decides which strings are indexed together and where they are cut.

mod bands;
mod fit;

pub(crate) use bands::{Band, Planner};
