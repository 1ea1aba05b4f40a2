//! A column after folding. Only the chunks of rows that folding changed are copied.

use std::borrow::Cow;
use std::ops::Range;

use super::rules::Rules;
use super::strings::Source;
use super::value::Value;
use crate::base::{Error, Halt, MAX_ROWS, MAX_VALUE_BYTES, fork};

/// Small chunks copy less around a changed row; large ones need fewer tasks.
const CHUNK_ROWS: usize = 2048;

/// The length of a row that matches nothing.
pub(crate) const NO_VALUE: u32 = u32::MAX;

#[derive(Default)]
struct Chunk {
    longest: usize,
    symbols: usize,
    has_one_length: bool,
    /// If folding changed any row: the folded text of all, and where each one starts.
    rewritten: Option<(String, Vec<usize>)>,
}

pub(crate) struct Values<'a> {
    source: Source<'a>,
    /// In symbols, after folding.
    lengths: Vec<u32>,
    chunks: Vec<Chunk>,
    match_empty: bool,
}

impl<'a> Values<'a> {
    pub fn new(source: &Source<'a>, rules: &Rules, halt: &Halt) -> Result<Self, Error> {
        if source.len() > MAX_ROWS {
            return Err(Error::TooManyRows { rows: source.len() });
        }
        if rules.rewrites() && !source.is_text() {
            return Err(Error::invalid(
                "byte strings cannot be folded or normalised; pass text",
            ));
        }
        let mut lengths = vec![0; source.len()];
        let tasks = lengths.chunks_mut(CHUNK_ROWS).enumerate().collect();
        let chunks = fork::map(tasks, |(nth, lengths)| {
            if halt.stopped() {
                Ok(Chunk::default())
            } else {
                Chunk::new(source, rules, nth * CHUNK_ROWS, lengths)
            }
        });
        halt.check()?;
        Ok(Values {
            source: source.clone(),
            lengths,
            chunks: chunks.into_iter().collect::<Result<_, _>>()?,
            match_empty: rules.match_empty,
        })
    }

    pub fn len(&self) -> usize {
        self.source.len()
    }

    /// The most symbols in a value.
    pub fn longest(&self) -> usize {
        self.chunks
            .iter()
            .map(|chunk| chunk.longest)
            .max()
            .unwrap_or(0)
    }

    pub fn mean_length(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.symbols).sum::<usize>() / self.len().max(1)
    }

    /// Whether the values that can match are known to have `len` symbols each.
    pub fn are_all_of(&self, len: usize) -> bool {
        self.chunks
            .iter()
            .all(|chunk| chunk.has_one_length && chunk.longest == len)
    }

    /// The row as the caller gave it.
    pub fn original(&self, row: usize) -> Option<Value<'_>> {
        self.source.get(row)
    }

    /// The row as it is compared, unless it is null, or empty and so matches nothing.
    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<Value<'_>> {
        self.folded(row, self.source.get(row)?)
    }

    /// The same for consecutive rows.
    pub fn get_all(&self, rows: Range<usize>) -> Vec<Option<Value<'_>>> {
        let mut values = self.source.get_all(rows.clone());
        for (row, value) in rows.zip(&mut values) {
            *value = value.and_then(|original| self.folded(row, original));
        }
        values
    }

    #[inline(always)]
    fn folded<'v>(&'v self, row: usize, mut value: Value<'v>) -> Option<Value<'v>> {
        if let Some((text, starts)) = &self.chunks[row / CHUNK_ROWS].rewritten {
            value = Value::Text(&text[starts[row % CHUNK_ROWS]..starts[row % CHUNK_ROWS + 1]]);
        }
        (self.match_empty || !value.bytes().is_empty()).then_some(value)
    }

    /// The length of what [`Values::get`] returns.
    #[inline]
    pub fn length(&self, row: usize) -> Option<usize> {
        let length = self.lengths[row];
        (length != NO_VALUE).then_some(length as usize)
    }

    /// The same for consecutive rows, with [`NO_VALUE`] for none.
    pub(super) fn lengths(&self, rows: Range<usize>) -> &[u32] {
        &self.lengths[rows]
    }
}

impl Chunk {
    /// Folds as many rows from `first_row` on as there are `lengths` to fill.
    fn new(
        source: &Source,
        rules: &Rules,
        first_row: usize,
        lengths: &mut [u32],
    ) -> Result<Self, Error> {
        let mut chunk = Chunk::default();
        let values = source.get_all(first_row..first_row + lengths.len());
        let mut longest = 0;
        let mut symbols = 0;
        for (at, (value, stored)) in values.iter().zip(&mut *lengths).enumerate() {
            let bytes = value.map_or(0, |value| value.bytes().len());
            if bytes > MAX_VALUE_BYTES {
                return Err(Error::ValueTooLong {
                    position: first_row + at,
                    bytes,
                });
            }
            let length = match *value {
                Some(Value::Text(text)) if let Some(length) = rules.untouched_len(text) => {
                    chunk.keep(text);
                    length
                }
                Some(Value::Text(text)) => chunk.fold(text, rules, &values[..at]),
                _ => {
                    chunk.keep("");
                    bytes
                }
            };
            longest = longest.max(length);
            symbols += length;
            let can_match = value.is_some() && (length > 0 || rules.match_empty);
            *stored = if can_match { length as u32 } else { NO_VALUE };
        }
        if let Some((text, _)) = &mut chunk.rewritten {
            text.shrink_to_fit();
        }
        let is_longest = |len: u32| len == longest as u32 || len == NO_VALUE;
        Ok(Chunk {
            longest,
            symbols,
            has_one_length: lengths.iter().fold(true, |all, &len| all & is_longest(len)),
            rewritten: chunk.rewritten,
        })
    }

    /// Folds the row that follows the `earlier` ones, and returns its length.
    fn fold(&mut self, text: &str, rules: &Rules, earlier: &[Option<Value>]) -> usize {
        let folded = rules.apply(text);
        if self.rewritten.is_none() && matches!(&folded, Cow::Owned(new) if new != text) {
            self.rewritten = Some((String::new(), vec![0]));
            earlier.iter().for_each(|&value| self.keep(text_of(value)));
        }
        self.keep(&folded);
        folded.chars().count()
    }

    #[inline]
    fn keep(&mut self, folded: &str) {
        if let Some((text, starts)) = &mut self.rewritten {
            text.push_str(folded);
            starts.push(text.len());
        }
    }
}

fn text_of(value: Option<Value<'_>>) -> &str {
    if let Some(Value::Text(text)) = value {
        text
    } else {
        ""
    }
}
