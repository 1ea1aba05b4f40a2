use std::path::PathBuf;

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::values::{delimiter, encoding};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Lines,
    Csv,
    Tsv,
    #[value(alias = "json")]
    Jsonl,
    Parquet,
    #[value(alias = "feather")]
    Arrow,
    #[value(aliases = ["xls", "xlsb", "ods"])]
    Xlsx,
    Fasta,
    Fastq,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Csv,
    Tsv,
    Jsonl,
    Parquet,
    Arrow,
    Lines,
    Fasta,
    Fastq,
}

impl OutputFormat {
    /// Whether columns keep their types in it.
    pub fn is_typed(self) -> bool {
        matches!(self, OutputFormat::Parquet | OutputFormat::Arrow)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Quoting {
    Rfc,
    None,
    Backslash,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// The format [default: from the extension or the content; otherwise lines]
    #[arg(long)]
    pub format: Option<Format>,
    /// The character between fields [default: detected among comma, semicolon, tab and pipe]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// How a quote is written in a quoted field: twice (rfc) or after a backslash. With none, quotes are text
    #[arg(long)]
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

#[derive(Args, Default)]
#[command(next_help_heading = "Input of RIGHT, where it differs")]
pub struct RightInputArgs {
    /// As --format
    #[arg(
        long,
        value_name = "FORMAT",
        requires = "right",
        hide_possible_values = true
    )]
    pub right_format: Option<Format>,
    /// As --delimiter
    #[arg(long, value_name = "CHAR", requires = "right", value_parser = delimiter)]
    pub right_delimiter: Option<u8>,
    /// As --quoting
    #[arg(
        long,
        value_name = "QUOTING",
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

impl RightInputArgs {
    /// These flags, and `both` where they say nothing.
    pub fn over(&self, both: &InputArgs) -> InputArgs {
        InputArgs {
            format: self.right_format.or(both.format),
            delimiter: self.right_delimiter.or(both.delimiter),
            quoting: self.right_quoting.or(both.quoting),
            encoding: self.right_encoding.or(both.encoding),
            header: self.right_header || both.header && !self.right_no_header,
            no_header: self.right_no_header || both.no_header && !self.right_header,
            sheet: self.right_sheet.clone().or(both.sheet.clone()),
            null: both.null.clone(),
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to this file, which appears whole or not at all. .gz and .zst compress it
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format. lines, fasta and fastq are for dedupe [default: from the extension of -o; otherwise
    /// csv, or for dedupe the input's]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<OutputFormat>,
    /// Put an apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub escape_formulas: bool,
}
