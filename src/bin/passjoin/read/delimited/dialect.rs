//! Tells a table's delimiter from its first rows.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::records::{Record, Records};
use crate::args::Format;
use crate::read::Reading;
use crate::read::header::{SAMPLE_ROWS, title_rows};

const CANDIDATES: [u8; 4] = [b',', b';', b'\t', b'|'];

pub(super) fn name(delimiter: u8) -> String {
    match delimiter {
        b',' => "comma".into(),
        b';' => "semicolon".into(),
        b'\t' => "tab".into(),
        b'|' => "pipe".into(),
        other => format!("`{}`", other.escape_ascii()),
    }
}

/// The delimiter that Excel's `sep=;` line declares, and the length of that line.
pub(super) fn declared(text: &str) -> Option<(u8, usize)> {
    let line = text.split(['\n', '\r']).next()?;
    let bare = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
    match bare.as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, padding @ ..]
            if delimiter.is_ascii() && *delimiter != b'"' && padding.iter().all(|byte| byte == delimiter) =>
        {
            Some((*delimiter, line.len()))
        }
        _ => None,
    }
}

/// The first records that are not blank, and where each one ends.
pub(super) fn sample(text: &str, delimiter: u8) -> (Vec<Vec<String>>, Vec<usize>) {
    let (mut records, mut record) = (Records::new(text, delimiter), Record::default());
    let (mut rows, mut ends) = (Vec::new(), Vec::new());
    while rows.len() < SAMPLE_ROWS && records.next(&mut record) == Ok(true) {
        if !record.is_blank {
            rows.push(record.fields.iter().map(|field| field.to_string()).collect());
            ends.push(records.at);
        }
    }
    (rows, ends)
}

/// Whether the table was typed with a space after every delimiter, from the header on.
pub(super) fn is_spaced(text: &str, delimiter: u8) -> bool {
    let (mut records, mut record) = (Records::new(text, delimiter), Record::default());
    let mut has_space = false;
    for _ in 0..SAMPLE_ROWS {
        if records.next(&mut record) == Ok(true) {
            has_space |= record.fields.iter().skip(1).any(|field| field.starts_with(' '));
        }
    }
    has_space && !records.met_unspaced && delimiter != b' '
}

/// The delimiter under which the header has the names asked for, or else the rows fit it best.
pub(super) fn detect(text: &str, format: Format, reading: &Reading) -> Result<u8> {
    let (has_header, request) = (!reading.args.no_header, reading.request);
    let usual = if format == Format::Tsv { b'\t' } else { b',' };
    let judge = |delimiter: u8| {
        let (rows, _) = sample(text, delimiter);
        let top = rows.get(..=if has_header { title_rows(&rows, request) } else { 0 })?;
        let header = top.last()?;
        let fitting = rows.iter().filter(|row| row.len() == header.len()).count();
        let wider = rows.iter().filter(|row| row.len() > header.len()).count();
        let named_after = (has_header && request.is_named_in(header)).then_some(Reverse(top.len()));
        // Without a header, a delimiter in some rows only is part of their text.
        let splits = header.len() > 1 && (has_header || 2 * fitting > rows.len() || delimiter == usual);
        let is_declared = splits && delimiter == b'\t' && format == Format::Tsv;
        let fit = if splits { fitting.saturating_sub(wider) } else { 0 };
        // The wrong delimiter leaves the quotes around fields in their text.
        let quotes = Reverse(top.iter().flatten().map(|cell| cell.matches('"').count()).sum::<usize>());
        (splits || delimiter == usual).then_some(((named_after, is_declared, splits, quotes, fit), delimiter))
    };
    let mut scores: Vec<_> = CANDIDATES.into_iter().filter_map(judge).collect();
    scores.sort_by_key(|&(score, _)| Reverse(score));
    match scores[..] {
        [(best, first), (next, second), ..] if best == next => {
            bail!("the {} and the {} both split it into columns; say which with --delimiter", name(first), name(second))
        }
        [(_, delimiter), ..] if delimiter != usual && is_one_column(text, [usual, delimiter], reading) => {
            reading.note(format_args!("read as one column; to split it at each {}, give --delimiter", name(delimiter)));
            Ok(usual)
        }
        [(_, delimiter), ..] => Ok(delimiter),
        [] => Ok(usual),
    }
}

/// Whether to take a lone name over values with the `other` delimiter in them, and not a title over a table.
fn is_one_column(text: &str, [usual, other]: [u8; 2], reading: &Reading) -> bool {
    reading.request.on.is_none_or(|on| on == "1")
        && !reading.args.no_header
        && sample(text, other).0.first().is_some_and(|first| first.len() == 1)
        && sample(text, usual).0.iter().all(|row| row.len() == 1)
}
