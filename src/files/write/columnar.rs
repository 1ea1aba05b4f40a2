//! A Parquet or Arrow file, written a group of rows at a time.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, FieldRef, Metadata, Schema, SchemaRef};
use foldhash::HashSet;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, ArrowWriterOptions,
    compute_leaves,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;

use super::compress::Stream;
use super::{arrays, units};
use crate::Pair;
use crate::job::{Field, Fields};

const BUFFER_BYTES: usize = 1 << 20;
/// This many values are gathered and then encoded, while they are still in the cache.
const ENCODED_ROWS: usize = 1 << 13;

enum Container {
    Parquet(
        Box<SerializedFileWriter<BufWriter<Stream>>>,
        ArrowRowGroupWriterFactory,
    ),
    Arrow(Box<FileWriter<BufWriter<Stream>>>),
}

/// The field that readers of Parquet should give back, which may be another kind of text than is written.
struct Declared {
    field: arrow_schema::Field,
    /// The values so far, if it is a dictionary with narrow keys.
    categories: HashSet<String>,
}

pub(super) struct Columnar {
    container: Container,
    schema: SchemaRef,
    declared: Vec<Declared>,
}

/// What becomes of one column of one group.
pub(super) enum Encoder {
    /// A nested column has a writer for each of its leaves.
    Parquet(FieldRef, Vec<ArrowColumnWriter>),
    Arrow,
}

pub(super) enum Encoded {
    Parquet(Vec<ArrowColumnChunk>),
    Arrow(ArrayRef),
}

impl Encoder {
    /// `array` makes the column's values for any of the group's `rows`.
    pub fn encode(
        self,
        rows: &[Pair],
        array: &dyn Fn(&[Pair]) -> Result<ArrayRef, ArrowError>,
    ) -> io::Result<Encoded> {
        let Encoder::Parquet(field, mut writers) = self else {
            return array(rows).map(Encoded::Arrow).map_err(of_arrow);
        };
        for rows in rows.chunks(ENCODED_ROWS) {
            let values = array(rows).and_then(units::for_parquet).map_err(of_arrow)?;
            let leaves = compute_leaves(&field, &values).map_err(of_parquet)?;
            for (writer, leaf) in writers.iter_mut().zip(leaves) {
                writer.write(&leaf).map_err(of_parquet)?;
            }
        }
        let chunks: Result<_, _> = writers.into_iter().map(ArrowColumnWriter::close).collect();
        chunks.map(Encoded::Parquet).map_err(of_parquet)
    }
}

impl Columnar {
    pub fn arrow(stream: Stream, fields: &Fields, metadata: Metadata) -> io::Result<Self> {
        let written = fields
            .list
            .iter()
            .map(|(name, field)| arrays::written_field(name, field));
        let schema = Arc::new(Schema::new_with_metadata(Vec::from_iter(written), metadata));
        let file = FileWriter::try_new(BufWriter::with_capacity(BUFFER_BYTES, stream), &schema)
            .map_err(of_arrow)?;
        Ok(Columnar {
            container: Container::Arrow(Box::new(file)),
            schema,
            declared: Vec::new(),
        })
    }

    pub fn parquet(
        stream: Stream,
        fields: &Fields,
        metadata: Metadata,
        gzips_pages: bool,
    ) -> io::Result<Self> {
        let mut written = Vec::new();
        let mut declared = Vec::new();
        for (name, field) in &fields.list {
            let own = arrays::written_field(name, field);
            let own = own
                .clone()
                .with_data_type(units::parquet_type(own.data_type()));
            let kind = arrays::stored_text_type(field)
                .unwrap_or(own.data_type())
                .clone();
            declared.push(Declared {
                field: own.clone().with_data_type(kind),
                categories: HashSet::default(),
            });
            written.push(own);
        }
        let entries = metadata
            .iter()
            .map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
        let properties = WriterProperties::builder()
            .set_compression(if gzips_pages {
                Compression::GZIP(Default::default())
            } else {
                Compression::SNAPPY
            })
            // Hashing every value, and the bounds of every page, would double the time to write.
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_write_batch_size(ENCODED_ROWS)
            .set_key_value_metadata(Some(entries.collect()))
            .build();
        // The crate would declare the types at the start, when the keys of dictionaries are not yet known.
        let options = ArrowWriterOptions::new()
            .with_properties(properties)
            .with_skip_arrow_metadata(true);
        let schema = Arc::new(Schema::new_with_metadata(written, metadata));
        let stream = BufWriter::with_capacity(BUFFER_BYTES, stream);
        let writer = ArrowWriter::try_new_with_options(stream, schema.clone(), options)
            .map_err(of_parquet)?;
        let (file, factory) = writer.into_serialized_writer().map_err(of_parquet)?;
        Ok(Columnar {
            container: Container::Parquet(Box::new(file), factory),
            schema,
            declared,
        })
    }

    /// Widens the keys of a dictionary once they cannot number all its values.
    pub fn count_categories(&mut self, fields: &Fields) {
        for (
            Declared {
                field: declared,
                categories,
            },
            (_, field),
        ) in self.declared.iter_mut().zip(&fields.list)
        {
            let (DataType::Dictionary(keys, values), Field::Cell(column, _)) =
                (declared.data_type(), field)
            else {
                continue;
            };
            let Some(width @ ..=2) = keys.primitive_width() else {
                continue;
            };
            let most = 1 << (8 * width - usize::from(keys.is_signed_integer()));
            let fills_keys = |text: &str| {
                !categories.contains(text)
                    && categories.insert(text.to_owned())
                    && categories.len() >= most
            };
            if column.cells.iter().flatten().any(fills_keys) {
                declared.set_data_type(DataType::Dictionary(
                    Box::new(DataType::Int32),
                    values.clone(),
                ));
            }
        }
    }

    /// One for each field of the next group.
    pub fn encoders(&self) -> io::Result<Vec<Encoder>> {
        let fields = self.schema.fields();
        let Container::Parquet(file, factory) = &self.container else {
            return Ok(fields.iter().map(|_| Encoder::Arrow).collect());
        };
        let mut by_column: Vec<Vec<ArrowColumnWriter>> =
            fields.iter().map(|_| Vec::new()).collect();
        // Only encryption needs the group's number.
        for (leaf, writer) in factory
            .create_column_writers(0)
            .map_err(of_parquet)?
            .into_iter()
            .enumerate()
        {
            by_column[file.schema_descr().get_column_root_idx(leaf)].push(writer);
        }
        Ok(fields
            .iter()
            .zip(by_column)
            .map(|(field, writers)| Encoder::Parquet(field.clone(), writers))
            .collect())
    }

    pub fn write(&mut self, columns: Vec<Encoded>) -> io::Result<()> {
        let mut arrays = Vec::new();
        let mut chunks = Vec::new();
        for column in columns {
            match column {
                Encoded::Arrow(array) => arrays.push(array),
                Encoded::Parquet(leaves) => chunks.extend(leaves),
            }
        }
        match &mut self.container {
            Container::Arrow(file) => {
                let batch = RecordBatch::try_new(self.schema.clone(), arrays).map_err(of_arrow)?;
                file.write(&batch).map_err(of_arrow)
            }
            Container::Parquet(file, _) => {
                let mut group = file.next_row_group().map_err(of_parquet)?;
                for chunk in chunks {
                    chunk.append_to_row_group(&mut group).map_err(of_parquet)?;
                }
                group.close().map(drop).map_err(of_parquet)
            }
        }
    }

    pub fn finish(self) -> io::Result<()> {
        let mut stream = match self.container {
            Container::Arrow(writer) => writer.into_inner().map_err(of_arrow)?,
            Container::Parquet(mut file, _) => {
                let fields =
                    Vec::from_iter(self.declared.into_iter().map(|declared| declared.field));
                let declared = encode_arrow_schema(&Schema::new_with_metadata(
                    fields,
                    self.schema.metadata().clone(),
                ));
                file.append_key_value_metadata(KeyValue::new(
                    ARROW_SCHEMA_META_KEY.into(),
                    declared,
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
    match error {
        ArrowError::IoError(_, cause) => cause,
        other => io::Error::other(other),
    }
}
