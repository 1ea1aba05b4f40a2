//! The format that the flags or a file's name say it has.

use std::path::Path;

use super::extension;
use crate::args::{Format, InputArgs};

fn by_extension(path: &Path) -> Option<Format> {
    Some(match extension(path).0.as_str() {
        "txt" => Format::Lines,
        "csv" | "psv" => Format::Csv,
        "tsv" | "tab" => Format::Tsv,
        "jsonl" | "ndjson" | "json" => Format::Jsonl,
        "parquet" | "pq" => Format::Parquet,
        "xlsx" | "xlsm" => Format::Xlsx,
        "fasta" | "fa" | "fna" | "faa" | "fas" | "ffn" => Format::Fasta,
        "fastq" | "fq" => Format::Fastq,
        _ => return None,
    })
}

/// A flag is meant for the inputs whose names say nothing, if there are any, and else for all.
pub fn formats(paths: &[&Path], args: &InputArgs) -> Vec<Format> {
    let named: Vec<Option<Format>> = paths.iter().map(|path| by_extension(path)).collect();
    let all_named = named.iter().all(Option::is_some);
    let has_table = named.iter().any(|named| matches!(named, Some(Format::Csv | Format::Tsv)));
    let delimited = args.delimiter.map(|_| Format::Csv);
    let format = |&named: &Option<Format>| match named {
        None => args.format.or(delimited).unwrap_or(Format::Lines),
        Some(named) if !all_named => named,
        Some(Format::Lines) if !has_table => args.format.or(delimited).unwrap_or(Format::Lines),
        Some(named) => args.format.unwrap_or(named),
    };
    named.iter().map(format).collect()
}
