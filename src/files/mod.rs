//! From bytes to a table and back, in every format that the program knows.
//!
//! This is not part of the public API, and may change in any release.

pub mod blame;
mod format;
mod nesting;
mod parts;
pub mod read;
pub mod stages;
pub mod write;

pub use format::{Format, Notify, Origin, OutputFormat, Printed, Quoting};
