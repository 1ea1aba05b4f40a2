//! Decides how each range of lengths is searched: cut into segments, or into tiles that meet every probe.
//!
//! A [`Planner`] makes a [`Plan`], which is a list of [`bands`]. It proposes segments in [`cutting`] and tiles
//! in [`tiling`], prices both by the [`model`] and its [`costs`], corrects close calls by a [`trial`] on samples, and
//! takes the cheaper in [`choice`]. Nothing here can change a result.

mod bands;
mod choice;
mod costs;
mod cutting;
mod fit;
mod marking;
mod model;
mod planner;
mod tiling;
mod trial;

pub(crate) use bands::{CutBand, Filter, ListVotes, Plan, Tile, TiledBand};
pub use costs::Costs;
pub(crate) use marking::marked_planes;
pub(crate) use model::{
    TASK_CYCLES, few_beside_a_sweep, is_cheap, raised_limit, smaller_limit_pays, star_batches_pay,
    turning_may_pay,
};
pub(crate) use planner::Planner;
