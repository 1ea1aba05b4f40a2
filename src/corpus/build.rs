//! Builds a corpus in two parallel passes: measure the rows, then code each into its final place.

use std::ops::Range;

use fearless_simd::Simd;

use super::coded::Coded;
use super::coding::Coding;
use super::label::Label;
use super::layout::{Class, Corpus};
use crate::base::{Error, Halt, Level, fork, prefetch, radix_sort, ranges, take_front, vectorized};
use crate::fold::{Duplicates, NO_VALUE, Rows, Value, sample_rows};

/// A task's rows should stay in cache while they are copied out length by length.
const TASK_ROWS: usize = 4096;
const TASK_SYMBOLS: usize = 1 << 19;
/// Every task adds a piece for each length, and the pieces are laid out serially.
const MAX_TASKS: usize = 2048;

/// Asking for one row costs as much as for this many consecutive ones.
const SPARSE_ROWS: usize = 8;
/// Rows are fetched this many at a time, so that their cache misses overlap.
const FETCHED_ROWS: usize = 16;

/// A length in the high half and a number in the low half, so that these sort by length.
type ByLength = u64;

fn by_length(len: usize, number: usize) -> ByLength {
    (len as u64) << 32 | number as u64
}

fn sort_by_length(entries: &mut Vec<ByLength>, longest: usize) {
    let bits = usize::BITS - longest.leading_zeros();
    radix_sort(entries, &mut Vec::new(), bits, |entry, shift| {
        (entry >> 32 >> shift) as usize
    });
}

/// The rows of one task that can match.
#[derive(Default)]
struct Measured {
    /// Each row with its length, from the shortest.
    entries: Vec<ByLength>,
    /// Each length, and its part of `entries`.
    lengths: Vec<(usize, Range<usize>)>,
}

impl Measured {
    fn new(side: &Rows, duplicates: &Duplicates, shortest: usize, rows: Range<usize>) -> Self {
        let mut entries = Vec::with_capacity(rows.len());
        let mut longest = 0;
        for (row, len) in rows.clone().zip(duplicates.first_lengths(side, rows)) {
            if len != NO_VALUE && len as usize >= shortest {
                longest = longest.max(len as usize);
                entries.push(by_length(len as usize, row));
            }
        }
        sort_by_length(&mut entries, longest);
        let mut lengths = Vec::new();
        let mut start = 0;
        for same in entries.chunk_by(|a, b| a >> 32 == b >> 32) {
            lengths.push(((same[0] >> 32) as usize, start..start + same.len()));
            start += same.len();
        }
        Measured { entries, lengths }
    }

    fn symbols(&self) -> usize {
        self.lengths
            .iter()
            .map(|(len, places)| len * places.len())
            .sum()
    }

    /// A piece for each length, which has no place in the corpus yet.
    fn pieces(&self) -> Vec<Piece<'_>> {
        let piece = |(len, places): &(usize, Range<usize>)| Piece {
            len: *len,
            entries: &self.entries[places.clone()],
            ..Piece::default()
        };
        self.lengths.iter().map(piece).collect()
    }
}

/// One task's rows of one length, and the parts of the corpus that they fill.
#[derive(Default)]
struct Piece<'a> {
    len: usize,
    entries: &'a [ByLength],
    codes: &'a mut [u8],
    labels: &'a mut [u32],
    signatures: &'a mut [u64],
    blocks: &'a mut [u32],
}

impl Corpus {
    /// Codes the first row of each value of `side` that can match, and has at least `shortest` symbols.
    pub fn new(
        side: &Rows,
        duplicates: &Duplicates,
        shortest: usize,
        coding: &Coding,
        level: Level,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let task_rows = TASK_ROWS.min(TASK_SYMBOLS.div_ceil(side.values.mean_length().max(1)));
        let tasks = ranges(side.len(), task_rows.max(side.len() / MAX_TASKS));
        let measured = fork::map(tasks.clone(), |rows| match halt.stopped() {
            true => Measured::default(),
            false => Measured::new(side, duplicates, shortest, rows),
        });

        let mut corpus = Corpus::blank(&measured, coding, side.blocks.is_some());
        let mut pieces = fork::map(measured.iter().collect(), Measured::pieces);
        corpus.place(&mut pieces, side.values.longest());
        let exact = fork::map(tasks.into_iter().zip(pieces).collect(), |(rows, pieces)| {
            let values = values_for(&pieces, side, rows.clone());
            let mut all_exact = true;
            for piece in pieces.into_iter().take_while(|_| !halt.stopped()) {
                for (block, &entry) in piece.blocks.iter_mut().zip(piece.entries) {
                    *block = side.block(entry as u32 as usize);
                }
                all_exact &=
                    vectorized!(level, simd => piece.fill(simd, (rows.start, &values), coding));
            }
            all_exact
        });

        for (place, class) in (0..).zip(&corpus.classes) {
            corpus
                .class_at
                .resize((class.ids.end as usize).div_ceil(Self::CLASS_EVERY), place);
        }
        corpus.has_inexact = exact.contains(&false);
        corpus.same_block = chance_of_equal(&corpus.blocks);
        halt.check()?;
        Ok(corpus)
    }

    /// A corpus with room for the `measured` rows.
    fn blank(measured: &[Measured], coding: &Coding, has_blocks: bool) -> Self {
        let width = coding.alphabet.width();
        let words = coding.signer.words;
        let strings: usize = measured.iter().map(|task| task.entries.len()).sum();
        let symbols: usize = measured.iter().map(Measured::symbols).sum();
        Corpus {
            classes: Vec::new(),
            width,
            words,
            has_inexact: false,
            codes: vec![0; (symbols << width) + 2 * Self::MARGIN],
            class_at: Vec::new(),
            labels: vec![0; strings],
            signatures: vec![0; strings * words],
            blocks: vec![0; if has_blocks { strings } else { 0 }],
            same_block: 1.0,
        }
    }

    /// Gives the pieces of every task their parts of the corpus, by length and then by task.
    fn place<'a>(&'a mut self, pieces: &mut [Vec<Piece<'a>>], longest: usize) {
        let mut order = Vec::with_capacity(pieces.iter().map(Vec::len).sum());
        for (task, pieces) in pieces.iter().enumerate() {
            order.extend(pieces.iter().map(|piece| by_length(piece.len, task)));
        }
        sort_by_length(&mut order, longest);

        let mut unplaced: Vec<_> = pieces.iter_mut().map(|pieces| pieces.iter_mut()).collect();
        let blocks_per_string = usize::from(!self.blocks.is_empty());
        let mut codes = &mut self.codes[Self::MARGIN..];
        let mut labels = &mut self.labels[..];
        let mut signatures = &mut self.signatures[..];
        let mut blocks = &mut self.blocks[..];
        let mut id = 0;
        let mut start = Self::MARGIN;
        for piece in order
            .into_iter()
            .filter_map(|entry| unplaced[entry as u32 as usize].next())
        {
            let count = piece.entries.len();
            let bytes = count * (piece.len << self.width);
            let end_id = id + count as u32;
            match self.classes.last_mut() {
                Some(class) if class.len == piece.len => class.ids.end = end_id,
                _ => self.classes.push(Class {
                    len: piece.len,
                    ids: id..end_id,
                    start,
                }),
            }
            piece.codes = take_front(&mut codes, bytes);
            piece.labels = take_front(&mut labels, count);
            piece.signatures = take_front(&mut signatures, count * self.words);
            piece.blocks = take_front(&mut blocks, count * blocks_per_string);
            id = end_id;
            start += bytes;
        }
    }

    /// A corpus of one string, in row 0.
    pub fn of_one(value: Value, coding: &Coding, level: Level) -> Self {
        let len = value.len();
        let width = coding.alphabet.width();
        let words = coding.signer.words;
        let mut codes = vec![0; (len << width) + 2 * Self::MARGIN];
        let is_exact = coding
            .alphabet
            .encode(value, &mut codes[Self::MARGIN..][..len << width]);
        let signature = vectorized!(level, simd => coding.signer.sign(simd, Coded::new(&codes[Self::MARGIN..], len, width)));
        Corpus {
            classes: vec![Class {
                len,
                ids: 0..1,
                start: Self::MARGIN,
            }],
            width,
            words,
            has_inexact: !is_exact,
            codes,
            class_at: vec![0],
            labels: vec![Label::new(0, is_exact).0],
            signatures: signature[..words].to_vec(),
            blocks: Vec::new(),
            same_block: 1.0,
        }
    }
}

/// The values of `rows`, or at least of those among them that `pieces` want.
fn values_for<'a>(pieces: &[Piece], side: &'a Rows, rows: Range<usize>) -> Vec<Option<Value<'a>>> {
    let wanted: usize = pieces.iter().map(|piece| piece.entries.len()).sum();
    if wanted > rows.len() / SPARSE_ROWS {
        return side.values.get_all(rows);
    }
    let mut values = vec![None; rows.len()];
    for &entry in pieces.iter().flat_map(|piece| piece.entries) {
        let row = entry as u32 as usize;
        values[row - rows.start] = side.values.get(row);
    }
    values
}

/// The chance that two strings share a block, by a sample. It is never 0.
fn chance_of_equal(blocks: &[u32]) -> f64 {
    let ids = sample_rows(blocks.len(), 8 * blocks.len().isqrt());
    let mut sample: Vec<u32> = ids.map(|id| blocks[id]).collect();
    sample.sort_unstable();
    let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
    let equal_pairs: f64 = sample
        .chunk_by(|a, b| a == b)
        .map(|equal| pairs(equal.len()))
        .sum();
    (equal_pairs + 1.0) / (pairs(sample.len()) + 1.0)
}

impl Piece<'_> {
    /// Codes and signs the strings, and says whether every code was exact. `values` are those of the rows
    /// from `first_row` on.
    #[inline(always)]
    fn fill<S: Simd>(
        self,
        simd: S,
        (first_row, values): (usize, &[Option<Value>]),
        coding: &Coding,
    ) -> bool {
        let width = coding.alphabet.width();
        let words = coding.signer.words;
        let stride = self.len << width;
        let value =
            |entry: u64| values[entry as u32 as usize - first_row].unwrap_or(Value::Bytes(&[]));
        let mut all_exact = true;
        for (batch, entries) in self.entries.chunks(FETCHED_ROWS).enumerate() {
            let places = batch * FETCHED_ROWS..batch * FETCHED_ROWS + entries.len();
            for &entry in entries {
                (0..self.len.min(256) + 63)
                    .step_by(64)
                    .for_each(|at| prefetch(value(entry).bytes(), at));
            }
            for (at, &entry) in places.clone().zip(entries) {
                let exact = coding
                    .alphabet
                    .encode(value(entry), &mut self.codes[at * stride..][..stride]);
                all_exact &= exact;
                self.labels[at] = Label::new(entry as u32, exact).0;
            }
            for at in places {
                let signature = coding.signer.sign(
                    simd,
                    Coded::new(&self.codes[at * stride..], self.len, width),
                );
                match &mut self.signatures[at * words..][..words] {
                    [only] => *only = signature[0],
                    several => several.copy_from_slice(&signature[..words]),
                }
            }
        }
        all_exact
    }
}
