//! A column after folding. Only the chunks of rows that folding changed are copied.

use std::borrow::Cow;
use std::ops::Range;

use super::Rules;
use crate::api::Source;
use crate::parallel::{Halt, fork, ranges};
use crate::{Error, MAX_ROWS, MAX_VALUE_BYTES};

/// Small chunks copy less around a changed row; large ones need fewer tasks.
const CHUNK_ROWS: usize = 2048;

/// One string. Its symbols are Unicode scalar values, or bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    Text(&'a str),
    Bytes(&'a [u8]),
}

impl<'a> Value<'a> {
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        match self {
            Value::Text(text) => text.as_bytes(),
            Value::Bytes(bytes) => bytes,
        }
    }

    /// The number of symbols.
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Value::Text(text) if !text.is_ascii() => text.chars().count(),
            _ => self.bytes().len(),
        }
    }

    #[inline]
    pub fn for_each_symbol(self, mut visit: impl FnMut(u32)) {
        match self {
            Value::Text(text) => text.chars().for_each(|symbol| visit(symbol.into())),
            Value::Bytes(bytes) => bytes.iter().for_each(|&byte| visit(byte.into())),
        }
    }
}

/// The folded text of a chunk's rows. A null row is empty here.
struct Chunk {
    text: String,
    starts: Vec<usize>,
}

pub(crate) struct Values<'a> {
    source: Source<'a>,
    rewritten: Vec<Option<Chunk>>,
    match_empty: bool,
    /// No value has more bytes than this.
    pub longest: usize,
}

impl<'a> Values<'a> {
    pub fn new(source: &Source<'a>, rules: &Rules, halt: &Halt) -> Result<Self, Error> {
        if source.len() > MAX_ROWS {
            return Err(Error::TooManyRows { rows: source.len() });
        }
        if rules.rewrites() && !source.is_text() {
            return Err(Error::invalid("byte strings cannot be folded or normalised; pass text"));
        }
        let chunks = fork::map(ranges(source.len(), CHUNK_ROWS), |rows| {
            if halt.stopped() { Ok((None, 0)) } else { rewrite(source, rules, rows) }
        });
        halt.check()?;
        let (rewritten, longest): (_, Vec<usize>) = chunks.into_iter().collect::<Result<_, _>>()?;
        let longest = longest.into_iter().max().unwrap_or(0);
        Ok(Values { source: source.clone(), rewritten, match_empty: rules.match_empty, longest })
    }

    pub fn len(&self) -> usize {
        self.source.len()
    }

    /// The row as the caller gave it.
    pub fn original(&self, row: usize) -> Option<Value<'_>> {
        self.source.get(row)
    }

    /// The row as it is compared, unless it is null, or empty and so matches nothing.
    #[inline]
    pub fn get(&self, row: usize) -> Option<Value<'_>> {
        let mut value = self.source.get(row)?;
        if let Some(chunk) = &self.rewritten[row / CHUNK_ROWS] {
            let at = row % CHUNK_ROWS;
            value = Value::Text(&chunk.text[chunk.starts[at]..chunk.starts[at + 1]]);
        }
        (self.match_empty || !value.bytes().is_empty()).then_some(value)
    }
}

/// The chunk of `rows` if folding changes any, and a bound on their bytes.
fn rewrite(source: &Source, rules: &Rules, rows: Range<usize>) -> Result<(Option<Chunk>, usize), Error> {
    let text_of = |row| match source.get(row) {
        Some(Value::Text(text)) => text,
        _ => "",
    };
    let (mut changed, mut longest) = (false, 0);
    for row in rows.clone() {
        let Some(value) = source.get(row) else { continue };
        if value.bytes().len() > MAX_VALUE_BYTES {
            return Err(Error::ValueTooLong { position: row, bytes: value.bytes().len() });
        }
        longest = longest.max(value.bytes().len());
        if let Value::Text(text) = value {
            changed = changed || matches!(rules.apply(text), Cow::Owned(new) if new != text);
        }
    }
    let chunk = changed.then(|| {
        let mut chunk = Chunk { text: String::new(), starts: vec![0] };
        for row in rows {
            let folded = rules.apply(text_of(row));
            longest = longest.max(folded.len());
            chunk.text.push_str(&folded);
            chunk.starts.push(chunk.text.len());
        }
        chunk.text.shrink_to_fit();
        chunk
    });
    Ok((chunk, longest))
}
