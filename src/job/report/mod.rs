//! A page for judging a result: what was run, how near the matches are, and samples of them.
//!
//! `gathering` watches the pairs go by and keeps a bounded sample, `findings` is what it ends with, and
//! `page` draws that.

mod differences;
mod findings;
mod gathering;
mod groups;
mod html;
mod levels;
mod page;
mod sampling;
mod settings;
mod shown;

pub use gathering::Report;
pub use shown::Lookup;
