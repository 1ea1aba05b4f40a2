//! The kernels that decide whether candidates are pairs. They know nothing of threads or plans.

pub mod bags;
pub mod banded;
pub mod diagonals;
pub mod myers;
#[cfg(test)]
mod naive;
pub mod one_edit;
pub mod owner;
pub mod pair;
pub mod planes;
pub mod scan;
pub mod sweep;
pub mod votes;
