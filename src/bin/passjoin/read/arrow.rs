//! Arrow IPC, as a file (Feather) or as a stream.

use std::io::BufReader;
use std::iter::Peekable;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{DataType, FieldRef};
use passjoin::internals::{fork, ranges};

use super::typed::{Part, Schema};
use super::{Reading, Rows, Source};
use crate::args::Format;
use crate::fatal::blaming_the_file;
use crate::table::{Table, footprint};

const TASK_ROWS: usize = 1 << 15;

pub(super) struct Batches {
    batches: Peekable<Box<dyn RecordBatchReader>>,
    schema: Schema,
    rows_read: usize,
    has_ended: bool,
}

fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "the Arrow data is truncated, damaged or of a kind that is not read ({cause}); copy or write the file again"
    )
}

pub(super) fn open(source: Source, reading: Reading) -> Result<Batches> {
    let batches: Box<dyn RecordBatchReader> = match source.head[..] {
        [b'A', ..] => Box::new(
            FileReader::try_new(BufReader::new(source.into_seekable()?), None).map_err(damaged)?,
        ),
        [0xFF, ..] => {
            Box::new(StreamReader::try_new(BufReader::new(source.stream), None).map_err(damaged)?)
        }
        _ => bail!("this is not an Arrow file; say what it is with --format"),
    };
    let unpacked = |field: &FieldRef| match field.data_type() {
        DataType::Dictionary(_, values) if !values.is_string() => {
            Arc::new(field.as_ref().clone().with_data_type(*values.clone()))
        }
        _ => field.clone(),
    };
    let schema = Schema::new(
        batches.schema().fields().iter().map(unpacked).collect(),
        Format::Arrow,
        &reading.request,
    )?;
    Ok(Batches {
        batches: batches.peekable(),
        schema,
        rows_read: 0,
        has_ended: false,
    })
}

impl Batches {
    fn read(&mut self, budget: usize) -> Result<Table> {
        let (mut tasks, first_row, mut spent) = (Vec::new(), self.rows_read, 0);
        while let Some(batch) = self.batches.next_if(|_| spent < budget) {
            let batch: RecordBatch = batch.map_err(damaged)?;
            for rows in ranges(batch.num_rows(), TASK_ROWS) {
                let slice = |&column: &usize| {
                    (
                        column,
                        batch.column(column).slice(rows.start, rows.len()),
                        self.rows_read + rows.start,
                    )
                };
                tasks.extend(self.schema.kept.iter().map(slice));
            }
            self.rows_read += batch.num_rows();
            // The columns share one buffer, which each of them counts whole.
            spent += footprint(
                batch.num_rows(),
                batch
                    .columns()
                    .iter()
                    .map(|column| column.get_buffer_memory_size())
                    .max()
                    .unwrap_or(0),
            );
        }
        self.has_ended = self.batches.peek().is_none();
        let schema = &self.schema;
        let parts = fork::map(tasks, |(column, array, first_row)| {
            let mut part = Part::default();
            schema
                .convert(column, unpacked(array)?, first_row, &mut part)
                .map(|()| (column, part))
        });
        Ok(schema.table(
            parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter(),
            self.rows_read - first_row,
        ))
    }
}

fn unpacked(array: ArrayRef) -> Result<ArrayRef> {
    match array
        .as_any_dictionary_opt()
        .filter(|dictionary| !dictionary.values().data_type().is_string())
    {
        Some(dictionary) if dictionary.values().is_empty() => Ok(arrow_array::new_null_array(
            dictionary.values().data_type(),
            array.len(),
        )),
        Some(dictionary) => {
            let null = arrow_array::new_null_array(dictionary.values().data_type(), 1);
            let place = |(row, key)| if array.is_null(row) { (1, 0) } else { (0, key) };
            let places: Vec<_> = dictionary
                .normalized_keys()
                .into_iter()
                .enumerate()
                .map(place)
                .collect();
            Ok(arrow_select::interleave::interleave(
                &[dictionary.values(), &null],
                &places,
            )?)
        }
        None => Ok(array),
    }
}

impl Rows for Batches {
    fn next(&mut self, budget: usize) -> Result<Table> {
        blaming_the_file(|| self.read(budget))
    }

    fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn share_read(&self) -> Option<f64> {
        None
    }
}
