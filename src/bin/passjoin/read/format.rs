//! The format that the flags or a file's name say it has.

use std::path::Path;

use super::folder;
use crate::args::{Format, InputArgs, RightInputArgs};

/// A name's extension in lower case, and the one for compression that may follow it.
pub fn extension(path: &Path) -> (String, Option<String>) {
    let last = |path: &Path| {
        path.extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_ascii_lowercase()
    };
    match last(path).as_str() {
        "gz" | "bgz" | "zst" | "zstd" | "bz2" | "xz" | "zip" => {
            (last(&path.with_extension("")), Some(last(path)))
        }
        _ => (last(path), None),
    }
}

pub(super) fn by_extension(path: &Path) -> Option<Format> {
    Some(match extension(path).0.as_str() {
        "txt" => Format::Lines,
        "csv" | "psv" => Format::Csv,
        "tsv" | "tab" => Format::Tsv,
        "jsonl" | "ndjson" | "json" => Format::Jsonl,
        "parquet" | "pq" => Format::Parquet,
        "arrow" | "arrows" | "feather" | "ipc" => Format::Arrow,
        "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Format::Xlsx,
        "fasta" | "fa" | "fna" | "faa" | "fas" | "ffn" => Format::Fasta,
        "fastq" | "fq" => Format::Fastq,
        _ => return None,
    })
}

/// Each input's flags, with a format only if a flag is meant for that input.
///
/// A flag for both sides is meant for those whose names say nothing, if there are any, and else for all.
pub(super) fn flags_by_side(
    paths: &[&Path],
    both: &InputArgs,
    right: &RightInputArgs,
) -> Vec<InputArgs> {
    let by_name = |path: &&Path| match folder::parts(path) {
        Ok(parts) => by_extension(parts.first()?),
        Err(_) => by_extension(path),
    };
    let named: Vec<Option<Format>> = paths.iter().map(by_name).collect();
    let shared = &named[..if right.right_format.is_some() {
        1
    } else {
        named.len()
    }];
    let all_named = shared.iter().all(Option::is_some);
    let has_table = shared
        .iter()
        .any(|named| matches!(named, Some(Format::Csv | Format::Tsv)));
    let delimited = both.delimiter.map(|_| Format::Csv);
    let format = |named: Option<Format>| match named {
        None => both.format.or(delimited),
        Some(_) if !all_named => None,
        Some(Format::Lines) if !has_table => both.format.or(delimited),
        Some(_) => both.format,
    };
    let mut sides = vec![InputArgs {
        format: format(named[0]),
        ..both.clone()
    }];
    if let Some(&named) = named.get(1) {
        let delimited = right
            .right_delimiter
            .filter(|_| matches!(named, None | Some(Format::Lines)));
        let format = right
            .right_format
            .or(format(named))
            .or(delimited.map(|_| Format::Csv));
        sides.push(InputArgs {
            format,
            ..right.over(both)
        });
    }
    sides
}
