//! Builds a corpus in two parallel passes: measure the rows, then code each into its final place.

use std::ops::Range;

use fearless_simd::Simd;

use super::{Class, Coded, Coding, Corpus, Label};
use crate::base::{Error, Halt, Level, fork, prefetch, radix_sort, ranges, take_front, vectorized};
use crate::fold::{Duplicates, Rows, Value, sample_rows};

/// A task's rows should stay in cache while they are copied out length by length.
const TASK_ROWS: usize = 4096;
const TASK_SYMBOLS: usize = 1 << 19;
/// Every task adds a piece for each length, and the pieces are laid out serially.
const MAX_TASKS: usize = 2048;

/// Rows are fetched this many at a time, so that their cache misses overlap.
const FETCHED_ROWS: usize = 16;

/// One task's rows of one length, and the parts of the corpus that they fill.
#[derive(Default)]
struct Piece<'a> {
    len: usize,
    /// Each entry is a length above a row.
    entries: &'a [u64],
    codes: &'a mut [u8],
    labels: &'a mut [u32],
    signatures: &'a mut [u64],
    blocks: &'a mut [u32],
}

impl Corpus {
    pub fn new(
        side: &Rows,
        duplicates: &Duplicates,
        coding: &Coding,
        level: Level,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let task_rows = TASK_ROWS.min(TASK_SYMBOLS.div_ceil(side.values.mean_length().max(1)));
        let tasks = ranges(side.len(), task_rows.max(side.len() / MAX_TASKS));
        let measured = fork::map(tasks.clone(), |rows| match halt.stopped() {
            true => Default::default(),
            false => sort_by_length(side, duplicates, rows),
        });
        let mut pieces: Vec<Vec<Piece>> =
            fork::map(measured.iter().collect(), |(entries, lengths)| {
                lengths
                    .iter()
                    .map(|(len, at)| Piece {
                        len: *len,
                        entries: &entries[at.clone()],
                        ..Piece::default()
                    })
                    .collect()
            });
        // Each is a length above a task.
        let mut order = Vec::with_capacity(pieces.iter().map(Vec::len).sum());
        let mut symbols = 0;
        for (task, (_, lengths)) in (0..).zip(&measured) {
            order.extend(lengths.iter().map(|(len, _)| (*len as u64) << 32 | task));
            symbols += lengths
                .iter()
                .map(|(len, at)| len * at.len())
                .sum::<usize>();
        }
        let bits = usize::BITS - side.values.longest().leading_zeros();
        radix_sort(&mut order, &mut Vec::new(), bits, |entry, shift| {
            (entry >> 32 >> shift) as usize
        });

        let width = coding.alphabet.width();
        let words = coding.signer.words;
        let strings: usize = measured.iter().map(|(entries, _)| entries.len()).sum();
        let bytes = symbols << width;
        let blocked = usize::from(side.blocks.is_some());
        let mut corpus = Corpus {
            classes: Vec::new(),
            width,
            words,
            has_inexact: false,
            codes: vec![0; bytes + 2 * Self::MARGIN],
            class_at: Vec::new(),
            labels: vec![0; strings],
            signatures: vec![0; strings * words],
            blocks: vec![0; strings * blocked],
            same_block: 1.0,
        };

        let mut unplaced: Vec<_> = pieces.iter_mut().map(|pieces| pieces.iter_mut()).collect();
        let mut codes = &mut corpus.codes[Self::MARGIN..];
        let mut labels = &mut corpus.labels[..];
        let mut blocks = &mut corpus.blocks[..];
        let mut signatures = &mut corpus.signatures[..];
        let mut id = 0;
        let mut start = Self::MARGIN;
        for piece in order
            .into_iter()
            .filter_map(|entry| unplaced[entry as u32 as usize].next())
        {
            let len = piece.len;
            let count = piece.entries.len();
            let end_id = id + count as u32;
            match corpus.classes.last_mut() {
                Some(class) if class.len == len => class.ids.end = end_id,
                _ => corpus.classes.push(Class {
                    len,
                    ids: id..end_id,
                    start,
                }),
            }
            piece.codes = take_front(&mut codes, count * (len << width));
            piece.labels = take_front(&mut labels, count);
            piece.signatures = take_front(&mut signatures, count * words);
            piece.blocks = take_front(&mut blocks, count * blocked);
            (id, start) = (end_id, start + count * (len << width));
        }
        let exact = fork::map(tasks.into_iter().zip(pieces).collect(), |(rows, pieces)| {
            // Asking for the rows in their own order spares a cache miss for each.
            let values: Vec<Value> = rows
                .clone()
                .map(|row| side.values.get(row).unwrap_or(Value::Bytes(&[])))
                .collect();
            let pieces = pieces.into_iter().take_while(|_| !halt.stopped());
            pieces.fold(true, |exact, piece| {
                piece
                    .blocks
                    .iter_mut()
                    .zip(piece.entries)
                    .for_each(|(block, &entry)| *block = side.block(entry as u32 as usize));
                vectorized!(level, simd => piece.fill(simd, (rows.start, &values), coding)) & exact
            })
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

fn chance_of_equal(blocks: &[u32]) -> f64 {
    let mut sample: Vec<u32> = sample_rows(blocks.len(), 8 * blocks.len().isqrt())
        .map(|id| blocks[id])
        .collect();
    sample.sort_unstable();
    let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
    (sample
        .chunk_by(|a, b| a == b)
        .map(|equal| pairs(equal.len()))
        .sum::<f64>()
        + 1.0)
        / (pairs(sample.len()) + 1.0)
}

/// The rows that can match, as a length above a row and in that order, and each length's range.
fn sort_by_length(
    side: &Rows,
    duplicates: &Duplicates,
    rows: Range<usize>,
) -> (Vec<u64>, Vec<(usize, Range<usize>)>) {
    let mut entries = Vec::with_capacity(rows.len());
    let mut longest = 0;
    for row in rows.filter(|&row| !duplicates.is_repeat(row)) {
        if let Some(len) = side
            .values
            .length(row)
            .filter(|_| side.block(row) != Rows::NO_BLOCK)
        {
            longest = longest.max(len);
            entries.push((len as u64) << 32 | row as u64);
        }
    }
    let bits = usize::BITS - longest.leading_zeros();
    radix_sort(&mut entries, &mut Vec::new(), bits, |entry, shift| {
        (entry >> 32 >> shift) as usize
    });
    let mut at = 0;
    let pieces = entries.chunk_by(|a, b| a >> 32 == b >> 32).map(|same| {
        at += same.len();
        ((same[0] >> 32) as usize, at - same.len()..at)
    });
    let pieces = pieces.collect();
    (entries, pieces)
}

impl Piece<'_> {
    /// `values` are those of the rows from `first_row` on. Says whether every code was exact.
    #[inline(always)]
    fn fill<S: Simd>(
        self,
        simd: S,
        (first_row, values): (usize, &[Value]),
        coding: &Coding,
    ) -> bool {
        let width = coding.alphabet.width();
        let words = coding.signer.words;
        let stride = self.len << width;
        let value = |entry: u64| values[entry as u32 as usize - first_row];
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
