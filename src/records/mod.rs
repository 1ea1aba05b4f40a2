//! Matches records on several columns, as a layer on the join.
//!
//! The join links the distinct values of each column. After that, a record is a few numbers, and
//! the search finds the records that agree in enough columns without measuring text again.

mod column;
mod descent;
mod linkage;
mod neighbours;
mod numbered;
mod score;
mod search;
mod sheet;

pub use column::Limit;
pub(crate) use linkage::Linkage;
pub(crate) use numbered::Records;
pub(crate) use score::{Needs, in_bits};
