//! The serial algorithm of the paper, written to be read beside it (§3.2, Algorithm 1).
//!
//! It shares the partition and selection arithmetic with the engine, and none of its kernels.
//! Segments and positions count from 0 here, and from 1 in the paper.

mod index;
mod matrix;
mod select;
mod serial;
mod verify;

pub use select::Selection;
pub(crate) use serial::search;
pub use verify::Verification;
