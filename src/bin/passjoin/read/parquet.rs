//! Parquet. Only the columns that are needed are read.

use std::fmt::Write;
use std::io::{Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, bail};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, new_empty_array};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::DataType;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use passjoin::internals::fork;

use super::{Reading, Source};
use crate::args::OutputFormat;
use crate::report::quoted;
use crate::table::{Cell, CellBuffer, Column, Table};

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the Parquet data is truncated or damaged ({cause}); copy or write the file again")
}

pub(super) fn read(source: Source, reading: &Reading) -> Result<Table> {
    if !source.head.starts_with(b"PAR1") && !b"PAR1".starts_with(&source.head) {
        bail!("this is not a Parquet file; say what it is with --format");
    }
    let (mut file, mut footer) = (source.into_seekable()?, [0; 4]);
    if file.seek(SeekFrom::End(-4)).and_then(|_| file.read_exact(&mut footer)).is_err() || &footer != b"PAR1" {
        bail!("the Parquet file is truncated: its footer is missing; copy or write it again");
    }
    let builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(damaged)?;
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
                as_text(array, batch * Column::BATCH_ROWS, picks.has(at))
            });
            column.cells = parts
                .into_iter()
                .collect::<Result<Vec<_>>>()
                .context(format!("column {}", quoted(&column.name)))?
                .concat();
        }
        if plain(kind).is_numeric() || plain(kind) == &DataType::Boolean {
            // JSON has no word for NaN or infinity, so they stay text.
            column.literal = column.cells.iter().map(|cell| !matches!(cell, Some("NaN" | "inf" | "-inf"))).collect();
        }
        if keeps_types {
            column.typed = if arrays.is_empty() { vec![new_empty_array(kind)] } else { arrays };
        }
    }
    Ok(Table::new(columns, picks))
}

/// The type of the values, under any dictionary.
fn plain(kind: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = kind { values } else { kind }
}

fn as_text(array: &ArrayRef, first_row: usize, is_compared: bool) -> Result<Vec<Cell>> {
    let kind = plain(array.data_type());
    let is_binary = kind.is_binary();
    if kind.is_string() || is_binary {
        // Some writers store text without saying so. Other bytes are printed in hexadecimal.
        let bytes = arrow_cast::cast(array, &DataType::BinaryView)?;
        let text = arrow_cast::cast(&bytes, &DataType::Utf8View)?;
        match (0..text.len()).find(|&row| text.is_null(row) && bytes.is_valid(row)) {
            None => return Ok(Box::leak(Box::new(text)).as_string_view().iter().collect()),
            Some(row) if is_compared => {
                bail!("row {}: the bytes are not UTF-8 text; store it as text", first_row + row + 1)
            }
            Some(_) => {}
        }
    }
    let options = FormatOptions::new().with_display_error(false);
    let (formatter, nulls) = (ArrayFormatter::try_new(array, &options)?, array.logical_nulls());
    let (mut cells, mut text) = (CellBuffer::default(), String::new());
    for row in 0..array.len() {
        text.clear();
        let unprintable =
            |_| anyhow!("row {}: the value cannot be shown as text; write Parquet with -o", first_row + row + 1);
        write!(text, "{}", formatter.value(row)).map_err(unprintable)?;
        // pandas stores a missing number as NaN.
        let is_missing = is_compared && kind.is_floating() && text == "NaN";
        cells.push((nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) && !is_missing).then_some(&text));
    }
    Ok(cells.finish())
}
