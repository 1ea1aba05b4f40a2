//! The text of one column, in the pieces that workers made of it.

use std::sync::Arc;

use passjoin::Strings;
use passjoin::internals::{fork, prefetch};

/// Flags on a cell's end. A literal is JSON other than a string; a literal null is not a missing key.
const NULL: u32 = 1 << 31;
const LITERAL: u32 = 1 << 30;
const OFFSET: u32 = LITERAL - 1;
/// With the longest row on top, a piece's offsets stay clear of the flags.
const MAX_PIECE_BYTES: usize = 256 << 20;
/// One row in this many has its piece looked up in advance. The rest search on from there.
const SIGNPOST_ROWS: usize = 256;

struct Piece {
    text: String,
    /// Zero, and then where each cell ends.
    ends: Vec<u32>,
    /// The bytes before each end that are not the cell's: 1 if the text still has its line breaks.
    gap: u32,
}

impl Piece {
    fn len(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    fn get(&self, at: usize) -> Option<&str> {
        let (end, start) = (self.ends[at + 1], self.ends[at]);
        (end & NULL == 0)
            .then(|| &self.text[(start & OFFSET) as usize..((end & OFFSET) - self.gap) as usize])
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
        cells.add(Arc::new(Piece {
            text: text.to_owned(),
            ends,
            gap: 1,
        }));
        cells
    }

    pub fn len(&self) -> usize {
        self.pieces.last().map_or(0, |last| last.end_row)
    }

    /// The bytes of all the text.
    pub fn bytes(&self) -> usize {
        self.pieces
            .iter()
            .map(|placed| placed.piece.text.len())
            .sum()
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
        let places = rows.map(|row| self.locate(row));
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

    /// The bytes of a cell, found without a look at its text.
    #[inline]
    pub fn width(&self, row: usize) -> u32 {
        let (piece, at) = self.locate(row);
        (piece.ends[at + 1] & OFFSET) - (piece.ends[at] & OFFSET) - piece.gap
    }

    pub fn is_literal(&self, row: usize) -> bool {
        let (piece, at) = self.locate(row);
        piece.ends[at + 1] & LITERAL != 0
    }

    pub fn iter(&self) -> impl Iterator<Item = Option<&str>> {
        self.pieces.iter().flat_map(|placed| placed.piece.iter())
    }

    pub fn strings(&self) -> Strings<'_> {
        Strings::from_fn(self.len(), |row| self.get(row))
    }

    pub fn first_longer_than(&self, bytes: usize) -> Option<usize> {
        let mut large = self
            .pieces
            .iter()
            .filter(|placed| placed.piece.text.len() > bytes);
        let is_longer = |cell: Option<&str>| cell.is_some_and(|text| text.len() > bytes);
        large.find_map(|placed| Some(placed.first_row + placed.piece.iter().position(is_longer)?))
    }

    fn add(&mut self, piece: Arc<Piece>) {
        let (first_row, end_row) = (self.len(), self.len() + piece.len());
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

    /// Makes new cells on the workers. `rewrite` pushes one for each text, and nulls stay.
    pub fn rewritten(&self, rewrite: &(dyn Fn(&str, &mut CellBuffer) + Sync)) -> Cells {
        let parts = fork::map(self.pieces.iter().collect(), |placed| {
            let mut cells = CellBuffer::default();
            for cell in placed.piece.iter() {
                match cell {
                    Some(text) => rewrite(text, &mut cells),
                    None => cells.push(None),
                }
            }
            cells.finish()
        });
        Cells::concat(parts)
    }

    pub fn concat(parts: Vec<Cells>) -> Cells {
        let mut all = Cells::default();
        parts.into_iter().for_each(|part| all.append(part));
        all
    }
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
        self.full.add(Arc::new(Piece {
            text: self.text,
            ends: self.ends,
            gap: 0,
        }));
        self.full
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_found_among_pieces_of_any_size() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut cells, mut expected) = (Cells::default(), Vec::new());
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
