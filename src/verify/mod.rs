//! The kernels that decide whether candidates are pairs. They know nothing of threads.

pub mod diagonals;
mod level;
mod myers;
pub mod owner;
pub mod pair;
pub mod planes;
pub mod scan;

pub use level::Simd;
pub(crate) use level::{Level, vectorized};
