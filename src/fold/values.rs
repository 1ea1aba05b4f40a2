//! A column after folding. Only the chunks of rows that folding changed are copied.

use std::borrow::Cow;
use std::ops::Range;

use super::rules::Rules;
use super::strings::Source;
use super::value::Value;
use crate::base::{Error, Halt, MAX_ROWS, MAX_VALUE_BYTES, fork, ranges};

/// Small chunks copy less around a changed row; large ones need fewer tasks.
const CHUNK_ROWS: usize = 2048;

/// The length of a row that matches nothing.
const NO_VALUE: u32 = u32::MAX;

#[derive(Default)]
struct Chunk {
    /// In symbols, after folding.
    lengths: Vec<u32>,
    longest: usize,
    symbols: usize,
    has_one_length: bool,
    /// If folding changed any row: the folded text of all, and where each one starts.
    rewritten: Option<(String, Vec<usize>)>,
}

pub(crate) struct Values<'a> {
    source: Source<'a>,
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
        let chunks = fork::map(ranges(source.len(), CHUNK_ROWS), |rows| {
            if halt.stopped() {
                Ok(Chunk::default())
            } else {
                Chunk::new(source, rules, rows)
            }
        });
        halt.check()?;
        Ok(Values {
            source: source.clone(),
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
        let mut value = self.source.get(row)?;
        if let Some((text, starts)) = &self.chunks[row / CHUNK_ROWS].rewritten {
            value = Value::Text(&text[starts[row % CHUNK_ROWS]..starts[row % CHUNK_ROWS + 1]]);
        }
        (self.match_empty || !value.bytes().is_empty()).then_some(value)
    }

    /// The length of what [`Values::get`] returns.
    #[inline]
    pub fn length(&self, row: usize) -> Option<usize> {
        let length = self.chunks[row / CHUNK_ROWS].lengths[row % CHUNK_ROWS];
        (length != NO_VALUE).then_some(length as usize)
    }
}

impl Chunk {
    fn new(source: &Source, rules: &Rules, rows: Range<usize>) -> Result<Self, Error> {
        let mut chunk = Chunk {
            lengths: Vec::with_capacity(rows.len()),
            ..Chunk::default()
        };
        for row in rows.clone() {
            let value = source.get(row);
            let bytes = value.map_or(0, |value| value.bytes().len());
            if bytes > MAX_VALUE_BYTES {
                return Err(Error::ValueTooLong {
                    position: row,
                    bytes,
                });
            }
            let (length, folded) = match value {
                Some(Value::Text(text)) if let Some(length) = rules.untouched_len(text) => {
                    (length, Cow::Borrowed(text))
                }
                Some(Value::Text(text)) => {
                    let folded = rules.apply(text);
                    if chunk.rewritten.is_none()
                        && matches!(&folded, Cow::Owned(new) if new != text)
                    {
                        chunk.rewritten = Some((String::new(), vec![0]));
                        (rows.start..row)
                            .for_each(|earlier| chunk.keep(text_of(source.get(earlier))));
                    }
                    (folded.chars().count(), folded)
                }
                _ => (bytes, Cow::Borrowed("")),
            };
            chunk.keep(&folded);
            chunk.longest = chunk.longest.max(length);
            chunk.symbols += length;
            chunk
                .lengths
                .push(if value.is_some() && (length > 0 || rules.match_empty) {
                    length as u32
                } else {
                    NO_VALUE
                });
        }
        let longest = chunk.longest as u32;
        chunk.has_one_length = chunk
            .lengths
            .iter()
            .fold(true, |all, &len| all & (len == longest || len == NO_VALUE));
        chunk
            .rewritten
            .iter_mut()
            .for_each(|(text, _)| text.shrink_to_fit());
        Ok(chunk)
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
