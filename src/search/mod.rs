//! The engine. [`driver`] runs a plan's bands, by [`segments`] or by [`tiles`]. Each of those has workers,
//! which gather [`links`], and all read one [`context`]. [`kept`] holds on to the indices and planes, and runs
//! later probes against them by the same code. [`packed`] takes over from all of these for short values at one edit.

mod ballots;
mod context;
mod driver;
mod kept;
mod links;
mod packed;
mod segments;
mod tiles;
mod voted;

pub(crate) use context::{Operand, Orientation, Search};
pub(crate) use kept::{Kept, Query};
pub(crate) use packed::PackedSearch;
