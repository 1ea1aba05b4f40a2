//! The flags for how inputs are read, and how the output is written.

use std::path::PathBuf;

use clap::Args;
use encoding_rs::Encoding;
use passjoin::files::read::ReadOptions;
use passjoin::files::write::WriteOptions;
use passjoin::files::{Format, OutputFormat, Quoting};

use super::values::{choice, delimiter, encoding};

const FORMATS: &[(&str, Format)] = &[
    ("lines", Format::Lines),
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("jsonl json", Format::Jsonl),
    ("parquet", Format::Parquet),
    ("arrow feather", Format::Arrow),
    ("xlsx xls xlsb ods", Format::Xlsx),
    ("fasta", Format::Fasta),
    ("fastq", Format::Fastq),
];
const OUTPUT_FORMATS: &[(&str, OutputFormat)] = &[
    ("csv", OutputFormat::Csv),
    ("tsv", OutputFormat::Tsv),
    ("jsonl", OutputFormat::Jsonl),
    ("parquet", OutputFormat::Parquet),
    ("arrow", OutputFormat::Arrow),
    ("xlsx", OutputFormat::Xlsx),
    ("lines", OutputFormat::Lines),
    ("fasta", OutputFormat::Fasta),
    ("fastq", OutputFormat::Fastq),
];
const QUOTINGS: &[(&str, Quoting)] = &[
    ("rfc", Quoting::Rfc),
    ("none", Quoting::None),
    ("backslash", Quoting::Backslash),
];

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// The format [default: from the extension or the content; otherwise lines]
    #[arg(long, value_parser = choice(FORMATS))]
    pub format: Option<Format>,
    /// The character between fields [default: detected among comma, semicolon, tab and pipe]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// How a quote is written in a quoted field: twice (rfc) or after a backslash. With none, quotes are text
    #[arg(long, value_parser = choice(QUOTINGS))]
    pub quoting: Option<Quoting>,
    /// The text's encoding, such as utf-8 or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The table's first row is its header, whatever it looks like
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// The table's first row is data. Its columns are then named by number
    #[arg(long)]
    pub no_header: bool,
    /// The workbook's sheet, by name or by number from 1 [default: the first with the columns of --on]
    #[arg(long)]
    pub sheet: Option<String>,
    /// Cells that stand for a missing value in compared and block columns, such as NA
    #[arg(
        long,
        value_name = "TEXT[,TEXT]",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    pub null: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Input of RIGHT, where it differs")]
pub struct RightInputArgs {
    /// As --format
    #[arg(
        long,
        value_name = "FORMAT", value_parser = choice(FORMATS), requires = "right",
        hide_possible_values = true
    )]
    pub right_format: Option<Format>,
    /// As --delimiter
    #[arg(long, value_name = "CHAR", requires = "right", value_parser = delimiter)]
    pub right_delimiter: Option<u8>,
    /// As --quoting
    #[arg(
        long,
        value_name = "QUOTING", value_parser = choice(QUOTINGS),
        requires = "right",
        hide_possible_values = true
    )]
    pub right_quoting: Option<Quoting>,
    /// As --encoding
    #[arg(long, value_name = "NAME", requires = "right", value_parser = encoding)]
    pub right_encoding: Option<&'static Encoding>,
    /// As --header
    #[arg(long, requires = "right", conflicts_with = "right_no_header")]
    pub right_header: bool,
    /// As --no-header
    #[arg(long, requires = "right")]
    pub right_no_header: bool,
    /// As --sheet
    #[arg(long, value_name = "SHEET", requires = "right")]
    pub right_sheet: Option<String>,
}

impl InputArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            format: self.format,
            delimiter: self.delimiter,
            quoting: self.quoting,
            encoding: self.encoding,
            header: (self.header || self.no_header).then_some(self.header),
            sheet: self.sheet.clone(),
        }
    }
}

impl RightInputArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            format: self.right_format,
            delimiter: self.right_delimiter,
            quoting: self.right_quoting,
            encoding: self.right_encoding,
            header: (self.right_header || self.right_no_header).then_some(self.right_header),
            sheet: self.right_sheet.clone(),
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to this file, which appears whole or not at all. .gz and .zst compress it
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format. lines, fasta and fastq are for dedupe [default: from the extension of -o; otherwise
    /// csv, or for dedupe the input's]
    #[arg(long, value_name = "FORMAT", value_parser = choice(OUTPUT_FORMATS))]
    pub to: Option<OutputFormat>,
    /// Put an apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub escape_formulas: bool,
    /// Also write a web page for judging the result: how near the matches are, with samples of them
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

impl OutputArgs {
    pub fn options(&self) -> WriteOptions {
        WriteOptions {
            path: self.output.clone(),
            format: self.to,
            escape_formulas: self.escape_formulas,
        }
    }

    /// Whether anything is written to a file, which a signal must not leave unfinished.
    pub fn has_file(&self) -> bool {
        self.options().file().is_some() || self.report.is_some()
    }
}
