//! The data of `passjoin bench`, which needs no download.

#[path = "../../src/bin/passjoin/commands/bench/generated.rs"]
mod generated;

pub use generated::SHAPES;
