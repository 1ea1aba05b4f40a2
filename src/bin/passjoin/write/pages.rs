//! Parquet's plain pages for text and numbers, which are nearly all that is written.
//!
//! The Parquet crate's own encoder is built for size, and takes several times as long.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;
use bytes::Bytes;
use parquet::basic::{Compression, Encoding, Type as Physical};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::data_type::ByteArray;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;
use passjoin::internals::ranges;

const PAGE_ROWS: usize = 1 << 14;
/// Longer bounds would swell the footer, and are left out.
const MAX_BOUND_BYTES: usize = 256;

/// Whether the type's values lie in memory as they do in a page of `column`.
pub(super) fn can_encode(kind: &DataType, column: &ColumnDescPtr) -> bool {
    use DataType::{Date32, Float32, Float64, Int32, Int64, Timestamp, Utf8};
    let is_same = matches!(
        (kind, column.physical_type()),
        (Utf8, Physical::BYTE_ARRAY)
            | (Int32 | Date32, Physical::INT32)
            | (Int64 | Timestamp(..), Physical::INT64)
            | (Float32, Physical::FLOAT)
            | (Float64, Physical::DOUBLE)
    );
    is_same && cfg!(target_endian = "little")
}

/// A column of one row group. It must be nullable.
pub(super) fn encode(array: &dyn Array, column: ColumnDescPtr) -> Result<(Bytes, ColumnCloseResult)> {
    let (data, text, width) =
        (array.to_data(), array.as_string_opt::<i32>(), array.data_type().primitive_width().unwrap_or(0));
    let values = &data.buffers()[0][data.offset() * width..];
    let valid = |rows: std::ops::Range<usize>| rows.filter(|&row| data.nulls().is_none_or(|nulls| nulls.is_valid(row)));
    let (mut sink, mut page, mut snappy) = (TrackedWrite::new(Vec::new()), Vec::new(), snap::raw::Encoder::new());
    let mut unpacked_bytes = 0;
    for rows in ranges(array.len(), PAGE_ROWS) {
        page.clear();
        levels(valid(rows.clone()).map(|row| row - rows.start), rows.len(), &mut page);
        match text {
            Some(text) => valid(rows.clone()).map(|row| text.value(row)).for_each(|value| {
                page.extend_from_slice(&(value.len() as u32).to_le_bytes());
                page.extend_from_slice(value.as_bytes());
            }),
            None if data.null_count() == 0 => page.extend_from_slice(&values[rows.start * width..rows.end * width]),
            None => valid(rows.clone()).for_each(|row| page.extend_from_slice(&values[row * width..][..width])),
        }
        let packed = Page::DataPage {
            buf: snappy.compress_vec(&page)?.into(),
            num_values: rows.len() as u32,
            encoding: Encoding::PLAIN,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        unpacked_bytes +=
            SerializedPageWriter::new(&mut sink).write_page(CompressedPage::new(packed, page.len()))?.uncompressed_size;
    }

    let (rows, nulls) = (valid(0..array.len()), Some(data.null_count() as u64));
    let statistics = match (text, column.physical_type()) {
        (Some(text), _) => {
            let bounds = bounds(rows.map(|row| text.value(row)));
            let [least, most] =
                bounds.map(|bound| bound.filter(|text| text.len() <= MAX_BOUND_BYTES).map(ByteArray::from));
            let is_known = least.is_some() && most.is_some();
            Statistics::byte_array(least.filter(|_| is_known), most.filter(|_| is_known), None, nulls, false)
        }
        (_, Physical::INT32) => {
            let [least, most] = bounds(rows.map(|row| i32::from_le_bytes(values.as_chunks().0[row])));
            Statistics::int32(least, most, None, nulls, false)
        }
        (_, Physical::INT64) => {
            let [least, most] = bounds(rows.map(|row| i64::from_le_bytes(values.as_chunks().0[row])));
            Statistics::int64(least, most, None, nulls, false)
        }
        (_, Physical::FLOAT) => Statistics::float(None, None, None, nulls, false),
        _ => Statistics::double(None, None, None, nulls, false),
    };
    let bytes = Bytes::from(sink.into_inner()?);
    let metadata = ColumnChunkMetaData::builder(column)
        .set_compression(Compression::SNAPPY)
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE])
        .set_num_values(array.len() as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size(unpacked_bytes as i64)
        .set_data_page_offset(0)
        .set_statistics(statistics)
        .build()?;
    let (bytes_written, rows_written) = (bytes.len() as u64, array.len() as u64);
    Ok((
        bytes,
        ColumnCloseResult {
            bytes_written,
            rows_written,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        },
    ))
}

/// A bit for each row that is `valid`, as one bit-packed run after its length.
fn levels(valid: impl Iterator<Item = usize>, rows: usize, page: &mut Vec<u8>) {
    let bytes = rows.div_ceil(8);
    let run = bytes << 1 | 1;
    let header = if run < 0x80 { vec![run as u8] } else { vec![run as u8 | 0x80, (run >> 7) as u8] };
    page.extend_from_slice(&((header.len() + bytes) as u32).to_le_bytes());
    page.extend(header);
    let start = page.len();
    page.resize(start + bytes, 0);
    valid.for_each(|row| page[start + row / 8] |= 1 << (row % 8));
}

fn bounds<T: Ord + Copy>(values: impl Iterator<Item = T>) -> [Option<T>; 2] {
    let bounds =
        values.map(|value| (value, value)).reduce(|(least, most), (value, _)| (least.min(value), most.max(value)));
    <[_; 2]>::from(bounds.unzip())
}
