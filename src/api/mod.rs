//! What callers see: the inputs, the builder, and the handle on a running join.

mod control;
mod index;
mod join;
mod options;
mod prepared;
mod stats;
mod strings;

pub use control::Control;
pub use index::{Index, Match};
pub use join::Join;
pub use options::How;
pub(crate) use options::{Options, Shard};
pub(crate) use prepared::{Input, Prepared};
pub use stats::{Counters, Phase, Stats};
pub(crate) use strings::Source;
pub use strings::Strings;
