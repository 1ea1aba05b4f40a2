//! The format that the flags ask for. A file never holds something other than its name says.

use std::path::Path;

use anyhow::{Result, bail};

use super::compress::Codec;
use crate::args::{OutputArgs, OutputFormat, Usage};
use crate::read::extension;

/// Formats that people may expect from a name, and that are not written.
const UNWRITTEN: &str = "7z avro bam br db dbf docx dta duckdb h5 hdf5 htm html lz4 lzma npy npz orc pdf pickle pkl \
    rar rds sam sav snappy sqlite sqlite3 tar tgz xml yaml yml";

pub(super) struct Asked {
    pub format: Option<OutputFormat>,
    pub delimiter: Option<u8>,
    pub codec: Option<Codec>,
    pub extension: String,
}

pub(super) fn asked(args: &OutputArgs, path: Option<&Path>) -> Result<Asked> {
    let (extension, packing) = path.map(extension).unwrap_or_default();
    let codec = match packing.as_deref() {
        None => None,
        Some("gz") => Some(Codec::Gzip),
        Some("bgz") => Some(Codec::Bgzf),
        Some("zst" | "zstd") => Some(Codec::Zstd),
        Some(other) => bail!(Usage(format!(
            ".{other} cannot be written; use .gz or .zst"
        ))),
    };
    let format = match extension.as_str() {
        _ if args.to.is_some() => args.to,
        "csv" | "psv" => Some(OutputFormat::Csv),
        "tsv" | "tab" => Some(OutputFormat::Tsv),
        "jsonl" | "ndjson" | "json" => Some(OutputFormat::Jsonl),
        "parquet" | "pq" => Some(OutputFormat::Parquet),
        "arrow" | "feather" | "ipc" => Some(OutputFormat::Arrow),
        "fasta" | "fa" | "fna" | "faa" | "fas" | "ffn" => Some(OutputFormat::Fasta),
        "fastq" | "fq" => Some(OutputFormat::Fastq),
        "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => {
            bail!(Usage(
                "workbooks cannot be written; use -o FILE.csv with --escape-formulas".into()
            ))
        }
        other if UNWRITTEN.split(' ').any(|unwritten| unwritten == other) || other == "arrows" => {
            bail!(Usage(format!(
                ".{other} cannot be written; use .csv, .tsv, .jsonl, .parquet or .arrow"
            )))
        }
        _ => None,
    };
    let delimiter = match format {
        Some(OutputFormat::Csv) if extension == "psv" && args.to.is_none() => Some(b'|'),
        Some(OutputFormat::Csv) => Some(b','),
        Some(OutputFormat::Tsv) => Some(b'\t'),
        _ => None,
    };
    Ok(Asked {
        format,
        delimiter,
        codec,
        extension,
    })
}
