//! The output layer of every command. Workers encode batches of rows, and one thread writes them.

mod destination;
mod digits;
mod layout;
mod parquet;
mod text;

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};
use arrow_array::RecordBatch;
use crossbeam::queue::ArrayQueue;
use passjoin::Pair;

pub use destination::Destination;
pub use layout::{Field, Layout, Side};

use crate::args::{OutputArgs, OutputFormat, Usage};
use crate::read::{Compression, extension};

/// Buffers that were written out and wait for more rows. New ones would cost page faults.
type Spare = ArrayQueue<Vec<u8>>;
const SPARE_BUFFERS: usize = 32;

pub struct Output {
    pub format: OutputFormat,
    escape_formulas: bool,
    destination: Destination,
    spare: Spare,
}

impl Output {
    pub fn create(args: &OutputArgs, inputs: &[&Path]) -> Result<Self> {
        let path = args.output.as_deref().filter(|&path| path != "-");
        let (extension, compression) = path.map_or((String::new(), Compression::None), extension);
        let format = match (args.to, extension.as_str()) {
            (Some(format), _) => format,
            (_, "tsv" | "tab") => OutputFormat::Tsv,
            (_, "jsonl" | "ndjson" | "json") => OutputFormat::Jsonl,
            (_, "parquet" | "pq") => OutputFormat::Parquet,
            (_, "xlsx" | "xls" | "ods") => {
                bail!(Usage("workbooks cannot be written; use -o FILE.csv with --escape-formulas".into()))
            }
            (_, "xz" | "bz2" | "zip") => bail!(Usage(format!(".{extension} cannot be written; use .gz or .zst"))),
            _ => OutputFormat::Csv,
        };
        if args.escape_formulas && !matches!(format, OutputFormat::Csv | OutputFormat::Tsv) {
            bail!(Usage("--escape-formulas is for CSV and TSV, which spreadsheets open".into()));
        }
        let destination = Destination::create(path, compression, inputs)?;
        Ok(Output { format, escape_formulas: args.escape_formulas, destination, spare: Spare::new(SPARE_BUFFERS) })
    }

    pub fn is_stdout(&self) -> bool {
        self.destination.is_stdout()
    }

    pub fn write_text(&mut self, text: &str) -> Result<()> {
        self.destination.write_all(text.as_bytes()).with_context(|| self.destination.failure())
    }

    pub fn table<'a>(&'a mut self, layout: &'a Layout) -> Result<(Encoder<'a>, Writer<'a>)> {
        let failure = self.destination.failure();
        let (encoder, target) = if self.format == OutputFormat::Parquet {
            let encoder = parquet::Encoder::new(layout);
            let writer = encoder.writer(&mut self.destination)?;
            (Encoder::Parquet(encoder), Target::Parquet(Box::new(writer)))
        } else {
            let encoder = text::Encoder::new(layout, self.format, self.escape_formulas);
            let header = encoder.header();
            let spare = &self.spare;
            (Encoder::Text(encoder, spare), Target::Text { destination: &mut self.destination, header, spare })
        };
        Ok((encoder, Writer { target, rows: 0, failure }))
    }

    pub fn commit(self) -> Result<()> {
        self.destination.commit()
    }
}

pub enum Encoder<'a> {
    Text(text::Encoder<'a>, &'a Spare),
    Parquet(parquet::Encoder<'a>),
}

/// Encoded rows.
pub enum Chunk {
    Text { bytes: Vec<u8>, rows: usize },
    Parquet(RecordBatch),
}

impl Encoder<'_> {
    pub fn encode(&self, rows: &[Pair]) -> Result<Chunk> {
        Ok(match self {
            Encoder::Text(encoder, spare) => {
                Chunk::Text { bytes: encoder.encode(rows, spare.pop().unwrap_or_default()), rows: rows.len() }
            }
            Encoder::Parquet(encoder) => Chunk::Parquet(encoder.encode(rows)?),
        })
    }
}

enum Target<'a> {
    /// The header waits for the first rows, so that a join that fails prints nothing.
    Text {
        destination: &'a mut Destination,
        header: Vec<u8>,
        spare: &'a Spare,
    },
    Parquet(Box<parquet::Writer<'a>>),
}

pub struct Writer<'a> {
    target: Target<'a>,
    rows: u64,
    failure: String,
}

impl Writer<'_> {
    pub fn write(&mut self, chunk: Chunk) -> Result<()> {
        let (rows, written) = match (&mut self.target, chunk) {
            (Target::Text { destination, header, spare }, Chunk::Text { bytes, rows }) => {
                let written =
                    destination.write_all(&std::mem::take(header)).and_then(|()| destination.write_all(&bytes));
                spare.force_push(bytes);
                (rows, written)
            }
            (Target::Parquet(writer), Chunk::Parquet(batch)) => (batch.num_rows(), writer.write(&batch)),
            _ => unreachable!("a writer is made together with its encoder"),
        };
        self.rows += rows as u64;
        written.with_context(|| self.failure.clone())
    }

    /// Returns the number of rows.
    pub fn finish(self) -> Result<u64> {
        let finished = match self.target {
            Target::Text { destination, header, .. } => destination.write_all(&header),
            Target::Parquet(writer) => writer.finish(),
        };
        finished.context(self.failure).map(|()| self.rows)
    }
}
