//! A result becomes a file. Workers format batches of rows, helpers compress or encode them, and
//! one thread writes.

mod arrays;
mod columnar;
mod compress;
mod destination;
mod digits;
mod groups;
mod gzip;
mod helpers;
mod metadata;
mod options;
mod output;
mod page;
mod text;
mod units;
mod whole;
mod workbook;

pub use destination::{abandon_output, remove_unfinished};
pub use options::WriteOptions;
pub use output::Output;
pub use page::Page;
pub use whole::WholeRows;
