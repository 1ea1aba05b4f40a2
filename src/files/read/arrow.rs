//! Arrow IPC, as a file (Feather) or as a stream.

use std::io::{BufReader, Cursor, Read};
use std::iter::Peekable;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader, new_null_array};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{DataType, FieldRef};

use super::reading::{Reading, Rows};
use super::source::{self, Source};
use super::typed::{Part, Schema};
use crate::files::blame::in_a_decoder;
use crate::files::format::{Format, Origin};
use crate::internals::{fork, ranges};
use crate::table::{MAX_ROW_BYTES, Table, footprint};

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
        [0xFF, ..] => Box::new(
            StreamReader::try_new(BufReader::new(in_our_byte_order(source)?), None)
                .map_err(damaged)?,
        ),
        _ => bail!("this is not an Arrow file; say what it is with --format"),
    };
    let unpacked = |field: &FieldRef| match field.data_type() {
        DataType::Dictionary(_, values) if !values.is_string() => {
            Arc::new(field.as_ref().clone().with_data_type(*values.clone()))
        }
        _ => field.clone(),
    };
    let given = batches.schema();
    let fields = given.fields().iter().map(unpacked).collect();
    let schema = Schema::new(
        fields,
        given.metadata().clone(),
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

/// The Arrow crate checks the byte order of a file, but would read a stream's numbers with their bytes swapped.
fn in_our_byte_order(mut source: Source) -> Result<impl Read> {
    /// A marker, and then the length of the first message.
    const PREFIX_BYTES: usize = 8;
    let len = source
        .head
        .get(4..PREFIX_BYTES)
        .and_then(|len| len.try_into().ok())
        .map_or(0, u32::from_le_bytes);
    let start = source::read(
        &mut source.stream,
        PREFIX_BYTES + MAX_ROW_BYTES.min(len as usize),
    )?;
    let message = start
        .get(PREFIX_BYTES..)
        .and_then(|message| arrow_ipc::root_as_message(message).ok());
    let schema = message.and_then(|message| message.header_as_schema());
    if schema.is_some_and(|schema| !schema.endianness().equals_to_target_endianness()) {
        bail!(
            "this Arrow stream is big-endian, which is not read; read it with pyarrow and write it again"
        );
    }
    Ok(Cursor::new(start).chain(source.stream))
}

impl Batches {
    fn read(&mut self, budget: usize) -> Result<Table> {
        let rows_before = self.rows_read;
        let mut tasks = Vec::new();
        let mut spent = 0;
        while let Some(batch) = self.batches.next_if(|_| spent < budget) {
            let batch: RecordBatch = batch.map_err(damaged)?;
            for rows in ranges(batch.num_rows(), TASK_ROWS) {
                for &column in &self.schema.kept {
                    let array = batch.column(column).slice(rows.start, rows.len());
                    tasks.push((column, array, self.rows_read + rows.start));
                }
            }
            self.rows_read += batch.num_rows();
            // The columns share one buffer, which each of them counts whole.
            let bytes = batch
                .columns()
                .iter()
                .map(|column| column.get_buffer_memory_size())
                .max();
            spent += footprint(batch.num_rows(), bytes.unwrap_or(0));
        }
        self.has_ended = self.batches.peek().is_none();
        let schema = &self.schema;
        let parts = fork::map(tasks, |(column, array, first_row)| {
            let mut part = Part::default();
            schema.convert(column, unpacked(array)?, first_row, &mut part)?;
            Ok((column, part))
        });
        Ok(schema.table(
            parts.into_iter().collect::<Result<_>>()?,
            self.rows_read - rows_before,
        ))
    }
}

/// The values of a dictionary that does not hold text, one for each row.
fn unpacked(array: ArrayRef) -> Result<ArrayRef> {
    let dictionary = array.as_any_dictionary_opt();
    let Some(dictionary) =
        dictionary.filter(|dictionary| !dictionary.values().data_type().is_string())
    else {
        return Ok(array);
    };
    let values = dictionary.values();
    if values.is_empty() {
        return Ok(new_null_array(values.data_type(), array.len()));
    }
    let null = new_null_array(values.data_type(), 1);
    let place = |(row, key)| if array.is_null(row) { (1, 0) } else { (0, key) };
    let places: Vec<_> = dictionary
        .normalized_keys()
        .into_iter()
        .enumerate()
        .map(place)
        .collect();
    Ok(arrow_select::interleave::interleave(
        &[values, &null],
        &places,
    )?)
}

impl Rows for Batches {
    fn next(&mut self, budget: usize) -> Result<Table> {
        in_a_decoder(|| self.read(budget))
    }

    fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn share_read(&self) -> Option<f64> {
        None
    }

    fn origin(&self) -> Origin {
        self.schema.origin.clone()
    }
}
