//! Parquet and Arrow. The writer cuts the rows into groups, and helpers encode each column of each.

use std::collections::VecDeque;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{ArrowError, DataType, Schema, SchemaRef};
use foldhash::HashSet;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, ArrowWriterOptions, compute_leaves,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use passjoin::Pair;
use rayon::ScopeFifo;

use super::compress::Stream;
use super::helpers::{self, Awaited};
use super::{Field, Fields, arrays};
use crate::args::OutputFormat;

/// Readers like long row groups, but each is one job for a column, and is held in memory whole.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 16 << 20;
const BUFFER_BYTES: usize = 1 << 20;

enum Container {
    Parquet(SerializedFileWriter<BufWriter<Stream>>, ArrowRowGroupWriterFactory),
    Arrow(arrow_ipc::writer::FileWriter<BufWriter<Stream>>),
}

pub(super) struct Columnar {
    container: Container,
    schema: SchemaRef,
    /// The fields that readers of Parquet should give back, each with the values seen if its keys are narrow.
    declared: Vec<(arrow_schema::Field, HashSet<String>)>,
    groups: usize,
    threads: usize,
}

/// One column of one group.
enum Encoded {
    Leaves(Vec<ArrowColumnChunk>),
    Array(ArrayRef),
}

impl Columnar {
    pub fn new(stream: Stream, format: OutputFormat, fields: &Fields) -> io::Result<Self> {
        let described = fields.list.iter().map(|(name, field)| arrays::described(name, field));
        let (in_memory, declared): (Vec<_>, _) =
            described.map(|[ours, theirs]| (ours, (theirs, HashSet::default()))).unzip();
        let (schema, threads) = (Arc::new(Schema::new(in_memory)), stream.threads);
        let stream = BufWriter::with_capacity(BUFFER_BYTES, stream);
        let container = if format == OutputFormat::Arrow {
            Container::Arrow(arrow_ipc::writer::FileWriter::try_new(stream, &schema).map_err(of_arrow)?)
        } else {
            let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
            let options = ArrowWriterOptions::new().with_properties(properties).with_skip_arrow_metadata(true);
            let writer = ArrowWriter::try_new_with_options(stream, schema.clone(), options).map_err(of_parquet)?;
            let (file, factory) = writer.into_serialized_writer().map_err(of_parquet)?;
            Container::Parquet(file, factory)
        };
        Ok(Columnar { container, schema, declared, groups: 0, threads })
    }

    /// Widens the keys of a dictionary once they cannot number all its values.
    fn count_categories(&mut self, fields: &Fields) {
        for ((declared, seen), (_, field)) in self.declared.iter_mut().zip(&fields.list) {
            let (DataType::Dictionary(keys, values), Field::Cell(column, _)) = (declared.data_type(), field) else {
                continue;
            };
            let Some(width @ ..=2) = keys.primitive_width() else { continue };
            let most = 1 << (8 * width - usize::from(keys.is_signed_integer()));
            let mut texts = column.cells.iter().flatten();
            if texts.any(|text| !seen.contains(text) && seen.insert(text.to_owned()) && seen.len() >= most) {
                declared.set_data_type(DataType::Dictionary(Box::new(DataType::Int32), values.clone()));
            }
        }
    }

    pub fn finish(self) -> io::Result<()> {
        let mut stream = match self.container {
            Container::Arrow(writer) => writer.into_inner().map_err(of_arrow)?,
            Container::Parquet(mut file, _) => {
                let declared = Schema::new(self.declared.into_iter().map(|(field, _)| field).collect::<Vec<_>>());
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

/// The rows of one table on their way into the file.
pub(super) struct Groups<'a, 'scope> {
    file: &'a mut Columnar,
    fields: &'scope Fields<'scope>,
    scope: &'a ScopeFifo<'scope>,
    /// The next group, and its size.
    rows: Vec<Pair>,
    bytes: usize,
    awaited: VecDeque<Vec<Awaited<Encoded>>>,
}

impl<'a, 'scope> Groups<'a, 'scope> {
    pub fn new(file: &'a mut Columnar, fields: &'scope Fields<'scope>, scope: &'a ScopeFifo<'scope>) -> Self {
        file.count_categories(fields);
        Groups { file, fields, scope, rows: Vec::new(), bytes: 0, awaited: VecDeque::new() }
    }

    /// `sizes` are the rows' bytes.
    pub fn add(&mut self, mut rows: &[Pair], mut sizes: &[u32]) -> io::Result<()> {
        while !rows.is_empty() {
            let fills = |&size: &u32| {
                self.bytes += size as usize;
                self.bytes >= GROUP_BYTES
            };
            let room = sizes.len().min(GROUP_ROWS - self.rows.len());
            let count = sizes[..room].iter().position(fills).map_or(room, |last| last + 1);
            self.rows.reserve_exact(GROUP_ROWS - self.rows.len());
            self.rows.extend_from_slice(&rows[..count]);
            (rows, sizes) = (&rows[count..], &sizes[count..]);
            if self.rows.len() == GROUP_ROWS || self.bytes >= GROUP_BYTES {
                self.start_group()?;
                self.write_groups(2 * self.file.threads / self.fields.list.len() + 1)?;
            }
        }
        Ok(())
    }

    pub fn finish(&mut self) -> io::Result<()> {
        if !self.rows.is_empty() {
            self.start_group()?;
        }
        self.write_groups(0)
    }

    fn start_group(&mut self) -> io::Result<()> {
        let (rows, file) = (Arc::new(std::mem::take(&mut self.rows)), &mut *self.file);
        let mut leaves: Vec<Option<Vec<ArrowColumnWriter>>> = self.fields.list.iter().map(|_| None).collect();
        if let Container::Parquet(parquet, factory) = &file.container {
            for (leaf, writer) in
                factory.create_column_writers(file.groups).map_err(of_parquet)?.into_iter().enumerate()
            {
                leaves[parquet.schema_descr().get_column_root_idx(leaf)].get_or_insert_default().push(writer);
            }
        }
        let columns =
            self.fields.list.iter().zip(file.schema.fields()).zip(leaves).map(|(((_, field), described), leaves)| {
                let (rows, described, fields) = (rows.clone(), described.clone(), self.fields);
                let (job, awaited) = helpers::job(move || {
                    let array = arrays::array(fields, field, &rows).map_err(of_arrow)?;
                    let Some(leaves) = leaves else { return Ok(Encoded::Array(array)) };
                    let encode =
                        |(mut writer, leaf): (ArrowColumnWriter, _)| writer.write(&leaf).and_then(|()| writer.close());
                    let chunks = compute_leaves(&described, &array)
                        .and_then(|all| leaves.into_iter().zip(all).map(encode).collect());
                    chunks.map(Encoded::Leaves).map_err(of_parquet)
                });
                self.scope.spawn_fifo(|_| job());
                awaited
            });
        self.awaited.push_back(columns.collect());
        (file.groups, self.bytes) = (file.groups + 1, 0);
        Ok(())
    }

    /// Writes the groups that are ready, and waits until at most `most_awaited` are not.
    fn write_groups(&mut self, most_awaited: usize) -> io::Result<()> {
        loop {
            let must_wait = self.awaited.len() > most_awaited;
            let Some(group) = self.awaited.pop_front_if(|group| must_wait || group.iter().all(Awaited::is_ready))
            else {
                return Ok(());
            };
            let (mut leaves, mut arrays) = (Vec::new(), Vec::new());
            for column in group {
                match column.wait()? {
                    Encoded::Leaves(chunks) => leaves.extend(chunks),
                    Encoded::Array(array) => arrays.push(array),
                }
            }
            match &mut self.file.container {
                Container::Arrow(writer) => {
                    RecordBatch::try_new(self.file.schema.clone(), arrays)
                        .and_then(|batch| writer.write(&batch))
                        .map_err(of_arrow)?;
                }
                Container::Parquet(writer, _) => {
                    let mut group = writer.next_row_group().map_err(of_parquet)?;
                    leaves.into_iter().try_for_each(|leaf| leaf.append_to_row_group(&mut group)).map_err(of_parquet)?;
                    group.close().map_err(of_parquet)?;
                }
            }
        }
    }
}

/// Uncovers a full disk or a closed pipe.
fn of_parquet(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}

fn of_arrow(error: ArrowError) -> io::Error {
    if let ArrowError::IoError(_, cause) = error { cause } else { io::Error::other(error) }
}
