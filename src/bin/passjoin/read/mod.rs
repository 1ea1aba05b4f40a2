//! The input layer of every command: any supported file becomes a [`Table`].

mod columns;
mod delimited;
mod format;
mod header;
mod jsonl;
mod lines;
mod parquet;
mod sequences;
mod source;
mod text;
mod xlsx;

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use passjoin::{MAX_ROWS, MAX_VALUE_BYTES};

pub use columns::Request;
pub use format::formats;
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

/// `format` is what the flags or the file's name say it is.
pub fn load(path: &Path, format: Format, args: &InputArgs, request: &Request) -> Result<Table> {
    let name = if path == "-" { "standard input".into() } else { path.display().to_string() };
    let reading = Reading { name, args, request };
    read(path, format, &reading).context(reading.name)
}

fn read(path: &Path, named: Format, reading: &Reading) -> Result<Table> {
    let source = Source::open(path)?;
    let format = source.evident_format()?.unwrap_or(named);
    let table = match format {
        Format::Lines => lines::read(source, reading)?,
        Format::Parquet => without_panic(|| parquet::read(source, reading))?,
        Format::Xlsx => without_panic(|| xlsx::read(source, reading))?,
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
    if !values.cells.is_empty() && values.cells.iter().flatten().all(|text| text.is_empty()) {
        let remedy = if format == Format::Xlsx { "; if they are formulas, open the workbook and save it" } else { "" };
        reading.note(format_args!("all the compared values are empty{remedy}"));
    }
    Ok(table)
}

/// The libraries for binary formats panic on some damaged files.
fn without_panic(read: impl FnOnce() -> Result<Table>) -> Result<Table> {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    panic::set_hook(usual_hook);
    outcome.unwrap_or_else(|_| bail!("it is damaged, or uses a feature that is not read; save it again, or as CSV"))
}

fn too_long() -> anyhow::Error {
    anyhow!(
        "a value is longer than the limit of {} MiB ({MAX_VALUE_BYTES} bytes); shorten or remove it",
        MAX_VALUE_BYTES >> 20
    )
}
