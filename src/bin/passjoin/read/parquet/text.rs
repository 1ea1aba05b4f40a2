//! Text in plain or dictionary pages, which is nearly all that is compared, straight into cells.
//!
//! The Parquet crate's own decoder is built for size, and takes several times as long. It gets
//! whatever this one does not know or finds wrong, and explains the faults.

use std::ops::Range;

use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::ColumnChunkMetaData;

use super::pages::Pages;
use super::shared::SharedFile;
use super::thrift;
use crate::read::MAX_ROW_BYTES;
use crate::table::{CellBuffer, Cells};

pub(super) fn decode(
    file: &SharedFile,
    chunk: &ColumnChunkMetaData,
    wanted: Range<usize>,
) -> Option<Cells> {
    let column = chunk.column_descr();
    if chunk.column_type() != Physical::BYTE_ARRAY
        || column.max_rep_level() > 0
        || column.max_def_level() > 1
    {
        return None;
    }
    let mut pages = Pages::new(file, chunk, wanted.end).ok()?;
    let first = if pages.peek_next_page().ok()??.is_dict {
        pages.get_next_page().ok()?
    } else {
        None
    };
    let dictionary: Vec<&str> = match &first {
        Some(Page::DictionaryPage {
            buf,
            num_values,
            encoding: Encoding::PLAIN | Encoding::PLAIN_DICTIONARY,
            ..
        }) => {
            let mut words = Plain::new(buf);
            (0..*num_values)
                .map(|_| words.next())
                .collect::<Option<_>>()?
        }
        Some(_) => return None,
        None => Vec::new(),
    };
    let (mut cells, mut row) = (Cells::default(), 0);
    while row < wanted.end {
        if row < wanted.start
            && let next = pages.peek_next_page().ok()??
            && let Some(rows) = next
                .num_rows
                .or(next.num_levels)
                .filter(|rows| !next.is_dict && row + rows <= wanted.start)
        {
            pages.skip_next_page().ok()?;
            row += rows;
            continue;
        }
        let page = pages.get_next_page().ok()??;
        let (rows, mut values) = (page.num_values() as usize, &page.buffer()[..]);
        let levels = match page {
            Page::DataPage { .. } if column.max_def_level() == 0 => &[],
            Page::DataPage {
                def_level_encoding: Encoding::RLE,
                ..
            } => prefixed(&mut values)?,
            Page::DataPageV2 {
                rep_levels_byte_len,
                def_levels_byte_len,
                ..
            } => {
                values.split_off(..rep_levels_byte_len as usize)?;
                values.split_off(..def_levels_byte_len as usize)?
            }
            _ => return None,
        };
        let taken = wanted.start.saturating_sub(row)..rows.min(wanted.end - row);
        let defined = if column.max_def_level() == 0 {
            vec![1; taken.end]
        } else {
            hybrid(levels, 1, taken.end)?
        };
        let count = defined.iter().filter(|&&level| level != 0).count();
        let mut keys = match page.encoding() {
            Encoding::PLAIN => None,
            _ if count == 0 => None,
            Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY => {
                Some(hybrid(values.get(1..)?, values[0].into(), count)?.into_iter())
            }
            _ => return None,
        };
        let word = |key: u32| dictionary.get(key as usize).copied();
        let (mut plain, bytes) = match &keys {
            Some(keys) => (
                Plain::new(&[]),
                keys.as_slice()
                    .iter()
                    .filter_map(|&key| word(key))
                    .map(str::len)
                    .sum(),
            ),
            None => (Plain::new(values), values.len().saturating_sub(4 * count)),
        };
        let mut part = CellBuffer::with_capacity(taken.len(), bytes);
        for (at, level) in defined.into_iter().enumerate() {
            let cell = match &mut keys {
                _ if level == 0 => None,
                Some(keys) => Some(word(keys.next()?)?),
                None => Some(plain.next()?),
            };
            if at >= taken.start {
                part.push(cell);
            }
        }
        cells.append(part.finish());
        row += rows;
    }
    Some(cells)
}

/// Takes the bytes that follow their length.
#[inline]
fn prefixed<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?);
    bytes.split_off(..len as usize)
}

/// Values that each follow their length.
struct Plain<'a> {
    rest: &'a [u8],
    /// Short lengths are ASCII, so a page of short values is checked at once.
    whole: Option<&'a str>,
}

impl<'a> Plain<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Plain {
            rest: bytes,
            whole: simdutf8::compat::from_utf8(bytes).ok(),
        }
    }

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let value = prefixed(&mut self.rest).filter(|value| value.len() <= MAX_ROW_BYTES)?;
        let Some(whole) = self.whole else {
            return simdutf8::basic::from_utf8(value).ok();
        };
        let end = whole.len() - self.rest.len();
        whole.get(end - value.len()..end)
    }
}

/// The first `count` numbers of `bits` bits, from runs that are either one number repeated or bit-packed.
fn hybrid(mut bytes: &[u8], bits: usize, count: usize) -> Option<Vec<u32>> {
    let mask = u64::from(u32::MAX) >> 32usize.checked_sub(bits)?;
    let number = |bytes: &[u8], bit: usize| {
        let rest = &bytes[bit / 8..];
        let short = || {
            rest.iter()
                .rev()
                .fold(0, |word, &byte| word << 8 | u64::from(byte))
        };
        (rest
            .first_chunk()
            .map_or_else(short, |&word| u64::from_le_bytes(word))
            >> (bit % 8)
            & mask) as u32
    };
    let mut numbers = Vec::with_capacity(count);
    while numbers.len() < count {
        let header = u32::try_from(thrift::unsigned(&mut bytes)?).ok()? as usize;
        let (run, missing) = (header >> 1, count - numbers.len());
        if header & 1 == 0 {
            numbers.resize(
                numbers.len() + run.min(missing),
                number(bytes.split_off(..bits.div_ceil(8))?, 0),
            );
        } else {
            let (len, packed) = (
                (8 * run).min(missing),
                bytes.split_off(..(run * bits).min(bytes.len()))?,
            );
            numbers.extend(
                (0..(len * bits <= 8 * packed.len()).then_some(len)?)
                    .map(|at| number(packed, at * bits)),
            );
        }
    }
    Some(numbers)
}
