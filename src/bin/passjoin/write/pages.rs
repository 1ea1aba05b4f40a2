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

pub(super) const PAGE_ROWS: usize = 1 << 14;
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

/// A value that statistics can order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Bound {
    Number(i64),
    Text(String),
}

/// A page as it is written, and what the footer says of it.
pub(super) struct Packed {
    bytes: Vec<u8>,
    unpacked_bytes: usize,
    rows: usize,
    nulls: usize,
    bounds: Option<[Bound; 2]>,
}

/// At most [`PAGE_ROWS`] of a column, which must be nullable.
pub(super) fn pack(array: &dyn Array) -> Result<Packed> {
    let (data, text, width) = (
        array.to_data(),
        array.as_string_opt::<i32>(),
        array.data_type().primitive_width().unwrap_or(0),
    );
    let (values, rows) = (&data.buffers()[0][data.offset() * width..], data.len());
    let valid = || (0..rows).filter(|&row| data.nulls().is_none_or(|nulls| nulls.is_valid(row)));
    let mut page =
        Vec::with_capacity(rows * (1 + width.max(4)) + text.map_or(0, |text| text.values().len()));
    levels(valid(), rows, &mut page);
    match text {
        Some(text) => valid().map(|row| text.value(row)).for_each(|value| {
            page.extend_from_slice(&(value.len() as u32).to_le_bytes());
            page.extend_from_slice(value.as_bytes());
        }),
        None if data.null_count() == 0 => page.extend_from_slice(&values[..rows * width]),
        None => valid().for_each(|row| page.extend_from_slice(&values[row * width..][..width])),
    }
    let bounds = match (text, width) {
        (Some(text), _) => bounds(valid().map(|row| text.value(row)), |text| {
            Bound::Text(text.into())
        }),
        (_, 4) => bounds(
            valid().map(|row| i32::from_le_bytes(values.as_chunks().0[row]).into()),
            Bound::Number,
        ),
        _ => bounds(
            valid().map(|row| i64::from_le_bytes(values.as_chunks().0[row])),
            Bound::Number,
        ),
    };
    let packed = Page::DataPage {
        buf: snap::raw::Encoder::new().compress_vec(&page)?.into(),
        num_values: rows as u32,
        encoding: Encoding::PLAIN,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    };
    let mut sink = TrackedWrite::new(Vec::new());
    let unpacked_bytes = SerializedPageWriter::new(&mut sink)
        .write_page(CompressedPage::new(packed, page.len()))?
        .uncompressed_size;
    Ok(Packed {
        bytes: sink.into_inner()?,
        unpacked_bytes,
        rows,
        nulls: data.null_count(),
        bounds,
    })
}

fn statistics(pages: &[Packed], kind: Physical) -> Statistics {
    let nulls = Some(pages.iter().map(|page| page.nulls as u64).sum());
    let all = pages.iter().flat_map(|page| page.bounds.iter().flatten());
    let (texts, numbers) = match bounds(all, Bound::clone) {
        Some([Bound::Text(least), Bound::Text(most)])
            if least.len().max(most.len()) <= MAX_BOUND_BYTES =>
        {
            (
                [least, most].map(|text| Some(ByteArray::from(text.into_bytes()))),
                [None; 2],
            )
        }
        Some([Bound::Number(least), Bound::Number(most)]) => {
            ([None, None], [Some(least), Some(most)])
        }
        _ => ([None, None], [None; 2]),
    };
    let ([first, last], [least, most]) = (texts, numbers);
    match kind {
        Physical::BYTE_ARRAY => Statistics::byte_array(first, last, None, nulls, false),
        Physical::INT32 => Statistics::int32(
            least.map(|bound| bound as i32),
            most.map(|bound| bound as i32),
            None,
            nulls,
            false,
        ),
        Physical::INT64 => Statistics::int64(least, most, None, nulls, false),
        Physical::FLOAT => Statistics::float(None, None, None, nulls, false),
        _ => Statistics::double(None, None, None, nulls, false),
    }
}

/// The column of one row group.
pub(super) fn chunk(pages: &[Packed], column: ColumnDescPtr) -> Result<(Bytes, ColumnCloseResult)> {
    let bytes = Bytes::from(
        pages
            .iter()
            .map(|page| &page.bytes[..])
            .collect::<Vec<_>>()
            .concat(),
    );
    let rows: usize = pages.iter().map(|page| page.rows).sum();
    let unpacked_bytes: usize = pages.iter().map(|page| page.unpacked_bytes).sum();
    let statistics = statistics(pages, column.physical_type());
    let metadata = ColumnChunkMetaData::builder(column)
        .set_compression(Compression::SNAPPY)
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE])
        .set_num_values(rows as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size(unpacked_bytes as i64)
        .set_data_page_offset(0)
        .set_statistics(statistics)
        .build()?;
    let (bytes_written, rows_written) = (bytes.len() as u64, rows as u64);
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
    let header = if run < 0x80 {
        vec![run as u8]
    } else {
        vec![run as u8 | 0x80, (run >> 7) as u8]
    };
    page.extend_from_slice(&((header.len() + bytes) as u32).to_le_bytes());
    page.extend(header);
    let start = page.len();
    page.resize(start + bytes, 0);
    valid.for_each(|row| page[start + row / 8] |= 1 << (row % 8));
}

fn bounds<T: Ord + Copy>(
    values: impl Iterator<Item = T>,
    bound: impl Fn(T) -> Bound,
) -> Option<[Bound; 2]> {
    let widen = |[least, most]: [T; 2], [value, _]: [T; 2]| [least.min(value), most.max(value)];
    values
        .map(|value| [value; 2])
        .reduce(widen)
        .map(|bounds| bounds.map(bound))
}
