//! The kernels that decide whether candidates are pairs. They know nothing of threads.

pub mod diagonals;
mod myers;
pub mod owner;
pub mod pair;
pub mod planes;
pub mod scan;
