//! Builds a corpus in two parallel passes: measure the rows, then code each into its final place.

use std::ops::Range;

use super::{Class, Coded, Coding, Corpus, Duplicates, PADDING, prefetch};
use crate::Error;
use crate::fold::{Side, Value};
use crate::parallel::{Halt, fork, radix_sort, ranges, take_front};

/// A task's rows should stay in cache while they are copied out length by length.
const TASK_ROWS: usize = 4096;
/// Every task adds a piece for each length, and the pieces are laid out serially.
const MAX_TASKS: usize = 2048;

/// Rows are fetched this many at a time, so that their cache misses overlap.
const FETCHED_ROWS: usize = 16;

/// One task's rows of one length, and the parts of the corpus that they fill.
struct Piece<'a> {
    len: usize,
    /// Each entry is a length above a row.
    entries: &'a [u64],
    codes: &'a mut [u8],
    rows: &'a mut [u32],
    signatures: &'a mut [u64],
    blocks: &'a mut [u32],
}

impl Corpus {
    pub fn new(side: &Side, duplicates: &Duplicates, coding: &Coding, halt: &Halt) -> Result<Self, Error> {
        let tasks = ranges(side.len(), TASK_ROWS.max(side.len() / MAX_TASKS));
        let measured = fork::map(tasks, |rows| match halt.stopped() {
            true => Default::default(),
            false => sort_by_length(side, duplicates, rows),
        });
        let mut order: Vec<(usize, usize, &[u64])> = Vec::new();
        for (task, (entries, pieces)) in measured.iter().enumerate() {
            order.extend(pieces.iter().map(|(len, at)| (*len, task, &entries[at.clone()])));
        }
        order.sort_by_key(|&(len, ..)| len);

        let (width, words) = (coding.alphabet.width(), coding.signer.words);
        let strings: usize = measured.iter().map(|(entries, _)| entries.len()).sum();
        let bytes: usize = order.iter().map(|(len, _, entries)| (len << width) * entries.len()).sum();
        let blocked = usize::from(side.blocks.is_some());
        let mut corpus = Corpus {
            classes: Vec::new(),
            width,
            words,
            has_inexact: false,
            codes: vec![0; bytes + PADDING],
            class_at: Vec::new(),
            rows: vec![0; strings],
            signatures: vec![0; strings * words],
            blocks: vec![0; strings * blocked],
        };

        let mut tasks: Vec<Vec<Piece>> = measured.iter().map(|(_, p)| Vec::with_capacity(p.len())).collect();
        let mut codes = &mut corpus.codes[..];
        let (mut rows, mut blocks) = (&mut corpus.rows[..], &mut corpus.blocks[..]);
        let mut signatures = &mut corpus.signatures[..];
        let (mut id, mut start) = (0, 0);
        for (len, task, entries) in order {
            let count = entries.len();
            let end_id = id + count as u32;
            match corpus.classes.last_mut() {
                Some(class) if class.len == len => class.ids.end = end_id,
                _ => corpus.classes.push(Class { len, ids: id..end_id, start }),
            }
            tasks[task].push(Piece {
                len,
                entries,
                codes: take_front(&mut codes, count * (len << width)),
                rows: take_front(&mut rows, count),
                signatures: take_front(&mut signatures, count * words),
                blocks: take_front(&mut blocks, count * blocked),
            });
            (id, start) = (end_id, start + count * (len << width));
        }
        let exact = fork::map(tasks, |pieces| {
            let pieces = pieces.into_iter().take_while(|_| !halt.stopped());
            pieces.fold(true, |exact, piece| piece.fill(side, coding) & exact)
        });
        for (place, class) in (0..).zip(&corpus.classes) {
            corpus.class_at.resize((class.ids.end as usize).div_ceil(Self::CLASS_EVERY), place);
        }
        corpus.has_inexact = exact.contains(&false);
        halt.check()?;
        Ok(corpus)
    }
}

/// The rows that can match, as a length above a row and in that order, and each length's range.
fn sort_by_length(side: &Side, duplicates: &Duplicates, rows: Range<usize>) -> (Vec<u64>, Vec<(usize, Range<usize>)>) {
    let mut entries = Vec::with_capacity(rows.len());
    let mut longest = 0;
    for row in rows.filter(|&row| !duplicates.is_repeat(row)) {
        if let Some(len) = side.values.length(row).filter(|_| side.block(row) != Side::NO_BLOCK) {
            longest = longest.max(len);
            entries.push((len as u64) << 32 | row as u64);
        }
    }
    let bits = usize::BITS - longest.leading_zeros();
    radix_sort(&mut entries, &mut Vec::new(), bits, |entry, shift| (entry >> 32 >> shift) as usize);
    let mut at = 0;
    let pieces = entries.chunk_by(|a, b| a >> 32 == b >> 32).map(|same| {
        at += same.len();
        ((same[0] >> 32) as usize, at - same.len()..at)
    });
    let pieces = pieces.collect();
    (entries, pieces)
}

impl Piece<'_> {
    /// Says whether every code was exact.
    fn fill(self, side: &Side, coding: &Coding) -> bool {
        let (width, words) = (coding.alphabet.width(), coding.signer.words);
        let stride = self.len << width;
        let mut all_exact = true;
        let mut values = [Value::Bytes(&[]); FETCHED_ROWS];
        for (batch, entries) in self.entries.chunks(FETCHED_ROWS).enumerate() {
            for (value, &entry) in values.iter_mut().zip(entries) {
                *value = side.values.get(entry as u32 as usize).unwrap_or(Value::Bytes(&[]));
                (0..value.bytes().len().min(256) + 63).step_by(64).for_each(|at| prefetch(value.bytes(), at));
            }
            for ((at, &entry), &value) in (batch * FETCHED_ROWS..).zip(entries).zip(&values) {
                let codes = &mut self.codes[at * stride..][..stride];
                let exact = coding.alphabet.encode(value, codes);
                all_exact &= exact;
                self.rows[at] = if exact { entry as u32 } else { entry as u32 | Corpus::INEXACT };
                let signature = coding.signer.sign(Coded::new(codes, self.len, width));
                match &mut self.signatures[at * words..][..words] {
                    [only] => *only = signature[0],
                    several => several.copy_from_slice(&signature[..words]),
                }
            }
        }
        for (block, &entry) in self.blocks.iter_mut().zip(self.entries) {
            *block = side.block(entry as u32 as usize);
        }
        all_exact
    }
}
