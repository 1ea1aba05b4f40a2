//! The engine. [`driver`] runs a plan's bands, by [`segments`] or by [`tiles`]. Each of those has workers,
//! which gather [`links`], and all read one [`context`]. [`kept`] holds on to the indices and planes, and runs
//! later probes against them by the same code.

mod context;
mod driver;
mod kept;
mod links;
mod segments;
mod tiles;

pub(crate) use context::{Operand, Orientation, Search};
pub(crate) use kept::{Kept, Query};
