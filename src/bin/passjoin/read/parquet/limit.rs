//! Finds a value that is past the limit before its page takes the memory.
//!
//! A value lies in one page, so only a page that is itself past the limit needs a look. It is unpacked
//! as a stream, and its values' lengths are read. What cannot be read here is left to the decoder.

use std::io::{self, BufReader, Read};

use parquet::basic::{CompressionCodec, Type as Physical};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;

use super::shared::SharedFile;
use super::thrift::{self, byte, skip};

/// Field ids of a page's header, from parquet.thrift.
const UNPACKED_SIZE: i64 = 2;
const PACKED_SIZE: i64 = 3;
const DATA_V1: i64 = 5;
const DICTIONARY: i64 = 7;
const DATA_V2: i64 = 8;
const PLAIN: i64 = 0;
/// What a page may take for a value beside its bytes: its length, and its levels.
const OVERHEAD_BYTES: u64 = 64;

pub(super) fn has_value_past(limit: usize, chunk: &ColumnChunkMetaData, file: &SharedFile) -> bool {
    let may_have =
        chunk.column_type() == Physical::BYTE_ARRAY && chunk.uncompressed_size() > limit as i64;
    may_have && find(limit as u64, chunk, file).is_some()
}

fn find(limit: u64, chunk: &ColumnChunkMetaData, file: &SharedFile) -> Option<()> {
    let (mut start, len) = chunk.byte_range();
    let end = start + len;
    while start < end {
        let mut input = file.get_read(start).ok()?.take(end - start);
        let header = thrift::numbers(&mut input)?;
        let number = |path: &[i64]| u64::try_from(*header.get(path)?).ok();
        let (size, packed) = (number(&[UNPACKED_SIZE])?, number(&[PACKED_SIZE])?);
        start = (end - input.limit()).checked_add(packed)?;
        if size <= limit {
            continue;
        }
        let (kind, values) = [DATA_V1, DICTIONARY, DATA_V2]
            .into_iter()
            .find_map(|kind| Some((kind, number(&[kind, 1])?)))?;
        if size / values.max(1) > limit + OVERHEAD_BYTES {
            return Some(());
        } else if kind != DICTIONARY
            && number(&[kind, if kind == DATA_V1 { 2 } else { 4 }]) != Some(PLAIN as u64)
        {
            continue;
        }
        input.set_limit(packed);
        let mut codec = chunk.compression_codec();
        if kind == DATA_V2 {
            skip(&mut input, number(&[kind, 5])? + number(&[kind, 6])?)?;
            codec = if number(&[kind, 7]) == Some(0) {
                CompressionCodec::UNCOMPRESSED
            } else {
                codec
            };
        }
        let Some(mut page) = unpacked(Box::new(input), codec) else {
            continue;
        };
        let levels = [
            chunk.column_descr().max_rep_level(),
            chunk.column_descr().max_def_level(),
        ];
        let mut levels = levels
            .into_iter()
            .filter(|&most| most > 0 && kind == DATA_V1);
        // Levels, like plain values, follow their length in four bytes.
        let mut length = [0; 4];
        while page.read_exact(&mut length).is_ok() {
            let length = u32::from_le_bytes(length).into();
            if levels.next().is_none() && length > limit {
                return (length < size).then_some(());
            }
            skip(&mut page, length)?;
        }
    }
    None
}

fn unpacked(packed: Box<dyn Read>, codec: CompressionCodec) -> Option<Box<dyn Read>> {
    let mut packed: Box<dyn Read> = Box::new(BufReader::with_capacity(1 << 16, packed));
    let stream: Box<dyn Read> = match codec {
        CompressionCodec::UNCOMPRESSED => packed,
        CompressionCodec::GZIP => Box::new(flate2::read::MultiGzDecoder::new(packed)),
        CompressionCodec::ZSTD => Box::new(zstd::Decoder::new(packed).ok()?),
        CompressionCodec::SNAPPY => thrift::unsigned(&mut packed).map(|_| {
            Box::new(Snappy {
                packed,
                window: Vec::new(),
                given: 0,
            })
        })?,
        _ => return None,
    };
    Some(Box::new(BufReader::with_capacity(1 << 16, stream)))
}

/// Parquet's usual codec, whose crate only unpacks a page whole.
struct Snappy {
    packed: Box<dyn Read>,
    window: Vec<u8>,
    /// The bytes of the window that have been read.
    given: usize,
}

impl Snappy {
    /// No compressor looks further back, or writes a longer literal.
    const REACH: usize = 1 << 16;

    fn number(&mut self, bytes: usize) -> Option<usize> {
        (0..bytes).try_fold(0, |number, at| {
            Some(number | usize::from(byte(&mut self.packed)?) << (8 * at))
        })
    }

    fn unpack_element(&mut self) -> Option<()> {
        let (tag, end) = (self.number(1)?, self.window.len());
        let (len, back) = match tag & 3 {
            0 => {
                let len = 1 + if tag >> 2 < 60 {
                    tag >> 2
                } else {
                    self.number((tag >> 2) - 59)
                        .filter(|&len| len < Self::REACH)?
                };
                self.window.resize(end + len, 0);
                return self.packed.read_exact(&mut self.window[end..]).ok();
            }
            1 => (4 + (tag >> 2 & 7), tag >> 5 << 8 | self.number(1)?),
            wide => (1 + (tag >> 2), self.number(2 * (wide - 1))?),
        };
        let from = end.checked_sub(back).filter(|_| back > 0)?;
        // What is copied may overlap its copy.
        while self.window.len() < end + len {
            let now = (end + len - self.window.len()).min(self.window.len() - from);
            self.window.extend_from_within(from..from + now);
        }
        Some(())
    }
}

impl Read for Snappy {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.given > 16 * Self::REACH {
            self.window.drain(..self.given - Self::REACH);
            self.given = Self::REACH;
        }
        while self.window.len() - self.given < bytes.len() && self.unpack_element().is_some() {}
        let count = (&self.window[self.given..]).read(bytes)?;
        self.given += count;
        Ok(count)
    }
}
