//! From the caller's strings to the values that are compared.

mod blocks;
mod duplicates;
mod inert;
mod inputs;
mod rows;
mod rules;
mod strings;
mod value;
mod values;
mod words;

pub(crate) use blocks::intern_blocks;
pub(crate) use duplicates::Duplicates;
pub(crate) use inputs::{Input, Inputs};
pub(crate) use rows::{Rows, sample_rows};
pub use rules::Fold;
pub(crate) use rules::Rules;
#[cfg(feature = "tables")]
pub(crate) use strings::Getter;
pub use strings::Strings;
pub(crate) use value::Value;
pub(crate) use values::{NO_VALUE, Values};
