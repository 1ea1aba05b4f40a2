//! The text of one column, in the pieces that workers made of it.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::Array;

use super::borrowed::Borrowed;
use crate::internals::{Getter, Value, fork, prefetch};
use crate::{MAX_VALUE_BYTES, Strings};

/// The longest row, and so the longest cell. It has room for a few long values.
pub const MAX_ROW_BYTES: usize = 2 * MAX_VALUE_BYTES;

/// This bit of a cell's end marks a null.
const NULL: u32 = 1 << 31;
/// This bit marks JSON other than a string. With `NULL` it is JSON's null, and not a missing key.
const LITERAL: u32 = 1 << 30;
const OFFSET: u32 = LITERAL - 1;
/// With the longest row on top, a piece's offsets stay clear of the flags.
const MAX_PIECE_BYTES: usize = 256 << 20;
/// One row in this many has its piece looked up in advance. The rest search on from there.
const SIGNPOST_ROWS: usize = 256;
/// How far ahead the text of consecutive cells is fetched.
const BYTES_AHEAD: usize = 2048;

/// Says why a value is refused, and what to do.
pub fn value_too_long() -> String {
    let mebibytes = MAX_VALUE_BYTES >> 20;
    format!(
        "a value is longer than the limit of {mebibytes} MiB ({MAX_VALUE_BYTES} bytes); shorten or remove it"
    )
}

/// Cells that lie one after another in a single text.
struct Packed {
    text: String,
    /// Zero, and then where each cell ends.
    ends: Vec<u32>,
    /// The bytes before each end that are not the cell's: 1 if the text still has its line breaks.
    gap: u32,
}

impl Packed {
    #[inline(always)]
    fn get(&self, at: usize) -> Option<&str> {
        let end = self.ends[at + 1];
        if end & NULL != 0 {
            return None;
        }
        let start = self.ends[at] & OFFSET;
        Some(&self.text[start as usize..((end & OFFSET) - self.gap) as usize])
    }
}

/// Consecutive cells of a column.
enum Piece {
    Packed(Packed),
    Borrowed(Box<Borrowed>),
}

impl Piece {
    fn len(&self) -> usize {
        match self {
            Piece::Packed(packed) => packed.ends.len() - 1,
            Piece::Borrowed(borrowed) => borrowed.len(),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Piece::Packed(packed) => packed.text.len(),
            Piece::Borrowed(borrowed) => borrowed.bytes(),
        }
    }

    #[inline(always)]
    fn get(&self, at: usize) -> Option<&str> {
        match self {
            Piece::Packed(packed) => packed.get(at),
            Piece::Borrowed(borrowed) => borrowed.get(at),
        }
    }

    #[inline(always)]
    fn packed(&self) -> Option<&Packed> {
        match self {
            Piece::Packed(packed) => Some(packed),
            Piece::Borrowed(_) => None,
        }
    }

    fn iter(&self) -> impl Iterator<Item = Option<&str>> {
        (0..self.len()).map(|at| self.get(at))
    }
}

#[derive(Clone)]
struct Placed {
    first_row: usize,
    end_row: usize,
    piece: Arc<Piece>,
}

type MakeCells<'a> = dyn Fn(&mut dyn Iterator<Item = Option<&str>>, &mut CellBuffer) + Sync + 'a;

/// A text or a null for each row. Clones share the text.
#[derive(Clone, Default)]
pub struct Cells {
    pieces: Vec<Placed>,
    signposts: Vec<u32>,
}

impl Cells {
    /// `text` is whole lines that each end in LF.
    pub fn of_lines(text: &str) -> Self {
        let mut ends = Vec::with_capacity(1 + memchr::memchr_iter(b'\n', text.as_bytes()).count());
        ends.push(0);
        ends.extend(memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at as u32 + 1));
        let mut cells = Cells::default();
        cells.add(Arc::new(Piece::Packed(Packed {
            text: text.to_owned(),
            ends,
            gap: 1,
        })));
        cells
    }

    /// The text of `array`, without a copy. `None` if it holds anything else, or nothing.
    pub fn borrowing(array: &dyn Array) -> Option<Self> {
        let mut cells = Cells::default();
        cells.add(Arc::new(Piece::Borrowed(Box::new(Borrowed::new(array)?))));
        Some(cells)
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    pub fn len(&self) -> usize {
        self.pieces.last().map_or(0, |last| last.end_row)
    }

    /// The bytes of all the text.
    pub fn bytes(&self) -> usize {
        self.pieces.iter().map(|placed| placed.piece.bytes()).sum()
    }

    #[inline(always)]
    fn locate(&self, row: usize) -> (&Piece, usize) {
        let mut at = self.signposts[row / SIGNPOST_ROWS] as usize;
        while self.pieces[at].end_row <= row {
            at += 1;
        }
        (&self.pieces[at].piece, row - self.pieces[at].first_row)
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<&str> {
        let (piece, at) = self.locate(row);
        piece.get(at)
    }

    /// Asks for the cells of some dozens of `rows`, so that their cache misses overlap.
    #[inline]
    pub fn fetch(&self, rows: impl Iterator<Item = usize> + Clone) {
        let places = rows.filter_map(|row| {
            let (piece, at) = self.locate(row);
            Some((piece.packed()?, at))
        });
        places
            .clone()
            .for_each(|(piece, at)| prefetch(&piece.ends, at));
        for (piece, at) in places {
            prefetch(piece.text.as_bytes(), (piece.ends[at] & OFFSET) as usize);
            prefetch(
                piece.text.as_bytes(),
                (piece.ends[at + 1] & OFFSET) as usize,
            );
        }
    }

    /// The bytes of a cell, found without a look at its text. A null has none.
    #[inline]
    pub fn width(&self, row: usize) -> u32 {
        let (piece, at) = self.locate(row);
        match piece.packed() {
            Some(Packed { ends, gap, .. }) => (ends[at + 1] & OFFSET) - (ends[at] & OFFSET) - gap,
            None => piece.get(at).map_or(0, |text| text.len() as u32),
        }
    }

    /// Whether the cell is JSON as it stands, and so is written there without quotes.
    pub fn is_literal(&self, row: usize) -> bool {
        let (piece, at) = self.locate(row);
        piece
            .packed()
            .is_some_and(|packed| packed.ends[at + 1] & LITERAL != 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = Option<&str>> {
        self.pieces.iter().flat_map(|placed| placed.piece.iter())
    }

    pub fn strings(&self) -> Strings<'_> {
        Strings::from_getter(self.len(), true, self)
    }

    pub fn first_longer_than(&self, bytes: usize) -> Option<usize> {
        let mut large = self
            .pieces
            .iter()
            .filter(|placed| placed.piece.bytes() > bytes);
        let is_longer = |cell: Option<&str>| cell.is_some_and(|text| text.len() > bytes);
        large.find_map(|placed| Some(placed.first_row + placed.piece.iter().position(is_longer)?))
    }

    fn add(&mut self, piece: Arc<Piece>) {
        let first_row = self.len();
        let end_row = first_row + piece.len();
        if end_row > first_row {
            self.signposts
                .resize(end_row.div_ceil(SIGNPOST_ROWS), self.pieces.len() as u32);
            self.pieces.push(Placed {
                first_row,
                end_row,
                piece,
            });
        }
    }

    pub fn append(&mut self, later: Cells) {
        later
            .pieces
            .into_iter()
            .for_each(|placed| self.add(placed.piece));
    }

    pub fn pad_with_nulls(&mut self, len: usize) {
        let mut nulls = CellBuffer::default();
        nulls.pad_with_nulls(len.saturating_sub(self.len()));
        self.append(nulls.finish());
    }

    /// Makes new cells on the workers, in which nulls stay. For each text, `rewrite` appends to an
    /// empty string, or returns `None` for a null.
    pub fn rewritten(&self, rewrite: &(dyn Fn(&str, &mut String) -> Option<()> + Sync)) -> Cells {
        self.map_pieces(&|cells, rewritten| {
            let mut written = String::new();
            for cell in cells {
                written.clear();
                let outcome = cell.and_then(|text| rewrite(text, &mut written));
                rewritten.push(outcome.map(|()| within_a_row(&written)));
            }
        })
    }

    /// Makes new cells on the workers. `make` is given some cells at a time, and pushes one for each.
    pub fn map_pieces(&self, make: &MakeCells) -> Cells {
        Cells::concat(fork::map(self.pieces.iter().collect(), |placed| {
            let mut made = CellBuffer::with_capacity(placed.piece.len(), 0);
            make(&mut placed.piece.iter(), &mut made);
            made.finish()
        }))
    }

    pub fn concat(parts: Vec<Cells>) -> Cells {
        let mut all = Cells::default();
        parts.into_iter().for_each(|part| all.append(part));
        all
    }
}

impl Getter for &Cells {
    fn get(&self, row: usize) -> Option<Value<'_>> {
        Cells::get(self, row).map(Value::Text)
    }

    fn get_all(&self, rows: Range<usize>) -> Vec<Option<Value<'_>>> {
        let mut values = Vec::with_capacity(rows.len());
        while values.len() < rows.len() {
            let (piece, first) = self.locate(rows.start + values.len());
            let places = first..piece.len().min(first + rows.len() - values.len());
            match piece {
                Piece::Packed(packed) => values.extend(places.map(|at| {
                    prefetch(
                        packed.text.as_bytes(),
                        (packed.ends[at] & OFFSET) as usize + BYTES_AHEAD,
                    );
                    packed.get(at).map(Value::Text)
                })),
                Piece::Borrowed(borrowed) => {
                    values.extend(places.map(|at| borrowed.get(at).map(Value::Text)))
                }
            }
        }
        values
    }
}

/// As much of `text` as a cell has room for. That is past the limit on a value, so it is still refused.
pub(super) fn within_a_row(text: &str) -> &str {
    &text[..text.ceil_char_boundary(MAX_ROW_BYTES)]
}

impl<'a> FromIterator<Option<&'a str>> for Cells {
    fn from_iter<I: IntoIterator<Item = Option<&'a str>>>(cells: I) -> Self {
        let mut buffer = CellBuffer::default();
        cells.into_iter().for_each(|cell| buffer.push(cell));
        buffer.finish()
    }
}

/// Collects cells, none of which may be longer than a row.
#[derive(Clone)]
pub struct CellBuffer {
    full: Cells,
    text: String,
    ends: Vec<u32>,
}

impl Default for CellBuffer {
    fn default() -> Self {
        CellBuffer::with_capacity(0, 0)
    }
}

impl CellBuffer {
    pub fn with_capacity(rows: usize, bytes: usize) -> Self {
        let mut ends = Vec::with_capacity(rows + 1);
        ends.push(0);
        CellBuffer {
            full: Cells::default(),
            text: String::with_capacity(bytes.min(MAX_PIECE_BYTES)),
            ends,
        }
    }

    #[inline]
    pub fn push(&mut self, cell: Option<&str>) {
        self.push_flagged(cell, 0);
    }

    pub fn push_literal(&mut self, json: Option<&str>) {
        self.push_flagged(json, LITERAL);
    }

    #[inline]
    fn push_flagged(&mut self, cell: Option<&str>, flags: u32) {
        if self.text.len() > MAX_PIECE_BYTES {
            self.start_piece();
        }
        self.text.push_str(cell.unwrap_or_default());
        self.ends
            .push(self.text.len() as u32 | flags | if cell.is_none() { NULL } else { 0 });
    }

    #[cold]
    fn start_piece(&mut self) {
        self.full = std::mem::take(self).finish();
    }

    pub fn pad_with_nulls(&mut self, len: usize) {
        self.ends
            .resize(len + 1 - self.full.len(), self.text.len() as u32 | NULL);
    }

    pub fn finish(mut self) -> Cells {
        self.text.shrink_to_fit();
        self.ends.shrink_to_fit();
        self.full.add(Arc::new(Piece::Packed(Packed {
            text: self.text,
            ends: self.ends,
            gap: 0,
        })));
        self.full
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_found_among_pieces_of_any_size() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut cells = Cells::default();
        let mut expected = Vec::new();
        for _ in 0..200 {
            let rows = random.usize(..700) >> random.u32(..10);
            let mut part: Vec<Option<String>> = (0..rows)
                .map(|_| Some("é".repeat(random.usize(..4))))
                .collect();
            if random.bool() {
                cells.append(Cells::of_lines(
                    &part
                        .iter()
                        .flatten()
                        .map(|line| format!("{line}\n"))
                        .collect::<String>(),
                ));
            } else {
                part.iter_mut()
                    .filter(|_| random.bool())
                    .for_each(|cell| *cell = None);
                cells.append(part.iter().map(Option::as_deref).collect());
            }
            expected.extend(part);
        }
        assert!(
            (0..cells.len())
                .map(|row| cells.get(row))
                .eq(expected.iter().map(Option::as_deref))
        );
        assert!(cells.iter().eq(expected.iter().map(Option::as_deref)));
    }
}
