//! A Parquet or Arrow file, written a group of rows at a time.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, FieldRef, Schema, SchemaRef};
use bytes::Bytes;
use foldhash::HashSet;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, ArrowWriterOptions,
    compute_leaves,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::basic::Compression;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::ColumnDescPtr;
use passjoin::Pair;
use passjoin::internals::fork;

use super::compress::Stream;
use super::{Field, Fields, arrays, pages};
use crate::args::OutputFormat;

const BUFFER_BYTES: usize = 1 << 20;

enum Container {
    Parquet(
        Box<SerializedFileWriter<BufWriter<Stream>>>,
        ArrowRowGroupWriterFactory,
    ),
    Arrow(Box<FileWriter<BufWriter<Stream>>>),
}

pub(super) struct Columnar {
    container: Container,
    schema: SchemaRef,
    /// The fields that readers of Parquet should give back, each with the values seen if its keys are narrow.
    declared: Vec<(arrow_schema::Field, HashSet<String>)>,
    pub threads: usize,
}

/// What becomes of one column of one group.
pub(super) enum Encoder {
    Plain(ColumnDescPtr),
    Leaves(FieldRef, Vec<ArrowColumnWriter>),
    Array,
}

pub(super) enum Encoded {
    Plain(Bytes, Box<ColumnCloseResult>),
    Leaves(Vec<ArrowColumnChunk>),
    Array(ArrayRef),
}

impl Encoder {
    /// `array` makes the column's values for any of the group's `rows`.
    pub fn encode(
        self,
        rows: &[Pair],
        array: &(dyn Fn(&[Pair]) -> Result<ArrayRef, ArrowError> + Sync),
    ) -> io::Result<Encoded> {
        let close = |(mut writer, leaf): (ArrowColumnWriter, _)| {
            writer.write(&leaf).and_then(|()| writer.close())
        };
        let encoded = match self {
            Encoder::Plain(column) => {
                let pages = fork::map(rows.chunks(pages::PAGE_ROWS).collect(), |rows| {
                    pages::pack(&array(rows)?)
                });
                let pages = pages
                    .into_iter()
                    .collect::<Result<Vec<_>, _>>()
                    .map_err(of_parquet)?;
                pages::chunk(&pages, column)
                    .map(|(bytes, about)| Encoded::Plain(bytes, about.into()))
            }
            Encoder::Leaves(field, writers) => {
                let leaves =
                    compute_leaves(&field, &array(rows).map_err(of_arrow)?).map_err(of_parquet)?;
                writers
                    .into_iter()
                    .zip(leaves)
                    .map(close)
                    .collect::<Result<_, _>>()
                    .map(Encoded::Leaves)
            }
            Encoder::Array => Ok(Encoded::Array(array(rows).map_err(of_arrow)?)),
        };
        encoded.map_err(of_parquet)
    }
}

impl Columnar {
    pub fn new(stream: Stream, format: OutputFormat, fields: &Fields) -> io::Result<Self> {
        let described = fields
            .list
            .iter()
            .map(|(name, field)| arrays::described(name, field));
        let (in_memory, declared): (Vec<_>, _) = described
            .map(|[ours, theirs]| (ours, (theirs, HashSet::default())))
            .unzip();
        let (schema, threads) = (Arc::new(Schema::new(in_memory)), stream.threads);
        let stream = BufWriter::with_capacity(BUFFER_BYTES, stream);
        let container = if format == OutputFormat::Arrow {
            Container::Arrow(Box::new(
                FileWriter::try_new(stream, &schema).map_err(of_arrow)?,
            ))
        } else {
            let properties = WriterProperties::builder()
                .set_compression(Compression::SNAPPY)
                .build();
            let options = ArrowWriterOptions::new()
                .with_properties(properties)
                .with_skip_arrow_metadata(true);
            let writer = ArrowWriter::try_new_with_options(stream, schema.clone(), options)
                .map_err(of_parquet)?;
            let (file, factory) = writer.into_serialized_writer().map_err(of_parquet)?;
            Container::Parquet(Box::new(file), factory)
        };
        Ok(Columnar {
            container,
            schema,
            declared,
            threads,
        })
    }

    /// Widens the keys of a dictionary once they cannot number all its values.
    pub fn count_categories(&mut self, fields: &Fields) {
        for ((declared, seen), (_, field)) in self.declared.iter_mut().zip(&fields.list) {
            let (DataType::Dictionary(keys, values), Field::Cell(column, _)) =
                (declared.data_type(), field)
            else {
                continue;
            };
            let Some(width @ ..=2) = keys.primitive_width() else {
                continue;
            };
            let most = 1 << (8 * width - usize::from(keys.is_signed_integer()));
            let mut texts = column.cells.iter().flatten();
            if texts.any(|text| {
                !seen.contains(text) && seen.insert(text.to_owned()) && seen.len() >= most
            }) {
                declared.set_data_type(DataType::Dictionary(
                    Box::new(DataType::Int32),
                    values.clone(),
                ));
            }
        }
    }

    /// One for each field of the next group.
    pub fn encoders(&self) -> io::Result<Vec<Encoder>> {
        let Container::Parquet(file, factory) = &self.container else {
            return Ok(self
                .schema
                .fields()
                .iter()
                .map(|_| Encoder::Array)
                .collect());
        };
        let leaves = file.schema_descr();
        let mut encoders: Vec<_> = self
            .schema
            .fields()
            .iter()
            .map(|field| Encoder::Leaves(field.clone(), Vec::new()))
            .collect();
        // Only encryption needs the group's number.
        for (leaf, writer) in factory
            .create_column_writers(0)
            .map_err(of_parquet)?
            .into_iter()
            .enumerate()
        {
            match &mut encoders[leaves.get_column_root_idx(leaf)] {
                Encoder::Leaves(field, writers)
                    if !pages::can_encode(field.data_type(), &leaves.column(leaf)) =>
                {
                    writers.push(writer)
                }
                encoder => *encoder = Encoder::Plain(leaves.column(leaf)),
            }
        }
        Ok(encoders)
    }

    pub fn write(&mut self, columns: Vec<Encoded>) -> io::Result<()> {
        let array = |column| {
            if let Encoded::Array(array) = column {
                Some(array)
            } else {
                None
            }
        };
        let mut group = match &mut self.container {
            Container::Parquet(file, _) => file.next_row_group().map_err(of_parquet)?,
            Container::Arrow(file) => {
                let batch = RecordBatch::try_new(
                    self.schema.clone(),
                    columns.into_iter().filter_map(array).collect(),
                );
                return batch.and_then(|batch| file.write(&batch)).map_err(of_arrow);
            }
        };
        let append = |column| match column {
            Encoded::Plain(bytes, about) => group.append_column(&bytes, *about),
            Encoded::Leaves(leaves) => leaves
                .into_iter()
                .try_for_each(|leaf| leaf.append_to_row_group(&mut group)),
            Encoded::Array(_) => Ok(()),
        };
        columns
            .into_iter()
            .try_for_each(append)
            .and_then(|()| group.close())
            .map(drop)
            .map_err(of_parquet)
    }

    pub fn finish(self) -> io::Result<()> {
        let mut stream = match self.container {
            Container::Arrow(writer) => writer.into_inner().map_err(of_arrow)?,
            Container::Parquet(mut file, _) => {
                let declared = Schema::new(
                    self.declared
                        .into_iter()
                        .map(|(field, _)| field)
                        .collect::<Vec<_>>(),
                );
                file.append_key_value_metadata(KeyValue::new(
                    ARROW_SCHEMA_META_KEY.into(),
                    encode_arrow_schema(&declared),
                ));
                file.into_inner().map_err(of_parquet)?
            }
        };
        stream.flush()?;
        stream.get_mut().finish()
    }
}

/// Uncovers a full disk or a closed pipe.
fn of_parquet(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause
            .downcast()
            .map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}

fn of_arrow(error: ArrowError) -> io::Error {
    if let ArrowError::IoError(_, cause) = error {
        cause
    } else {
        io::Error::other(error)
    }
}
