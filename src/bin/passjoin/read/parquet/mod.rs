//! Parquet. Only the columns that are needed are read.

mod cells;
mod schema;

use std::io::{Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, bail};
use arrow_array::{ArrayRef, new_empty_array};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use passjoin::internals::fork;

use cells::{as_text, json_test, plain};

use super::{Reading, Source};
use crate::args::OutputFormat;
use crate::report::quoted;
use crate::table::{Column, Table};

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "the Parquet data is truncated, damaged or of a kind that is not read ({cause}); copy or write the file again"
    )
}

pub(super) fn read(source: Source, reading: &Reading) -> Result<Table> {
    if !source.head.starts_with(b"PAR1") && !b"PAR1".starts_with(&source.head) {
        bail!("this is not a Parquet file; say what it is with --format");
    }
    let (mut file, mut footer) = (source.into_seekable()?, [0; 4]);
    if file.seek(SeekFrom::End(-4)).and_then(|_| file.read_exact(&mut footer)).is_err() || &footer != b"PAR1" {
        bail!("the Parquet file is truncated: its footer is missing; copy or write it again");
    }
    let (metadata, given) = schema::load(&file).map_err(damaged)?;
    let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
    let schema = builder.schema().clone();
    let names: Vec<String> = schema.fields().iter().map(|field| field.name().clone()).collect();
    let (request, picks) = (reading.request, reading.request.pick(&names, None)?);
    if let Some(nested) = (0..names.len()).find(|&at| picks.has(at) && plain(schema.field(at).data_type()).is_nested())
    {
        bail!(
            "column {} holds nested lists or records, which cannot be compared; pick another",
            quoted(&names[nested])
        );
    }
    let kept: Vec<usize> = (0..names.len()).filter(|&column| request.keeps(&picks, column)).collect();
    let mask = ProjectionMask::roots(builder.parquet_schema(), kept.iter().copied());
    let reader = builder.with_projection(mask).with_batch_size(Column::BATCH_ROWS).build().map_err(damaged)?;
    let batches = reader.collect::<Result<Vec<_>, _>>().map_err(damaged)?;

    let keeps_types = request.printed_as == Some(OutputFormat::Parquet);
    let mut columns: Vec<Column> = names.into_iter().map(|name| Column::new(name, Vec::new())).collect();
    for (place, &at) in kept.iter().enumerate() {
        let (column, kind) = (&mut columns[at], schema.field(at).data_type());
        let arrays: Vec<ArrayRef> = batches.iter().map(|batch| batch.column(place).clone()).collect();
        if picks.has(at) || !keeps_types {
            let parts = fork::map(arrays.iter().enumerate().collect(), |(batch, array)| {
                as_text(&schema.fields()[at], array, batch * Column::BATCH_ROWS, picks.has(at))
            });
            column.cells = parts
                .into_iter()
                .collect::<Result<Vec<_>>>()
                .context(format!("column {}", quoted(&column.name)))?
                .concat();
        }
        if let Some(is_json) = json_test(kind) {
            column.literal = column.cells.iter().map(is_json).collect();
        }
        if keeps_types {
            column.stored_as = Some(schema::to_write(&given.fields()[at], &schema.fields()[at], &arrays));
            column.typed = if arrays.is_empty() { vec![new_empty_array(kind)] } else { arrays };
        }
    }
    Ok(Table::new(columns, picks))
}
