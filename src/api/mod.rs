//! The builder, and the index for single queries.

mod index;
mod join;
mod records;
mod results;
mod similarities;

pub(crate) use index::matches;
pub use index::{Index, Match};
pub use join::Join;
pub use records::{RecordJoin, RecordPair};
pub use similarities::Similarities;
