//! The input layer of every command: any supported file becomes a [`Table`].

mod columns;
mod delimited;
mod header;
mod jsonl;
mod lines;
mod parquet;
mod sequences;
mod source;
mod text;
mod xlsx;

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use passjoin::{MAX_ROWS, MAX_VALUE_BYTES};

pub use columns::Request;
use source::Source;
pub use source::{Compression, extension};
use text::Text;

use crate::args::{Format, InputArgs};
use crate::report;
use crate::table::Table;

/// One file being read, and what is wanted from it.
struct Reading<'a> {
    name: String,
    args: &'a InputArgs,
    request: &'a Request<'a>,
}

impl Reading<'_> {
    /// Tells the user of a guess.
    fn note(&self, guess: impl std::fmt::Display) {
        report::note(format_args!("{}: {guess}", self.name));
    }
}

pub fn load(path: &Path, args: &InputArgs, request: &Request) -> Result<Table> {
    let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
    let reading = Reading { name, args, request };
    read(path, &reading).context(reading.name)
}

fn read(path: &Path, reading: &Reading) -> Result<Table> {
    let source = Source::open(path)?;
    let named = named_format(path, reading.args);
    let format = source.evident_format()?.unwrap_or(named);
    let table = match format {
        Format::Lines => lines::read(source, reading)?,
        Format::Parquet => parquet::read(source, reading)?,
        Format::Xlsx => xlsx::read(source, reading)?,
        Format::Csv | Format::Tsv => delimited::read(Text::new(source, reading), format, reading)?,
        Format::Jsonl => jsonl::read(Text::new(source, reading), reading)?,
        Format::Fasta | Format::Fastq => sequences::read(Text::new(source, reading), format, reading)?,
    };
    let values = table.values();
    if values.cells.len() > MAX_ROWS {
        bail!("{} rows are past the limit of {MAX_ROWS}; split the file and join the parts", values.cells.len());
    }
    for column in table.picks.block.iter().map(|&at| &table.columns[at]).chain([values]) {
        if let Some(row) = column.first_longer_than(MAX_VALUE_BYTES) {
            return Err(too_long().context(format!("row {}", row + 1)));
        }
    }
    Ok(table)
}

fn too_long() -> anyhow::Error {
    anyhow!(
        "a value is longer than the limit of {} MiB ({MAX_VALUE_BYTES} bytes); shorten or remove it",
        MAX_VALUE_BYTES >> 20
    )
}

/// The format that the flags or the extension name.
fn named_format(path: &Path, args: &InputArgs) -> Format {
    args.format.unwrap_or_else(|| match extension(path).0.as_str() {
        "csv" | "psv" => Format::Csv,
        "tsv" | "tab" => Format::Tsv,
        "jsonl" | "ndjson" | "json" => Format::Jsonl,
        "parquet" | "pq" => Format::Parquet,
        "xlsx" | "xlsm" => Format::Xlsx,
        "fasta" | "fa" | "fna" | "faa" | "fas" | "ffn" => Format::Fasta,
        "fastq" | "fq" => Format::Fastq,
        _ if args.delimiter.is_some() && extension(path).0 != "txt" => Format::Csv,
        _ => Format::Lines,
    })
}

/// Whether the file's format says which column to compare.
pub fn has_obvious_column(path: &Path, args: &InputArgs) -> bool {
    matches!(named_format(path, args), Format::Lines | Format::Fasta | Format::Fastq)
}
