//! Each command connects its flags to the library's files and jobs.

mod bench;
mod completions;
mod groups;
mod join;
mod start;

pub use bench::bench;
pub use completions::{completions, manual};
pub use groups::{cluster, dedupe};
pub use join::join;
