//! What every format's reader is given, and what it gives back.

use anyhow::Result;

use super::notes::Notes;
use super::options::ReadOptions;
use super::request::Request;
use crate::MAX_VALUE_BYTES;
use crate::files::format::Origin;
use crate::table::{MAX_ROW_BYTES, Table};

/// One file being read, and what is wanted from it.
#[derive(Clone)]
pub(super) struct Reading<'a> {
    pub options: ReadOptions,
    pub request: Request<'a>,
    /// For a folder's later parts: whether the first one had a header.
    pub has_header: Option<bool>,
    pub notes: Notes,
}

/// An open input, past its header.
pub(super) trait Rows {
    /// The next rows, until their footprint reaches `budget`. Some formats can only give them all.
    fn next(&mut self, budget: usize) -> Result<Table>;

    fn has_ended(&self) -> bool;

    /// How much of the input has been read, if its size is known.
    fn share_read(&self) -> Option<f64>;

    /// A folder only knows this once it has given rows.
    fn origin(&self) -> Origin;
}

/// The rows of a format that is read at once.
pub(super) struct AllRows {
    table: Option<Table>,
    origin: Origin,
}

impl AllRows {
    pub fn new(table: Table, origin: impl Into<Origin>) -> Self {
        AllRows {
            table: Some(table),
            origin: origin.into(),
        }
    }
}

impl Rows for AllRows {
    fn next(&mut self, _: usize) -> Result<Table> {
        Ok(self.table.take().unwrap_or_default())
    }

    fn has_ended(&self) -> bool {
        self.table.is_none()
    }

    fn share_read(&self) -> Option<f64> {
        Some(1.0)
    }

    fn origin(&self) -> Origin {
        self.origin.clone()
    }
}

/// A file that never ends a row is refused at this limit, and not read to its end.
pub(super) fn row_too_long() -> String {
    format!(
        "the row is longer than the limit of {} MiB for a whole row (a compared value has a limit of {} MiB); \
         shorten or remove it",
        MAX_ROW_BYTES >> 20,
        MAX_VALUE_BYTES >> 20
    )
}
