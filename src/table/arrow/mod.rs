//! From Arrow's arrays to cells, and back.

mod from_cells;
mod nested;
mod spelling;
mod to_cells;

pub use from_cells::{stored_counts, stored_with_type};
pub use to_cells::{cells, kind_of, text_at};
