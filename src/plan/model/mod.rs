//! The cost model: how many of each step a band would take, and the rules of thumb beside it.
//!
//! The price of each step is in [`Costs`](super::costs::Costs). The constants here are thresholds instead,
//! and each names, in brackets, the kind of data that set it.

mod rounds;
mod segments;
mod shared;
mod tiles;

pub(super) use rounds::likely_edits;
pub(crate) use rounds::{
    is_cheap, raised_limit, smaller_limit_pays, star_batches_pay, turning_may_pay,
};
pub(super) use segments::{
    MAX_WIDE_LIST, Meetings, anchoring_pays, fitting_pays, is_about_to_be_halved, may_beat_tiles,
};
pub(crate) use shared::TASK_CYCLES;
pub(super) use shared::{band_end, is_clearly_less, trial_pays};
pub(crate) use tiles::few_beside_a_sweep;
