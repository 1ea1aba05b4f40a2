//! The builder, and the index for single queries.

mod index;
mod join;
mod records;
mod results;
mod similarities;

pub use index::Index;
pub use join::Join;
pub use records::{RecordJoin, RecordPair};
pub(crate) use similarities::Basis;
pub use similarities::Similarities;
