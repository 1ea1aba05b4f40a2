//! Text in plain or dictionary pages, which is nearly all that is compared, straight into cells.
//!
//! The Parquet crate's own decoder is built for size, and takes several times as long. It gets
//! whatever this one does not know or finds wrong, and explains the faults.

use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Encoding, Type as Physical};
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::shared::SharedFile;
use super::thrift;
use crate::read::MAX_ROW_BYTES;
use crate::table::{CellBuffer, Cells};

pub(super) fn decode(file: &SharedFile, chunk: &ColumnChunkMetaData, wanted: Range<usize>) -> Option<Cells> {
    let column = chunk.column_descr();
    if chunk.column_type() != Physical::BYTE_ARRAY || column.max_rep_level() > 0 || column.max_def_level() > 1 {
        return None;
    }
    let mut pages = SerializedPageReader::new(Arc::new(file.clone()), chunk, wanted.end, None).ok()?;
    let (mut cells, mut dictionary, mut row) = (Cells::default(), Cells::default(), 0);
    while row < wanted.end {
        if row < wanted.start
            && let next = pages.peek_next_page().ok()??
            && let Some(rows) =
                next.num_rows.or(next.num_levels).filter(|rows| !next.is_dict && row + rows <= wanted.start)
        {
            pages.skip_next_page().ok()?;
            row += rows;
            continue;
        }
        let page = pages.get_next_page().ok()??;
        let (rows, mut values) = (page.num_values() as usize, &page.buffer()[..]);
        let levels = match page {
            Page::DictionaryPage { encoding: Encoding::PLAIN | Encoding::PLAIN_DICTIONARY, .. } => {
                let mut words = CellBuffer::with_capacity(0, values.len());
                (0..rows).try_for_each(|_| plain(&mut values).map(|word| words.push(Some(word))))?;
                dictionary = words.finish();
                continue;
            }
            Page::DataPage { .. } if column.max_def_level() == 0 => &[],
            Page::DataPage { def_level_encoding: Encoding::RLE, .. } => prefixed(&mut values)?,
            Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
                values.split_off(..rep_levels_byte_len as usize)?;
                values.split_off(..def_levels_byte_len as usize)?
            }
            _ => return None,
        };
        let taken = wanted.start.saturating_sub(row)..rows.min(wanted.end - row);
        let defined = if column.max_def_level() == 0 { vec![1; taken.end] } else { hybrid(levels, 1, taken.end)? };
        let count = defined.iter().filter(|&&level| level != 0).count();
        let mut keys = match page.encoding() {
            Encoding::PLAIN => None,
            _ if count == 0 => None,
            Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY => {
                Some(hybrid(values.get(1..)?, values[0].into(), count)?.into_iter())
            }
            _ => return None,
        };
        let mut part = CellBuffer::with_capacity(taken.len(), values.len());
        for (at, level) in defined.into_iter().enumerate() {
            let cell = match &mut keys {
                _ if level == 0 => None,
                Some(keys) => {
                    dictionary.get(keys.next().map(|key| key as usize).filter(|&key| key < dictionary.len())?)
                }
                None => Some(plain(&mut values)?),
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

#[inline]
fn plain<'a>(values: &mut &'a [u8]) -> Option<&'a str> {
    simdutf8::basic::from_utf8(prefixed(values).filter(|value| value.len() <= MAX_ROW_BYTES)?).ok()
}

/// The first `count` numbers of `bits` bits, from runs that are either one number repeated or bit-packed.
fn hybrid(mut bytes: &[u8], bits: usize, count: usize) -> Option<Vec<u32>> {
    let mask = u64::from(u32::MAX) >> 32usize.checked_sub(bits)?;
    let number = |bytes: &[u8], bit: usize| {
        let rest = &bytes[bit / 8..];
        let short = || rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        (rest.first_chunk().map_or_else(short, |&word| u64::from_le_bytes(word)) >> (bit % 8) & mask) as u32
    };
    let mut numbers = Vec::with_capacity(count);
    while numbers.len() < count {
        let header = u32::try_from(thrift::unsigned(&mut bytes)?).ok()? as usize;
        let (run, missing) = (header >> 1, count - numbers.len());
        if header & 1 == 0 {
            numbers.resize(numbers.len() + run.min(missing), number(bytes.split_off(..bits.div_ceil(8))?, 0));
        } else {
            let (len, packed) = ((8 * run).min(missing), bytes.split_off(..(run * bits).min(bytes.len()))?);
            numbers.extend((0..(len * bits <= 8 * packed.len()).then_some(len)?).map(|at| number(packed, at * bits)));
        }
    }
    Some(numbers)
}
