//! Parquet. Only the columns that are needed are read, and each stretch of each by a task of its own.

mod footer;
mod limit;
mod pages;
mod shared;
mod text;
mod thrift;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use arrow_array::cast::AsArray;
use arrow_array::types::{IntervalDayTimeType, IntervalYearMonthType};
use arrow_array::{ArrayRef, IntervalMonthDayNanoArray};
use arrow_buffer::{IntervalDayTime, IntervalMonthDayNano};
use arrow_schema::{DataType, IntervalUnit};
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReader, RowSelector};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use passjoin::MAX_VALUE_BYTES;
use passjoin::internals::{fork, ranges};

use pages::Group;
use shared::SharedFile;

use super::typed::{Part, Schema};
use super::{MAX_ROW_BYTES, Reading, Rows, Source, value_too_long};
use crate::args::Format;
use crate::fatal::blaming_the_file;
use crate::table::{Table, footprint};

/// A batch's pages are still in the cache when they are copied to cells.
const BATCH_ROWS: usize = 1 << 14;
/// A longer row group is streamed in stretches of this many rows.
const STRETCH_ROWS: usize = 1 << 20;
/// A task that starts within a row group decodes its dictionary and a page again, so it must outweigh them.
const MIN_TASK_BYTES: usize = 4 << 20;

/// Rows of one row group.
#[derive(Clone)]
struct Stretch {
    group: usize,
    rows: Range<usize>,
    /// The rows before the group.
    base: usize,
}

pub(super) struct RowGroups {
    file: SharedFile,
    metadata: ArrowReaderMetadata,
    schema: Schema,
    unread: VecDeque<Stretch>,
    stretches: usize,
}

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "the Parquet data is truncated, damaged or of a kind that is not read ({cause}); copy or write the file again"
    )
}

pub(super) fn open(source: Source, reading: Reading) -> Result<RowGroups> {
    if !source.head.starts_with(b"PAR1") && !b"PAR1".starts_with(&source.head) {
        bail!("this is not a Parquet file; say what it is with --format");
    }
    let file = SharedFile::new(source.into_seekable()?)?;
    if !file
        .get_bytes(file.len().saturating_sub(4), 4)
        .is_ok_and(|end| *end == *b"PAR1")
    {
        bail!("the Parquet file is truncated: its footer is missing; copy or write it again");
    }
    let (metadata, fields) = footer::load(&file).map_err(damaged)?;
    let (mut unread, mut base) = (VecDeque::new(), 0);
    for (group, about) in metadata.metadata().row_groups().iter().enumerate() {
        let rows = u32::try_from(about.num_rows())
            .map_err(|_| damaged("a row group has an impossible length"))?
            as usize;
        unread.extend(ranges(rows, STRETCH_ROWS).into_iter().map(|rows| Stretch {
            group,
            rows,
            base,
        }));
        base += rows;
    }
    let schema = Schema::new(fields, Format::Parquet, &reading.request)?;
    Ok(RowGroups {
        file,
        metadata,
        schema,
        stretches: unread.len(),
        unread,
    })
}

impl RowGroups {
    fn chunks(&self, group: usize, column: usize) -> impl Iterator<Item = &ColumnChunkMetaData> {
        let (leaves, chunks) = (
            self.metadata.parquet_schema(),
            self.metadata.metadata().row_group(group).columns(),
        );
        // Leaves are in the order of their columns.
        let first = (column..chunks.len())
            .find(|&leaf| leaves.get_column_root_idx(leaf) == column)
            .unwrap_or(chunks.len());
        (first..chunks.len())
            .take_while(move |&leaf| leaves.get_column_root_idx(leaf) == column)
            .map(|leaf| &chunks[leaf])
    }

    /// About the bytes of a stretch of a column, once it is decoded.
    fn bytes(&self, stretch: &Stretch, column: usize) -> usize {
        let bytes = |chunk: &ColumnChunkMetaData| {
            chunk
                .unencoded_byte_array_data_bytes()
                .unwrap_or(0)
                .max(chunk.uncompressed_size()) as f64
        };
        let share = stretch.rows.len() as f64
            / self.metadata.metadata().row_group(stretch.group).num_rows() as f64;
        (self.chunks(stretch.group, column).map(bytes).sum::<f64>() * share).min(u32::MAX.into())
            as usize
    }

    fn read(&mut self, budget: usize) -> Result<Table> {
        let (mut tasks, mut rows, mut spent) = (Vec::new(), 0, 0);
        while let Some(stretch) = self.unread.pop_front_if(|_| spent < budget) {
            let of_column =
                |&column: &usize| (stretch.clone(), column, self.bytes(&stretch, column));
            let columns: Vec<_> = self.schema.kept.iter().map(of_column).collect();
            spent += footprint(
                stretch.rows.len(),
                columns.iter().map(|&(.., bytes)| bytes).sum(),
            );
            rows += stretch.rows.len();
            tasks.extend(columns);
        }
        let starts = tasks.iter().filter(|(stretch, ..)| stretch.rows.start == 0);
        fork::map(starts.collect(), |(stretch, column, _)| {
            self.check_limit(stretch.group, *column)
        })
        .into_iter()
        .collect::<Result<()>>()?;

        let all_bytes: usize = tasks.iter().map(|&(.., bytes)| bytes).sum();
        let task_bytes = (all_bytes / rayon::current_num_threads()).max(MIN_TASK_BYTES);
        let split = |(stretch, column, bytes): (Stretch, usize, usize)| {
            // The sizes of kept arrays cut the output's row groups, and must not depend on the threads.
            let count = if self.schema.keeps_arrays(column) {
                1
            } else {
                bytes.div_ceil(task_bytes).max(1)
            };
            let Range { start, end } = stretch.rows;
            let parts = ranges(end - start, (end - start).div_ceil(count)).into_iter();
            parts.map(move |rows| {
                (
                    Stretch {
                        rows: start + rows.start..start + rows.end,
                        ..stretch
                    },
                    column,
                )
            })
        };
        let parts = fork::map(
            tasks.into_iter().flat_map(split).collect(),
            |(stretch, column)| Ok((column, self.decode(&stretch, column)?)),
        );
        Ok(self.schema.table(
            parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter(),
            rows,
        ))
    }

    fn check_limit(&self, group: usize, column: usize) -> Result<()> {
        let limit = if self.schema.is_picked(column) {
            MAX_VALUE_BYTES
        } else {
            MAX_ROW_BYTES
        };
        let is_past = self
            .chunks(group, column)
            .any(|chunk| limit::has_value_past(limit, chunk, &self.file));
        ensure!(
            !is_past,
            "{}, row group {}: {}",
            self.schema.name(column),
            group + 1,
            value_too_long()
        );
        Ok(())
    }

    fn decode(&self, stretch: &Stretch, column: usize) -> Result<Part> {
        let chunk = self
            .chunks(stretch.group, column)
            .next()
            .filter(|_| self.schema.is_text(column));
        if let Some(cells) =
            chunk.and_then(|chunk| text::decode(&self.file, chunk, stretch.rows.clone()))
        {
            return Ok(Part {
                cells,
                arrays: Vec::new(),
            });
        }
        let kind = self.metadata.schema().field(column).data_type();
        // The crate gives an interval's months or the rest of it, and never both.
        let months = (*kind == DataType::Interval(IntervalUnit::DayTime)).then(|| {
            self.batches(
                stretch,
                column,
                Some(DataType::Interval(IntervalUnit::YearMonth)),
            )
        });
        let mut months = months.transpose().map_err(damaged)?.into_iter().flatten();
        let (mut part, mut row) = (Part::default(), stretch.rows.start);
        for batch in self.batches(stretch, column, None).map_err(damaged)? {
            let mut array = batch.map_err(damaged)?.column(0).clone();
            if let Some(whole) = months
                .next()
                .transpose()
                .map_err(damaged)?
                .and_then(|months| with_months(&array, months.column(0)))
            {
                let fault = "its intervals have months, which cannot be written with their type; write CSV or JSON Lines";
                ensure!(
                    !self.schema.keeps_arrays(column),
                    "{}: {fault}",
                    self.schema.name(column)
                );
                array = whole;
            }
            let first_row = stretch.base + row;
            row += array.len();
            self.schema.convert(column, array, first_row, &mut part)?;
        }
        let is_whole = (row == stretch.rows.end).then_some(part);
        is_whole
            .ok_or_else(|| damaged("a row group does not have the rows that it should"))
            .context(self.schema.name(column))
    }

    /// With the column's own type, unless another is given.
    fn batches(
        &self,
        stretch: &Stretch,
        column: usize,
        kind: Option<DataType>,
    ) -> Result<ParquetRecordBatchReader> {
        let (leaves, footer) = (self.metadata.parquet_schema(), self.metadata.metadata());
        let mut fields = self.metadata.schema().fields().to_vec();
        if let Some(kind) = kind {
            fields[column] = fields[column].as_ref().clone().with_data_type(kind).into();
        }
        let levels = parquet_to_arrow_field_levels(
            leaves,
            ProjectionMask::roots(leaves, [column]),
            Some(&fields.into()),
        )?;
        let group = Group {
            file: &self.file,
            footer,
            about: footer.row_group(stretch.group),
        };
        let is_part = stretch.rows.len() as i64 != group.about.num_rows();
        let rows = is_part.then(|| {
            vec![
                RowSelector::skip(stretch.rows.start),
                RowSelector::select(stretch.rows.len()),
            ]
            .into()
        });
        Ok(ParquetRecordBatchReader::try_new_with_row_groups(
            &levels, &group, BATCH_ROWS, rows,
        )?)
    }
}

/// `None` if no interval has any months.
fn with_months(rest: &ArrayRef, months: &ArrayRef) -> Option<ArrayRef> {
    let (rest, months) = (
        rest.as_primitive::<IntervalDayTimeType>(),
        months.as_primitive::<IntervalYearMonthType>(),
    );
    let whole = |(rest, months): (Option<IntervalDayTime>, Option<i32>)| {
        Some(IntervalMonthDayNano::new(
            months?,
            rest?.days,
            i64::from(rest?.milliseconds) * 1_000_000,
        ))
    };
    let has_months = months.iter().flatten().any(|months| months != 0);
    has_months.then(|| {
        Arc::new(IntervalMonthDayNanoArray::from_iter(
            rest.iter().zip(months).map(whole),
        )) as _
    })
}

impl Rows for RowGroups {
    fn next(&mut self, budget: usize) -> Result<Table> {
        blaming_the_file(|| self.read(budget))
    }

    fn has_ended(&self) -> bool {
        self.unread.is_empty()
    }

    fn share_read(&self) -> Option<f64> {
        Some(1.0 - self.unread.len() as f64 / self.stretches.max(1) as f64)
    }
}
