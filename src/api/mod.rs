//! The builder, and the index for single queries.

mod index;
mod join;
mod records;
mod results;

pub(crate) use index::matches;
pub use index::{Index, Match};
pub use join::Join;
pub use records::{RecordJoin, RecordPair};
