//! Any supported file becomes a table, whole or in pieces.
//!
//! `source` unpacks the bytes, `open` tells their format, and that format's module gives rows.

mod arrow;
mod delimited;
mod folder;
mod header;
mod input;
mod json;
mod lines;
mod notes;
mod open;
mod options;
mod parquet;
mod reading;
mod request;
mod sequences;
mod sides;
mod sniff;
mod source;
mod text;
mod typed;
mod workbook;

pub use options::ReadOptions;
pub use request::Request;
pub use sides::{Side, Sides};
