//! The paper's plan: for each band and segment, build the index, look up the probes' substrings, and
//! verify what they meet.

mod candidates;
mod deferred;
mod driver;
mod heavy;
mod lookup;
mod pass;
mod slots;
mod tile;
mod voting;
mod worker;

pub(super) use driver::{run, run_kept};
