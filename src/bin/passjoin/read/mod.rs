//! The input layer of every command: any supported file becomes a [`Table`], whole or in pieces.

mod arrow;
mod delimited;
mod folder;
mod format;
mod header;
mod json;
mod lines;
mod parquet;
mod reader;
mod request;
mod sequences;
mod sides;
mod sniff;
mod source;
mod text;
mod typed;
mod workbook;

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;
use parking_lot::Mutex;
use passjoin::MAX_VALUE_BYTES;

pub use format::extension;
use format::flags_by_side;
pub use request::{Printed, Request};
pub use sides::{Sides, load};
use source::Source;
use text::Text;

use crate::args::{Format, InputArgs};
use crate::fatal::blaming_the_file;
use crate::report;
use crate::table::Table;

/// Room for a few long values. A file that never ends a row is refused here, and not read to its end.
const MAX_ROW_BYTES: usize = 2 * MAX_VALUE_BYTES;

/// An open input, past its header.
trait Rows {
    /// The next rows, until their footprint reaches `budget`. Some formats can only give them all.
    fn next(&mut self, budget: usize) -> Result<Table>;

    fn has_ended(&self) -> bool;

    /// How much of the input has been read, if its size is known.
    fn share_read(&self) -> Option<f64>;
}

/// The rows of a format that is read at once.
impl Rows for Option<Table> {
    fn next(&mut self, _: usize) -> Result<Table> {
        Ok(self.take().expect("no rows are asked for after the end"))
    }

    fn has_ended(&self) -> bool {
        self.is_none()
    }

    fn share_read(&self) -> Option<f64> {
        Some(1.0)
    }
}

/// One file being read, and what is wanted from it.
#[derive(Clone)]
struct Reading<'a> {
    name: String,
    args: InputArgs,
    request: Request<'a>,
    /// For a folder's later parts: whether the first one had a header.
    has_header: Option<bool>,
    /// The notes so far, which other rows and a folder's other parts do not repeat.
    said: Arc<Mutex<HashSet<String>>>,
}

impl Reading<'_> {
    /// Tells the user of a guess.
    fn note(&self, guess: impl std::fmt::Display) {
        self.note_at("", &guess.to_string());
    }

    fn note_at(&self, place: &str, guess: &str) {
        if self.said.lock().insert(guess.to_owned()) {
            report::note(format_args!(
                "{}: {place}{}{guess}",
                self.name,
                if place.is_empty() { "" } else { ": " }
            ));
        }
    }
}

fn open<'a>(path: &Path, reading: Reading<'a>) -> Result<Box<dyn Rows + 'a>> {
    let source = Source::open(path, &reading)?;
    let named = format::by_extension(source.inner_name.as_deref().map_or(path, Path::new));
    Ok(
        match source.evident_format()?.or(reading.args.format).or(named) {
            Some(Format::Parquet) => Box::new(blaming_the_file(|| parquet::open(source, reading))?),
            Some(Format::Arrow) => Box::new(blaming_the_file(|| arrow::open(source, reading))?),
            Some(Format::Xlsx) => {
                Box::new(Some(blaming_the_file(|| workbook::read(source, &reading))?))
            }
            said => {
                let mut text = Text::open(source, reading)?;
                match sniff::format(&text, said) {
                    Format::Jsonl => Box::new(Some(json::read(&mut text)?)),
                    format @ (Format::Csv | Format::Tsv) => {
                        Box::new(delimited::open(text, format)?)
                    }
                    format @ (Format::Fasta | Format::Fastq) => {
                        Box::new(sequences::open(text, format)?)
                    }
                    _ => Box::new(lines::open(text, said.is_some())?),
                }
            }
        },
    )
}

fn value_too_long() -> String {
    let mebibytes = MAX_VALUE_BYTES >> 20;
    format!(
        "a value is longer than the limit of {mebibytes} MiB ({MAX_VALUE_BYTES} bytes); shorten or remove it"
    )
}

fn row_too_long() -> String {
    format!(
        "the row is longer than the limit of {} MiB for a whole row (a compared value has a limit of {} MiB); \
         shorten or remove it",
        MAX_ROW_BYTES >> 20,
        MAX_VALUE_BYTES >> 20
    )
}
