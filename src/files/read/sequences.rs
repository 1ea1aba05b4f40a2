//! FASTA and FASTQ, as a table of `id` and `sequence`. The id is the whole title line.

use std::borrow::Cow;

use anyhow::Result;

use super::reading::row_too_long;
use super::request::Request;
use super::text::{Grammar, Parsed, Remark, Text, TextRows, lines, whole_lines};
use crate::MAX_VALUE_BYTES;
use crate::files::format::{Format, Printed};
use crate::table::{CellBuffer, MAX_ROW_BYTES, value_too_long};

/// Lines in which to look for the start of a FASTQ record. A wrapped file has none that is plain to see.
const SEARCHED_LINES: usize = 16;

pub(super) fn open(mut text: Text, format: Format) -> Result<TextRows> {
    text.settle_line_ends();
    let request = &text.reading.request;
    let is_fastq = format == Format::Fastq;
    let mut names = vec!["id".to_owned(), "sequence".to_owned()];
    names.extend(
        (is_fastq && matches!(request.printed, Printed::Whole(_))).then(|| "quality".to_owned()),
    );
    let is_extracted = |name: &str| request.extractions.iter().any(|new| new.name == name);
    let weight_is_size = request
        .weight
        .is_some_and(|name| name.eq_ignore_ascii_case("size") && !is_extracted(name));
    let weight = if weight_is_size {
        Some("id")
    } else {
        request.weight
    };
    let mut picks = Request {
        weight,
        ..request.clone()
    }
    .pick(&names, Some(1))?;
    picks.weight_is_size = weight_is_size;
    let kept = request.kept(&picks, names.len());
    Ok(TextRows::new(
        text,
        Box::new(Sequences { is_fastq, kept }),
        names,
        picks,
        format.into(),
    ))
}

struct Sequences {
    is_fastq: bool,
    kept: Vec<usize>,
}

impl Grammar for Sequences {
    fn first_record(&self, text: &str) -> Option<usize> {
        if !self.is_fastq {
            return memchr::memmem::find(text.as_bytes(), b"\n>").map(|at| at + 1);
        }
        // Qualities may start with `@` too, but a sequence is then two lines on, and not a `+`.
        let top: Vec<(usize, &str)> = lines(text).skip(1).take(SEARCHED_LINES).collect();
        let is_record =
            |three: &&[(usize, &str)]| three[0].1.starts_with('@') && three[2].1.starts_with('+');
        top.windows(3).find(is_record).map(|three| three[0].0)
    }

    fn is_sure(&self) -> bool {
        !self.is_fastq
    }

    fn parse(&self, text: &str, is_last: bool) -> Parsed {
        let whole = whole_lines(text, is_last);
        let columns = vec![CellBuffer::default(); self.kept.len()];
        let mut scan = Scan {
            format: self,
            expected: Expected::Title,
            record: Default::default(),
            columns,
            rows: 0,
        };
        let mut used = 0;
        let mut count = 0;
        let mut fault = None;
        for (start, line) in lines(whole) {
            let is_padded = |edge: Option<&u8>| edge.is_some_and(|byte| !byte.is_ascii_graphic());
            let line = if is_padded(line.as_bytes().first()) || is_padded(line.as_bytes().last()) {
                line.trim()
            } else {
                line
            };
            match scan.line(line) {
                Ok(true) => used = start,
                Ok(false) => {}
                Err(text) => {
                    fault = Some(Remark::on_line(count, text));
                    break;
                }
            }
            count += 1;
        }
        match scan.expected {
            _ if fault.is_some() => {}
            _ if text.len() - whole.len() > MAX_VALUE_BYTES + 1 => {
                fault = Some(Remark::on_line(count, value_too_long()))
            }
            Expected::Title => used = whole.len(),
            _ if text.len() - used > MAX_ROW_BYTES => {
                fault = Some(Remark::on_line(count, row_too_long()))
            }
            _ if !is_last => {}
            Expected::Sequence if !self.is_fastq => {
                scan.end_record();
                used = whole.len();
            }
            _ => {
                let text = "the file is truncated within this record; copy it again";
                fault = Some(Remark {
                    row: Some(scan.rows),
                    ..Remark::on_line(count - 1, text)
                });
            }
        }
        let columns = scan.columns.into_iter().map(CellBuffer::finish).collect();
        Parsed {
            columns,
            rows: scan.rows,
            used,
            fault,
            ..Parsed::default()
        }
    }
}

/// What the next line is. Sequences and qualities may be wrapped.
#[derive(Clone, Copy)]
enum Expected {
    Title,
    Sequence,
    Quality,
}

struct Scan<'a> {
    format: &'a Sequences,
    expected: Expected,
    /// The title, the sequence and the qualities so far.
    record: [Cow<'a, str>; 3],
    columns: Vec<CellBuffer>,
    rows: usize,
}

impl<'a> Scan<'a> {
    /// Returns whether the line starts a record.
    #[inline]
    fn line(&mut self, line: &'a str) -> Result<bool, String> {
        let is_fastq = self.format.is_fastq;
        let [_, sequence, qualities] = &mut self.record;
        let marker = if is_fastq { '@' } else { '>' };
        match self.expected {
            // Old FASTA files have comments.
            _ if line.is_empty() || !is_fastq && line.starts_with(';') => {}
            Expected::Sequence if line.starts_with(marker) && is_fastq => {
                return Err(
                    "the record before this line is truncated: it has no qualities; repair it"
                        .into(),
                );
            }
            Expected::Title | Expected::Sequence if line.starts_with(marker) => {
                if matches!(self.expected, Expected::Sequence) {
                    self.end_record();
                }
                self.record = [line[1..].into(), "".into(), "".into()];
                self.expected = Expected::Sequence;
                return Ok(true);
            }
            Expected::Title => {
                return Err(format!(
                    "a record must start with `{marker}`; repair the file, or give the right --format"
                ));
            }
            Expected::Sequence if is_fastq && line.starts_with('+') && sequence.is_empty() => {
                self.end_record()
            }
            Expected::Sequence if is_fastq && line.starts_with('+') => {
                self.expected = Expected::Quality
            }
            Expected::Sequence if sequence.len() + line.len() > MAX_VALUE_BYTES => {
                return Err(value_too_long());
            }
            // A sequence may be written in blocks, with its positions beside them.
            Expected::Sequence
                if !is_fastq && line.bytes().fold(false, |any, byte| any | (byte <= b' ')) =>
            {
                let is_position = |block: &&str| block.bytes().all(|byte| byte.is_ascii_digit());
                sequence
                    .to_mut()
                    .extend(line.split_whitespace().filter(|block| !is_position(block)));
            }
            Expected::Sequence => *sequence += line,
            Expected::Quality if qualities.len() + line.len() > sequence.len() => {
                return Err(
                    "the record has more or fewer qualities than bases, so it is truncated or damaged; repair it"
                        .into(),
                );
            }
            Expected::Quality => {
                *qualities += line;
                if qualities.len() == sequence.len() {
                    self.end_record();
                }
            }
        }
        Ok(false)
    }

    #[inline]
    fn end_record(&mut self) {
        self.format
            .kept
            .iter()
            .zip(&mut self.columns)
            .for_each(|(&part, cells)| cells.push(Some(&self.record[part])));
        self.rows += 1;
        self.expected = Expected::Title;
    }
}
