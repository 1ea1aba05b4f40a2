//! The inputs of a join. A long left one comes in pieces, which are joined one after another.

use std::path::Path;

use anyhow::{Result, bail};

use super::format::by_extension;
use super::reader::Reader;
use super::{Request, flags_by_side};
use crate::args::{Format, InputArgs, RightInputArgs, Usage};
use crate::table::{Kinds, Table};

/// The footprint of a piece. A larger one has fewer barriers, and takes more memory.
const PIECE_BYTES: usize = 256 << 20;
/// The right side is prepared again for each piece, so a piece is at least this many times as large.
const TIMES_THE_RIGHT: usize = 4;

pub struct Sides<'a> {
    /// The only input, or the current piece of the left one and all of the right one.
    pub tables: Vec<Table>,
    left: Reader<'a>,
    kinds: Kinds,
    piece_bytes: usize,
}

/// The whole of a command's only input.
pub fn load(path: &Path, args: &InputArgs, request: Request) -> Result<Table> {
    Ok(Sides::open(
        &[path],
        (args, &RightInputArgs::default()),
        vec![request],
        false,
    )?
    .tables
    .remove(0))
}

impl<'a> Sides<'a> {
    pub fn open(
        paths: &[&Path],
        flags: (&InputArgs, &RightInputArgs),
        mut requests: Vec<Request<'a>>,
        may_stream: bool,
    ) -> Result<Self> {
        let flags = flags_by_side(paths, flags.0, flags.1);
        let Some(&right_path) = paths.get(1) else {
            let mut left = Reader::open(
                paths[0],
                &flags[0],
                Request {
                    on_is_optional: false,
                    ..requests.remove(0)
                },
            )?;
            let mut table = left.next(usize::MAX)?;
            let kinds = Kinds::between(&table, &table);
            left.finish(&mut table, &kinds)?;
            return Ok(Sides {
                tables: vec![table],
                left,
                kinds,
                piece_bytes: usize::MAX,
            });
        };
        // One --on can serve two files if one of them has an obvious column, as lines have, but not both.
        let right_format = flags[1]
            .format
            .or(by_extension(right_path))
            .or(right_path.is_dir().then_some(Format::Csv));
        requests[0].on_is_optional &= !matches!(
            right_format,
            None | Some(Format::Lines | Format::Fasta | Format::Fastq)
        ) || super::extension(right_path)
            .1
            .is_some_and(|packing| packing == "zip");

        let mut left = Reader::open(paths[0], &flags[0], requests[0].clone())?;
        let mut piece = left.next(if may_stream { PIECE_BYTES } else { usize::MAX })?;
        let mut right = Reader::open(right_path, &flags[1], requests[1].clone())?;
        let mut whole = right.next(usize::MAX)?;
        let piece_bytes = PIECE_BYTES.max(whole.footprint().saturating_mul(TIMES_THE_RIGHT));
        if !left.has_ended() && piece_bytes > PIECE_BYTES {
            piece.append(left.next(piece_bytes - PIECE_BYTES)?);
        }
        if piece.picks.block.len() != whole.picks.block.len()
            && !piece.columns.is_empty()
            && !whole.columns.is_empty()
        {
            bail!(Usage(
                "--block and --right-block must name the same number of columns".into()
            ));
        }
        let kinds = Kinds::between(&piece, &whole);
        left.finish(&mut piece, &kinds)?;
        right.finish(&mut whole, &kinds)?;
        Ok(Sides {
            tables: vec![piece, whole],
            left,
            kinds,
            piece_bytes,
        })
    }

    /// The number of block columns. An input with no header and no rows has none of its own.
    pub fn blocks(&self) -> usize {
        self.tables
            .iter()
            .map(|table| table.blocks.len())
            .max()
            .unwrap_or(0)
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
        self.tables.remove(0);
        let mut piece = self.left.next(self.piece_bytes)?;
        self.left.finish(&mut piece, &self.kinds)?;
        self.tables.insert(0, piece);
        Ok(())
    }
}
