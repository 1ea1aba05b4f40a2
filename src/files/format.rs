//! The formats, and the names of files that say which one they have.

use std::path::Path;

use arrow_schema::Metadata;

/// Is told of each guess as it is made, since an error may follow that the guess explains.
pub type Notify = fn(&str);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Lines,
    Csv,
    Tsv,
    Jsonl,
    Parquet,
    Arrow,
    /// Any kind of workbook.
    Xlsx,
    Fasta,
    Fastq,
}

impl Format {
    pub(super) fn of_extension(extension: &str) -> Option<Format> {
        Some(match extension {
            "txt" => Format::Lines,
            "csv" | "psv" => Format::Csv,
            "tsv" | "tab" => Format::Tsv,
            "jsonl" | "ndjson" | "json" => Format::Jsonl,
            "parquet" | "parq" | "pq" | "pqt" => Format::Parquet,
            "arrow" | "arrows" | "feather" | "ipc" => Format::Arrow,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Format::Xlsx,
            "fasta" | "fa" | "fna" | "faa" | "fas" | "ffn" => Format::Fasta,
            "fastq" | "fq" => Format::Fastq,
            _ => return None,
        })
    }

    pub(super) fn of_path(path: &Path) -> Option<Format> {
        Format::of_extension(&Extensions::of(path).format)
    }
}

/// The endings of a file's name, in lower case.
#[derive(Default)]
pub(super) struct Extensions {
    pub format: String,
    /// The one for compression, which follows the other.
    pub packing: Option<String>,
}

impl Extensions {
    pub fn of(path: &Path) -> Self {
        let last = |path: &Path| {
            path.extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_ascii_lowercase()
        };
        match last(path).as_str() {
            "gz" | "gzip" | "bgz" | "zst" | "zstd" | "bz2" | "xz" | "zip" => Extensions {
                format: last(&path.with_extension("")),
                packing: Some(last(path)),
            },
            _ => Extensions {
                format: last(path),
                packing: None,
            },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    Csv,
    Tsv,
    Jsonl,
    Parquet,
    Arrow,
    Xlsx,
    Lines,
    Fasta,
    Fastq,
}

impl OutputFormat {
    /// Whether it is written from Arrow's arrays, so that columns keep their types.
    pub fn is_columnar(self) -> bool {
        matches!(self, OutputFormat::Parquet | OutputFormat::Arrow)
    }

    /// Whether numbers and dates are written as such, and not as text.
    pub fn has_types(self) -> bool {
        self.is_columnar() || self == OutputFormat::Xlsx
    }
}

impl From<Format> for OutputFormat {
    /// The format in which rows are written that were read in this one.
    fn from(format: Format) -> Self {
        match format {
            Format::Lines => OutputFormat::Lines,
            Format::Csv | Format::Xlsx => OutputFormat::Csv,
            Format::Tsv => OutputFormat::Tsv,
            Format::Jsonl => OutputFormat::Jsonl,
            Format::Parquet => OutputFormat::Parquet,
            Format::Arrow => OutputFormat::Arrow,
            Format::Fasta => OutputFormat::Fasta,
            Format::Fastq => OutputFormat::Fastq,
        }
    }
}

/// What a command prints of an input.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Printed {
    #[default]
    Nothing,
    /// The result has none of its cells, and a report shows those of a few rows.
    Samples,
    Columns(OutputFormat),
    /// Whole rows, in this format or else in the input's.
    Whole(Option<OutputFormat>),
}

impl Printed {
    /// The format in which the columns of an input in `format` are written, if they are.
    pub(super) fn output(self, format: Format) -> Option<OutputFormat> {
        match self {
            Printed::Nothing | Printed::Samples => None,
            Printed::Columns(output) => Some(output),
            Printed::Whole(output) => Some(output.unwrap_or(format.into())),
        }
    }

    /// Whether they are written from arrays.
    pub(super) fn needs_arrays(self, format: Format) -> bool {
        self.output(format).is_some_and(OutputFormat::is_columnar)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    Rfc,
    None,
    Backslash,
}

/// How a table was written, so that its rows can be written in the same way.
#[derive(Clone)]
pub struct Origin {
    pub format: Format,
    pub has_header: bool,
    pub delimiter: u8,
    pub quoting: Quoting,
    pub is_json_array: bool,
    /// What a Parquet or Arrow file says of the whole table.
    pub metadata: Metadata,
}

impl From<Format> for Origin {
    fn from(format: Format) -> Self {
        Origin {
            format,
            has_header: true,
            delimiter: if format == Format::Tsv { b'\t' } else { b',' },
            quoting: Quoting::Rfc,
            is_json_array: false,
            metadata: Metadata::default(),
        }
    }
}
