//! Tells a file's format, and hands it to that format's reader.

use std::path::Path;

use anyhow::Result;

use super::reading::{Reading, Rows};
use super::source::Source;
use super::text::Text;
use super::{arrow, delimited, json, lines, parquet, sequences, sniff, workbook};
use crate::files::blame::in_a_decoder;
use crate::files::format::Format;

pub(super) fn file<'a>(path: &Path, reading: Reading<'a>) -> Result<Box<dyn Rows + 'a>> {
    let source = Source::open(path, &reading.notes)?;
    let by_name = Format::of_path(source.inner_name.as_deref().map_or(path, Path::new));
    Ok(
        match source
            .evident_format()?
            .or(reading.options.format)
            .or(by_name)
        {
            Some(Format::Parquet) => Box::new(in_a_decoder(|| parquet::open(source, reading))?),
            Some(Format::Arrow) => Box::new(in_a_decoder(|| arrow::open(source, reading))?),
            Some(Format::Xlsx) => Box::new(in_a_decoder(|| workbook::read(source, &reading))?),
            said => return text(Text::open(source, reading)?, said),
        },
    )
}

/// `said` is the format that a flag or the file's name gives.
fn text<'a>(mut text: Text<'a>, said: Option<Format>) -> Result<Box<dyn Rows + 'a>> {
    Ok(match sniff::format(&text, said) {
        Format::Jsonl => Box::new(json::read(&mut text)?),
        format @ (Format::Csv | Format::Tsv) => Box::new(delimited::open(text, format)?),
        format @ (Format::Fasta | Format::Fastq) => Box::new(sequences::open(text, format)?),
        _ => Box::new(lines::open(text, said.is_some())?),
    })
}
