//! One stretch of one column, through the Parquet crate's decoder.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use arrow_array::cast::AsArray;
use arrow_array::types::{IntervalDayTimeType, IntervalYearMonthType};
use arrow_array::{ArrayRef, IntervalMonthDayNanoArray};
use arrow_buffer::{IntervalDayTime, IntervalMonthDayNano};
use arrow_schema::{DataType, IntervalUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as Physical;
use parquet::file::metadata::ColumnChunkMetaData;

use super::shared::SharedFile;
use crate::MAX_VALUE_BYTES;
use crate::files::read::typed::{Part, Schema};
use crate::table::{MAX_ROW_BYTES, value_too_long};

/// A batch's pages are still in the cache when they are copied to cells.
const BATCH_ROWS: usize = 1 << 13;
/// What a page may take for a value beside its bytes: its header, statistics, length and levels.
const OVERHEAD_BYTES: usize = 64 << 10;

/// Rows of one row group.
#[derive(Clone)]
pub(super) struct Stretch {
    pub group: usize,
    pub rows: Range<usize>,
    /// The rows before the group.
    pub rows_before: usize,
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "the Parquet data is truncated, damaged or of a kind that is not read ({cause}); copy or write the file again"
    )
}

pub(super) struct Decoder {
    pub file: SharedFile,
    pub footer: ArrowReaderMetadata,
    pub schema: Schema,
}

impl Decoder {
    /// A nested column has several.
    fn chunks(&self, group: usize, column: usize) -> impl Iterator<Item = &ColumnChunkMetaData> {
        let leaves = self.footer.parquet_schema();
        let chunks = self.footer.metadata().row_group(group).columns();
        let is_its_leaf = move |&leaf: &usize| leaves.get_column_root_idx(leaf) == column;
        // Leaves are in the order of their columns.
        let first = (column..chunks.len())
            .find(is_its_leaf)
            .unwrap_or(chunks.len());
        (first..chunks.len())
            .take_while(is_its_leaf)
            .map(|leaf| &chunks[leaf])
    }

    /// About the bytes of a stretch of a column, once it is decoded.
    pub fn bytes(&self, stretch: &Stretch, column: usize) -> usize {
        let bytes = |chunk: &ColumnChunkMetaData| {
            let text = chunk.unencoded_byte_array_data_bytes().unwrap_or(0);
            text.max(chunk.uncompressed_size()) as f64
        };
        let whole: f64 = self.chunks(stretch.group, column).map(bytes).sum();
        let rows = self.footer.metadata().row_group(stretch.group).num_rows();
        (whole * stretch.rows.len() as f64 / rows as f64).min(u32::MAX.into()) as usize
    }

    /// The footer shows that a value is too long if even the mean is. Others are found once they are unpacked.
    fn check_mean_length(&self, group: usize, column: usize) -> Result<()> {
        let limit = if self.schema.is_picked(column) {
            MAX_VALUE_BYTES
        } else {
            MAX_ROW_BYTES
        };
        let is_past = |chunk: &ColumnChunkMetaData| {
            let mean = chunk.uncompressed_size() / chunk.num_values().max(1);
            chunk.column_type() == Physical::BYTE_ARRAY && mean > (limit + OVERHEAD_BYTES) as i64
        };
        let name = self.schema.name(column);
        ensure!(
            !self.chunks(group, column).any(is_past),
            "{name}, row group {}: {}",
            group + 1,
            value_too_long()
        );
        Ok(())
    }

    pub fn decode(&self, stretch: &Stretch, column: usize) -> Result<Part> {
        self.check_mean_length(stretch.group, column)?;
        let mut months = self.months(stretch, column)?;
        let mut part = Part::default();
        let mut row = stretch.rows.start;
        for array in self.arrays(self.footer.clone(), stretch, column)? {
            let mut array = array?;
            let months = months.as_mut().and_then(Iterator::next).transpose()?;
            if let Some(whole) = months.and_then(|months| with_months(&array, &months)) {
                let fault = "its intervals have months, which cannot be written with their type; write CSV or JSON Lines";
                ensure!(
                    !self.schema.keeps_arrays(column),
                    "{}: {fault}",
                    self.schema.name(column)
                );
                array = whole;
            }
            let first_row = stretch.rows_before + row;
            row += array.len();
            self.schema.convert(column, array, first_row, &mut part)?;
        }
        if row != stretch.rows.end {
            let fault = damaged("a row group does not have the rows that it should");
            return Err(fault).context(self.schema.name(column));
        }
        Ok(part)
    }

    /// The crate gives an interval's months or the rest of it, and never both. So such a column is read twice.
    fn months(
        &self,
        stretch: &Stretch,
        column: usize,
    ) -> Result<Option<impl Iterator<Item = Result<ArrayRef>>>> {
        let mut fields = self.footer.schema().fields().to_vec();
        if *fields[column].data_type() != DataType::Interval(IntervalUnit::DayTime) {
            return Ok(None);
        }
        Arc::make_mut(&mut fields[column])
            .set_data_type(DataType::Interval(IntervalUnit::YearMonth));
        let options =
            ArrowReaderOptions::new().with_schema(Arc::new(arrow_schema::Schema::new(fields)));
        let footer = ArrowReaderMetadata::try_new(self.footer.metadata().clone(), options)
            .map_err(damaged)?;
        self.arrays(footer, stretch, column).map(Some)
    }

    /// The values, with the types that `footer` gives them.
    fn arrays(
        &self,
        footer: ArrowReaderMetadata,
        stretch: &Stretch,
        column: usize,
    ) -> Result<impl Iterator<Item = Result<ArrayRef>>> {
        let only_it = ProjectionMask::roots(footer.parquet_schema(), [column]);
        let group_rows = footer.metadata().row_group(stretch.group).num_rows();
        let mut reader =
            ParquetRecordBatchReaderBuilder::new_with_metadata(self.file.clone(), footer)
                .with_row_groups(vec![stretch.group])
                .with_projection(only_it)
                .with_batch_size(BATCH_ROWS);
        if stretch.rows.len() as i64 != group_rows {
            reader = reader
                .with_offset(stretch.rows.start)
                .with_limit(stretch.rows.len())
                .with_row_selection_policy(
                    parquet::arrow::arrow_reader::RowSelectionPolicy::Selectors,
                );
        }
        let batches = reader.build().map_err(damaged)?;
        Ok(batches.map(|batch| Ok(batch.map_err(damaged)?.column(0).clone())))
    }
}

/// `None` if no interval has any months.
fn with_months(rest: &ArrayRef, months: &ArrayRef) -> Option<ArrayRef> {
    let rest = rest.as_primitive::<IntervalDayTimeType>();
    let months = months.as_primitive::<IntervalYearMonthType>();
    months.iter().flatten().find(|&months| months != 0)?;
    let whole = |(rest, months): (Option<IntervalDayTime>, Option<i32>)| {
        let nanoseconds = i64::from(rest?.milliseconds) * 1_000_000;
        Some(IntervalMonthDayNano::new(months?, rest?.days, nanoseconds))
    };
    Some(Arc::new(IntervalMonthDayNanoArray::from_iter(
        rest.iter().zip(months).map(whole),
    )))
}
