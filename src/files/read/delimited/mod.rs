//! CSV and TSV.

mod dialect;
mod grammar;
mod open;
mod preamble;
mod records;
mod sections;

pub(super) use open::open;
