//! The plan for loose thresholds: every tile of members meets every probe of a fitting length, through a
//! filter that takes a whole tile at once. Each pair is met once, so none needs an owner.

mod driver;
mod loaded;
mod worker;

pub(super) use driver::{KeptTile, run, run_kept};
