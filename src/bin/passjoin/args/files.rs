use std::path::PathBuf;

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::values::{delimiter, encoding};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Lines,
    Csv,
    Tsv,
    Jsonl,
    Parquet,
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
}

#[derive(Args, Default)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// The format [default: from the extension, under .gz or .zst; otherwise lines]
    #[arg(long)]
    pub format: Option<Format>,
    /// The character between fields [default: detected among comma, semicolon, tab and pipe]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// The text's encoding, such as utf-8 or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The table's first row is data. Its columns are then named by number
    #[arg(long)]
    pub no_header: bool,
    /// The workbook's sheet, by name or by number from 1 [default: the first with the columns of --on]
    #[arg(long)]
    pub sheet: Option<String>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Write to this file, which appears whole or not at all. .gz and .zst compress it
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format [default: from the extension of -o; otherwise csv]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<OutputFormat>,
    /// Put an apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub escape_formulas: bool,
}
