//! Parquet. Columns that came from Parquet keep their types.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use anyhow::Result;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray, UInt32Array, new_null_array};
use arrow_schema::{DataType, Schema, SchemaRef};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ArrowWriter, PARQUET_FIELD_ID_META_KEY, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use passjoin::Pair;

use super::{Destination, Field, Layout, Side};
use crate::table::Column;

/// A row group is held in memory until it is complete.
const ROW_GROUP_BYTES: usize = 32 << 20;

pub struct Encoder<'a> {
    layout: &'a Layout<'a>,
    schema: SchemaRef,
    /// The same, but with the narrow dictionary keys that readers should give back.
    declared: Schema,
}

impl<'a> Encoder<'a> {
    pub fn new(layout: &'a Layout<'a>) -> Self {
        let fields = layout.fields.iter().map(|(name, field)| {
            let plain = |kind| arrow_schema::Field::new(name, kind, true);
            match field {
                Field::Cell(Column { stored_as: Some(stored), .. }, _) => {
                    // The metadata names extension types, such as UUID. An id would now come twice.
                    let kept = stored.metadata().iter().filter(|(key, _)| *key != PARQUET_FIELD_ID_META_KEY);
                    let kept: HashMap<String, String> = kept.map(|(key, value)| (key.clone(), value.clone())).collect();
                    plain(stored.data_type().clone()).with_metadata(kept)
                }
                Field::Cell(..) => plain(DataType::Utf8),
                Field::Fraction(_) => plain(DataType::Float64),
                _ => plain(DataType::Int64),
            }
        });
        let declared = Schema::new(fields.collect::<Vec<_>>());
        let in_memory = declared.fields().iter().zip(&layout.fields).map(|(declared, (_, field))| match field {
            Field::Cell(Column { typed, .. }, _) if !typed.is_empty() => {
                Arc::new(declared.as_ref().clone().with_data_type(typed[0].data_type().clone()))
            }
            _ => declared.clone(),
        });
        Encoder { layout, schema: Arc::new(Schema::new(in_memory.collect::<Vec<_>>())), declared }
    }

    pub fn writer<'d>(&self, destination: &'d mut Destination) -> Result<Writer<'d>> {
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        add_encoded_arrow_schema_to_metadata(&self.declared, &mut properties);
        let options = ArrowWriterOptions::new().with_properties(properties).with_skip_arrow_metadata(true);
        Ok(Writer(ArrowWriter::try_new_with_options(destination, self.schema.clone(), options)?))
    }

    pub fn encode(&self, rows: &[Pair]) -> Result<RecordBatch> {
        let array = |(_, field): &(String, Field)| -> Result<ArrayRef> {
            let pairs = rows.iter().copied();
            Ok(match field {
                Field::Cell(column, side) if !column.typed.is_empty() => gather(&column.typed, *side, rows)?,
                Field::Cell(column, side) => {
                    Arc::new(pairs.map(|pair| column.cells[side.row(pair)?]).collect::<StringArray>())
                }
                Field::Fraction(fraction) => Arc::new(pairs.map(fraction).collect::<Float64Array>()),
                _ => Arc::new(pairs.map(|pair| field.integer(pair).map(i64::from)).collect::<Int64Array>()),
            })
        };
        Ok(RecordBatch::try_new(self.schema.clone(), self.layout.fields.iter().map(array).collect::<Result<_>>()?)?)
    }
}

fn gather(batches: &[ArrayRef], side: Side, rows: &[Pair]) -> Result<ArrayRef> {
    if let [only] = batches {
        let rows: UInt32Array = rows.iter().map(|&pair| side.row(pair).map(|row| row as u32)).collect();
        return Ok(arrow_select::take::take(only, &rows, None)?);
    }
    let null = new_null_array(batches[0].data_type(), 1);
    let sources: Vec<&dyn Array> = batches.iter().chain([&null]).map(AsRef::as_ref).collect();
    let place = |row: usize| (row / Column::BATCH_ROWS, row % Column::BATCH_ROWS);
    let places: Vec<_> = rows.iter().map(|&pair| side.row(pair).map_or((batches.len(), 0), place)).collect();
    Ok(arrow_select::interleave::interleave(&sources, &places)?)
}

pub struct Writer<'a>(ArrowWriter<&'a mut Destination>);

impl Writer<'_> {
    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        self.0.write(batch).map_err(system_error)?;
        if self.0.memory_size() > ROW_GROUP_BYTES { self.0.flush().map_err(system_error) } else { Ok(()) }
    }

    pub fn finish(self) -> io::Result<()> {
        self.0.close().map(drop).map_err(system_error)
    }
}

/// Uncovers a full disk or a closed pipe.
fn system_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}
