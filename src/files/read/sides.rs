//! The inputs of a command. A long left one comes in pieces, which are joined one after another.

use std::path::Path;

use anyhow::Result;

use super::input::Input;
use super::options::ReadOptions;
use super::request::Request;
use crate::files::format::{Extensions, Format, Notify, Origin};
use crate::table::Table;

/// The footprint of a piece. A larger one has fewer barriers, and takes more memory.
const PIECE_BYTES: usize = 256 << 20;
/// The right side is prepared again for each piece, so a piece is at least this many times as large.
const TIMES_THE_RIGHT: usize = 4;

/// An input that is yet to be opened.
pub struct Side<'a> {
    /// A file, a folder of parts, or `-` for standard input.
    pub path: &'a Path,
    pub options: ReadOptions,
    pub request: Request<'a>,
}

impl<'a> Side<'a> {
    fn open(self, notify: Notify) -> Result<Input<'a>> {
        Input::open(self.path, self.options, self.request, notify)
    }

    /// Whether it looks like a table, whose compared column has to be named.
    fn has_named_columns(&self) -> bool {
        let format = self.options.format.or(Format::of_path(self.path));
        let is_archive = Extensions::of(self.path)
            .packing
            .is_some_and(|packing| packing == "zip");
        match format {
            _ if is_archive => true,
            Some(Format::Lines | Format::Fasta | Format::Fastq) => false,
            Some(_) => true,
            None => self.path.is_dir(),
        }
    }
}

pub struct Sides<'a> {
    /// The only input, or the current piece of the left one and all of the right one.
    pub tables: Vec<Table>,
    left: Input<'a>,
    piece_bytes: usize,
}

impl<'a> Sides<'a> {
    /// Reads the whole of a command's only input.
    pub fn one(mut only: Side<'a>, notify: Notify) -> Result<Self> {
        only.request.on_is_optional = false;
        let mut left = only.open(notify)?;
        Ok(Sides {
            tables: vec![left.next(usize::MAX)?],
            left,
            piece_bytes: usize::MAX,
        })
    }

    /// Reads all of `right`, and as much of `left` as it must.
    pub fn two(
        mut left: Side<'a>,
        right: Side<'a>,
        may_stream: bool,
        notify: Notify,
    ) -> Result<Self> {
        // One --on can serve two files if one of them has an obvious column, as lines have, but not both.
        left.request.on_is_optional &= right.has_named_columns();
        let mut left = left.open(notify)?;
        let mut piece = left.next(if may_stream { PIECE_BYTES } else { usize::MAX })?;
        let whole = right.open(notify)?.next(usize::MAX)?;
        let piece_bytes = PIECE_BYTES.max(whole.footprint().saturating_mul(TIMES_THE_RIGHT));
        if !left.has_ended() && piece_bytes > PIECE_BYTES {
            piece.append(left.next(piece_bytes - PIECE_BYTES)?);
        }
        Ok(Sides {
            tables: vec![piece, whole],
            left,
            piece_bytes,
        })
    }

    /// How the left input, or the only one, was written.
    pub fn origin(&self) -> Origin {
        self.left.origin()
    }

    pub fn has_more(&self) -> bool {
        !self.left.has_ended()
    }

    /// How much of the left input is in this piece and those before it, if its size is known.
    pub fn share_read(&self) -> Option<f64> {
        if self.has_more() {
            self.left.share_read()
        } else {
            Some(1.0)
        }
    }

    /// Puts the next piece of the left input in place of this one.
    pub fn advance(&mut self) -> Result<()> {
        // The last piece goes first, so that two are never held.
        self.tables[0] = Table::default();
        self.tables[0] = self.left.next(self.piece_bytes)?;
        Ok(())
    }
}
