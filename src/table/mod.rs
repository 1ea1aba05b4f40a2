//! Tables in memory: their cells and types, and the keys and weights that a join gets from them.
//!
//! The program and the Python package both build a [`Table`], so each rule here holds for both.
//! This is not part of the public API, and may change in any release.

pub mod arrow;
mod borrowed;
mod cells;
mod column;
mod excerpt;
mod extract;
mod keys;
mod kind;
mod message;
mod moment;
pub mod names;
mod number;
mod order;
mod rows;
mod weights;
mod zone;

pub use cells::{CellBuffer, Cells, MAX_ROW_BYTES, value_too_long};
pub use column::{Column, Stored, plain};
pub use excerpt::Excerpt;
pub use extract::{Extraction, extract};
pub use keys::{KeyRules, Keys, SharedKinds};
pub use kind::{Kind, write_bytes};
pub use message::{Usage, Wording, counted, explained, listed, plural, quoted};
pub use moment::Serial;
pub use order::{Ordinal, ordinals};
pub use rows::{Picks, Shape, Table, footprint};
pub use weights::{Weighing, size_in};
pub use zone::Zone;
