//! Finds the header of a table, which may have a title above it, or no header at all.

mod look;
mod split;
mod titles;

pub(super) use look::{Look, look};
pub(super) use split::{Heading, obvious_column, split};
pub(super) use titles::{SAMPLE_ROWS, candidate};
