//! Tells a table's delimiter and quoting from its first rows.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::records::{Dialect, Record, Records};
use crate::files::format::{Format, Quoting};
use crate::files::read::header::{self, SAMPLE_ROWS};
use crate::files::read::reading::Reading;

const CANDIDATES: [u8; 4] = [b',', b';', b'\t', b'|'];

pub(super) fn name(delimiter: u8) -> String {
    match delimiter {
        b',' => "comma".into(),
        b';' => "semicolon".into(),
        b'\t' => "tab".into(),
        b'|' => "pipe".into(),
        b' ' => "space".into(),
        other => format!("`{}`", other.escape_ascii()),
    }
}

/// The delimiter that Excel's `sep=;` line declares, and the length of that line.
pub(super) fn declared(text: &str) -> Option<(u8, usize)> {
    let line = text.split(['\n', '\r']).next()?;
    let bare = line
        .strip_prefix('"')
        .and_then(|line| line.strip_suffix('"'))
        .unwrap_or(line);
    match bare.as_bytes() {
        [
            b's' | b'S',
            b'e' | b'E',
            b'p' | b'P',
            b'=',
            delimiter,
            padding @ ..,
        ] if delimiter.is_ascii()
            && *delimiter != b'"'
            && padding.iter().all(|byte| byte == delimiter) =>
        {
            Some((*delimiter, line.len()))
        }
        _ => None,
    }
}

/// The first records that are not blank.
#[derive(Default)]
pub(super) struct Sample<'a> {
    pub rows: Vec<Vec<String>>,
    /// Each as it was written, and where it ends.
    pub written: Vec<(&'a str, usize)>,
    /// Whether the table was typed with a space after every delimiter, from the header on.
    pub is_spaced: bool,
    pub met_backslash: bool,
    pub has_fault: bool,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a str, delimiter: u8, quoting: Option<Quoting>) -> Self {
        let dialect = Dialect {
            delimiter,
            quoting,
            skips_space: false,
        };
        let mut records = Records::new(text, dialect, true);
        let mut record = Record::default();
        let mut sample = Sample::default();
        while sample.rows.len() < SAMPLE_ROWS {
            let outcome = records.next(&mut record);
            sample.has_fault = outcome.is_err();
            if outcome != Ok(true) {
                break;
            }
            sample.is_spaced |= record
                .fields
                .iter()
                .skip(1)
                .any(|field| field.starts_with(' '));
            if !record.is_blank {
                sample.rows.push(
                    record
                        .fields
                        .iter()
                        .map(|field| field.to_string())
                        .collect(),
                );
                sample.written.push((record.text, records.at));
            }
        }
        sample.is_spaced &= !records.met_unspaced && delimiter != b' ';
        Sample {
            met_backslash: records.met_backslash,
            ..sample
        }
    }

    /// Whether it was written by something that quotes by rule: the first row is quoted, or a quote is doubled.
    pub fn shows_quoting(&self) -> bool {
        let is_doubled = |(row, (written, _)): (&Vec<String>, &(&str, usize))| {
            row.iter().any(|cell| {
                cell.contains('"')
                    && written.contains(&format!("\"{}\"", cell.replace('"', "\"\"")))
            })
        };
        let is_quoted = |(row, (written, _)): (&Vec<String>, &(&str, usize))| {
            row.iter().any(|cell| {
                !cell.contains(['\n', '\r', '\t']) && written.contains(&format!("\"{cell}\""))
            })
        };
        let rows = || self.rows.iter().zip(&self.written);
        rows().take(1).any(is_quoted) || rows().any(is_doubled)
    }
}

/// Whether the quotes in `text` only make sense after backslashes.
pub(super) fn needs_backslashes(text: &str, delimiter: u8) -> bool {
    let is_ragged = |sample: &Sample| {
        sample
            .rows
            .iter()
            .any(|row| row.len() != sample.rows[0].len())
    };
    text.contains("\\\"") && {
        let [usual, escaped] =
            [None, Some(Quoting::Backslash)].map(|quoting| Sample::new(text, delimiter, quoting));
        let is_broken =
            is_ragged(&usual) || usual.has_fault && usual.rows.len() < escaped.rows.len();
        !escaped.has_fault && (usual.met_backslash || is_broken && !is_ragged(&escaped))
    }
}

/// R's `write.table` quotes names and text, and puts a space between them.
fn is_from_r(text: &str) -> bool {
    let Sample { rows, written, .. } = Sample::new(text, b' ', None);
    let is_quoted = |header: &[String]| written[0].0 == format!("\"{}\"", header.join("\" \""));
    let [header, first, ..] = &rows[..] else {
        return false;
    };
    let has_row_name =
        first.len() == header.len() + 1 && written[1].0.starts_with(&format!("\"{}\" ", first[0]));
    let is_even = rows[1..].iter().all(|row| row.len() == first.len());
    is_quoted(header)
        && is_even
        && (has_row_name || header.len() > 1 && first.len() == header.len())
}

/// How well a delimiter suits a table. The fields are compared in this order, and more is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Suitability {
    /// How far down the header is, if it has the names that were asked for.
    named_after: Option<Reverse<usize>>,
    /// Whether the file's name says so.
    is_declared: bool,
    splits: bool,
    /// The wrong delimiter leaves the quotes around fields in their text.
    stray_quotes: Reverse<usize>,
    /// The rows that are as wide as the header, less those that are wider.
    fit: usize,
}

fn usual_delimiter(format: Format) -> u8 {
    if format == Format::Tsv { b'\t' } else { b',' }
}

/// `None` if the delimiter is out of the question.
fn judge(text: &str, delimiter: u8, format: Format, reading: &Reading) -> Option<Suitability> {
    let has_header = !reading.options.lacks_header();
    let is_usual = delimiter == usual_delimiter(format);
    let rows = Sample::new(text, delimiter, reading.options.quoting).rows;
    let top = rows.get(..=header::candidate(&rows, reading))?;
    let header = top.last()?;
    let fitting = rows.iter().filter(|row| row.len() == header.len()).count();
    let wider = rows.iter().filter(|row| row.len() > header.len()).count();
    // Without a header, a delimiter in some rows only is part of their text.
    let splits = header.len() > 1 && (has_header || 2 * fitting > rows.len() || is_usual);
    (splits || is_usual).then(|| Suitability {
        named_after: (has_header && reading.request.is_named_in(header))
            .then_some(Reverse(top.len())),
        is_declared: splits && is_usual && format == Format::Tsv,
        splits,
        stray_quotes: Reverse(
            top.iter()
                .flatten()
                .map(|cell| cell.matches('"').count())
                .sum(),
        ),
        fit: if splits {
            fitting.saturating_sub(wider)
        } else {
            0
        },
    })
}

/// The delimiter under which the header has the names asked for, or else the rows fit it best.
pub(super) fn detect(text: &str, format: Format, reading: &Reading) -> Result<u8> {
    if is_from_r(text) {
        return Ok(b' ');
    }
    let usual = usual_delimiter(format);
    let judged = |delimiter| Some((judge(text, delimiter, format, reading)?, delimiter));
    let mut scores: Vec<_> = CANDIDATES.into_iter().filter_map(judged).collect();
    scores.sort_by_key(|&(score, _)| Reverse(score));
    match scores[..] {
        [(best, first), (next, second), ..] if best == next => {
            bail!(
                "the {} and the {} both split it into columns; say which with --delimiter",
                name(first),
                name(second)
            )
        }
        [(_, delimiter), ..]
            if delimiter != usual && is_one_column(text, [usual, delimiter], reading) =>
        {
            reading.notes.say(format_args!(
                "read as one column; to split it at each {}, give --delimiter",
                name(delimiter)
            ));
            Ok(usual)
        }
        [(_, delimiter), ..] => Ok(delimiter),
        [] => Ok(usual),
    }
}

/// Whether to take a lone name over values with the `other` delimiter in them, and not a title over a table.
fn is_one_column(text: &str, [usual, other]: [u8; 2], reading: &Reading) -> bool {
    let rows = |delimiter| Sample::new(text, delimiter, reading.options.quoting).rows;
    reading.request.on.is_none_or(|on| on == "1")
        && reading.request.separate.is_empty()
        && !reading.options.lacks_header()
        && rows(other).first().is_some_and(|first| first.len() == 1)
        && rows(usual).iter().all(|row| row.len() == 1)
}
