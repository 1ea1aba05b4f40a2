//! The rows below a table's header.

use super::dialect;
use super::records::{Dialect, Record, Records, Unclosed, is_blank};
use crate::files::read::reading::row_too_long;
use crate::files::read::text::{Grammar, Parsed, Remark};
use crate::table::{CellBuffer, MAX_ROW_BYTES};

pub(super) const UNCLOSED: &str = "a quote opens here and never closes; close it, and write a quote inside a quoted \
    field as two, or give --quoting none or --quoting backslash";
pub(super) const BACKSLASHES: &str =
    "took a backslash before a quote as its escape; if that is wrong, give --quoting";

/// Lines that are tried as a block's first record, and the records that must then fit.
const TRIED_LINES: usize = 32;
const TRIED_RECORDS: usize = 4;

pub(super) struct Delimited {
    pub dialect: Dialect,
    pub width: usize,
    pub kept: Vec<usize>,
    /// Whether a flag or the top of the file shows that quotes are never plain text.
    pub trusts_quotes: bool,
    /// Whether lines end in CRLF, whose LF may then be all that a block has of one.
    pub has_crlf: bool,
    /// Whether they end in CR and then CRLF, as Python's `csv` writes them on Windows. That is no blank row.
    pub has_extra_cr: bool,
}

impl Grammar for Delimited {
    fn first_record(&self, text: &str) -> Option<usize> {
        let fits = |&start: &usize| {
            let mut records = Records::new(&text[start..], self.dialect, false);
            let mut record = Record::default();
            // Read from within a quoted field, its closing quote shows in a bare one.
            let is_sound = |record: &Record| {
                record.fields.len() == self.width
                    && record.text.matches('"').count().is_multiple_of(2)
            };
            (0..TRIED_RECORDS).all(|_| {
                records.next(&mut record).is_ok() && (record.is_blank || is_sound(&record))
            })
        };
        let starts = || memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).map(|at| at + 1);
        starts()
            .take(TRIED_LINES)
            .find(fits)
            .or_else(|| starts().next())
    }

    fn is_sure(&self) -> bool {
        false
    }

    fn parse(&self, text: &str, is_last: bool) -> Parsed {
        let mut buffers = vec![CellBuffer::default(); self.kept.len()];
        let mut parsed = Parsed::default();
        let mut records = Records::new(text, self.dialect, is_last);
        let mut record = Record::default();
        let fault = loop {
            let is_too_long = text.len() - parsed.used > MAX_ROW_BYTES;
            match records.next(&mut record) {
                Ok(false) => break None,
                Err(Unclosed::AtEnd) if is_too_long => {
                    break Some(format!("either {}, or {UNCLOSED}", row_too_long()));
                }
                Err(Unclosed::AtEnd) if !is_last => break None,
                Err(_) => break Some(UNCLOSED.to_owned()),
                Ok(true) if !record.is_whole && !is_last => break is_too_long.then(row_too_long),
                Ok(true) if record.is_blank => {
                    let ends_last_line =
                        self.has_crlf && parsed.used == 0 && text.starts_with('\n')
                            || self.has_extra_cr && record.text.is_empty();
                    parsed
                        .repairs
                        .skip_blank(usize::from(!ends_last_line), parsed.rows);
                }
                Ok(true) => {
                    if (record.fields.len() > self.width || record.has_quoted)
                        && let Err(fault) =
                            self.question(&record, records.met_backslash, &mut parsed)
                    {
                        break Some(fault);
                    }
                    for (&column, buffer) in self.kept.iter().zip(&mut buffers) {
                        buffer.push(Some(record.fields.get(column).map_or("", |field| field)));
                    }
                    if record.fields.len() < self.width {
                        parsed.repairs.short.add(1, parsed.rows);
                    }
                    parsed.repairs.trailing = 0;
                    parsed.rows += 1;
                }
            }
            parsed.used = records.at;
        };
        let columns = buffers.into_iter().map(CellBuffer::finish).collect();
        Parsed {
            columns,
            fault: fault.map(|text| Remark::on_row(parsed.rows, text)),
            ..parsed
        }
    }
}

impl Delimited {
    /// Refuses a record that may be misread, or notes how it was read.
    fn question(
        &self,
        record: &Record,
        met_backslash: bool,
        parsed: &mut Parsed,
    ) -> Result<(), String> {
        let fields = record.fields.len();
        let width = self.width;
        let delimiter = self.dialect.delimiter;
        let mut doubt = |text: &str| {
            if parsed.doubts.iter().all(|known| known.text != text) {
                parsed.doubts.push(Remark::on_row(parsed.rows, text));
            }
        };
        if record
            .fields
            .iter()
            .skip(width)
            .any(|field| !is_blank(field))
        {
            return Err(format!(
                "it has {fields} fields, and the header or first row has {width}; quote any value with a {} in it, \
                 name every column, or give the right --delimiter{}",
                dialect::name(delimiter),
                if record.text.contains('"') {
                    " or --quoting"
                } else {
                    ""
                }
            ));
        } else if fields > width {
            doubt("dropped the empty fields past the last column");
        }
        if met_backslash {
            doubt(BACKSLASHES);
        }
        // Many programs write TSV without quoting, so a value may simply start or end with a quote.
        let is_tab = delimiter == b'\t';
        let spans = |field: &str| {
            memchr::memchr3(
                b'\n',
                b'\r',
                if is_tab { b'\t' } else { b'\n' },
                field.as_bytes(),
            )
            .is_some()
        };
        if self.trusts_quotes || !record.fields.iter().any(|field| spans(field)) {
            return Ok(());
        }
        let mut lines = record
            .text
            .split(['\n', '\r'])
            .filter(|line| !line.is_empty());
        let fits_unquoted = lines.all(|line| line.split(char::from(delimiter)).count() == width);
        if is_tab && fits_unquoted {
            return Err(
                "its quotes may enclose one value with tabs or line breaks, or be plain text; \
                 say which with --quoting rfc or --quoting none"
                    .into(),
            );
        } else if is_tab || fits_unquoted {
            doubt(
                "took a quoted value with line breaks or tabs as one; if its quotes are plain text, give --quoting none",
            );
        }
        Ok(())
    }
}
