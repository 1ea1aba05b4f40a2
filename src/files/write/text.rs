//! CSV, TSV, JSON, lines, FASTA and FASTQ.

use std::io::Write;

use anyhow::{Result, bail};

use super::digits;
use crate::Pair;
use crate::files::format::OutputFormat;
use crate::job::{FETCHED_ROWS, Field, Fields, Half};
use crate::table::Usage;

/// A batch of unusually wide rows is cut here, so that no more than this waits for the writer.
const MAX_CHUNK_BYTES: usize = 2 << 20;

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub format: OutputFormat,
    pub delimiter: u8,
    /// Whether fields are quoted where they need it.
    pub quotes: bool,
    pub escape_formulas: bool,
    /// Whether a JSON object leaves out the keys that it did not have.
    pub omits_missing: bool,
    /// Whether JSON objects are an array's. Each then starts with a comma, the first of which is to be replaced.
    pub is_array: bool,
}

impl Style {
    pub fn check(&self) -> Result<()> {
        if self.escape_formulas && !matches!(self.format, OutputFormat::Csv | OutputFormat::Tsv) {
            bail!(Usage(
                "--escape-formulas is for CSV and TSV; in other formats, workbooks too, text is never a formula".into()
            ));
        }
        Ok(())
    }
}

pub(super) struct Encoder<'a> {
    fields: &'a Fields<'a>,
    style: Style,
    /// What comes before each field: a delimiter, a key or a marker.
    leads: Vec<Vec<u8>>,
}

impl<'a> Encoder<'a> {
    pub fn new(fields: &'a Fields<'a>, mut style: Style) -> Self {
        let lead = |(at, (name, _)): (usize, &(String, Field))| match style.format {
            OutputFormat::Jsonl => {
                format!(",{}:", serde_json::Value::from(name.as_str())).into_bytes()
            }
            OutputFormat::Fasta => [">", "\n"][at].into(),
            OutputFormat::Fastq => ["@", "\n", "\n+\n"][at].into(),
            _ => vec![style.delimiter; at.min(1)],
        };
        let leads = fields.list.iter().enumerate().map(lead).collect();
        style.quotes &= matches!(style.format, OutputFormat::Csv | OutputFormat::Tsv);
        Encoder {
            fields,
            style,
            leads,
        }
    }

    pub fn header(&self) -> Vec<u8> {
        let mut out = Vec::new();
        if self.fields.has_header && self.style.format != OutputFormat::Jsonl {
            for ((name, _), lead) in self.fields.list.iter().zip(&self.leads) {
                out.extend(lead);
                self.text(name, &mut out);
            }
            out.push(b'\n');
        }
        out
    }

    /// Overwrites `out` with the first of `rows`, and returns the rest.
    pub fn encode<'r>(&self, rows: &'r [Pair], out: &mut Vec<u8>) -> &'r [Pair] {
        if let [
            (_, Field::Row(Half::Left)),
            (_, Field::Row(Half::Right)),
            (_, Field::Distance),
        ] = &self.fields.list[..]
            && self.style.quotes
            && digits::lines(rows, self.fields.first_left_row, self.style.delimiter, out).is_some()
        {
            return &[];
        }
        out.clear();
        out.reserve_exact((rows.len() * 16 * self.leads.len()).min(MAX_CHUNK_BYTES));
        for (done, &pair) in rows.iter().enumerate() {
            if out.len() >= MAX_CHUNK_BYTES {
                return &rows[done..];
            }
            if done.is_multiple_of(FETCHED_ROWS) {
                let next = &rows[done..rows.len().min(done + FETCHED_ROWS)];
                self.fields
                    .columns()
                    .for_each(|(column, half)| half.fetch(column, next));
            }
            if self.style.format == OutputFormat::Jsonl {
                self.object(pair, out)
            } else {
                self.record(pair, out)
            }
        }
        &[]
    }

    #[inline]
    fn record(&self, pair: Pair, out: &mut Vec<u8>) {
        let start = out.len();
        for ((_, field), lead) in self.fields.list.iter().zip(&self.leads) {
            match lead[..] {
                [byte] => out.push(byte),
                _ => out.extend_from_slice(lead),
            }
            self.value(field, pair, out);
        }
        // A blank line would not be a row.
        if self.leads.len() == 1
            && self.style.quotes
            && out[start..].iter().all(|&byte| byte == b' ')
        {
            out.insert(start, b'"');
            out.push(b'"');
        }
        out.push(b'\n');
    }

    fn object(&self, pair: Pair, out: &mut Vec<u8>) {
        out.extend_from_slice(if self.style.is_array { b",\n{" } else { b"{" });
        let start = out.len();
        for ((_, field), lead) in self.fields.list.iter().zip(&self.leads) {
            let end = out.len();
            out.extend_from_slice(&lead[usize::from(end == start)..]);
            if self.value(field, pair, out).is_none() {
                match field {
                    Field::Cell(column, _)
                        if self.style.omits_missing
                            && !column.cells.is_literal(pair.left as usize) =>
                    {
                        out.truncate(end)
                    }
                    _ => out.extend_from_slice(b"null"),
                }
            }
        }
        out.extend_from_slice(if self.style.is_array { b"}" } else { b"}\n" });
    }

    /// Writes nothing for a null.
    #[inline(always)]
    fn value(&self, field: &Field, pair: Pair, out: &mut Vec<u8>) -> Option<()> {
        match field {
            Field::Cell(column, half) => {
                let row = half.row(pair)?;
                let text = column.cells.get(row)?;
                match self.style.format {
                    OutputFormat::Jsonl if column.cells.is_literal(row) => {
                        out.extend_from_slice(text.as_bytes())
                    }
                    OutputFormat::Jsonl => serde_json::to_writer(out, text).ok()?,
                    _ => self.text(text, out),
                }
            }
            Field::Fraction(fraction) => write!(out, "{:?}", fraction(pair)?).ok()?,
            Field::Score(score) => write!(out, "{:.2}", score(pair)?).ok()?,
            _ => digits::push(self.fields.integer(field, pair)?, out),
        }
        Some(())
    }

    #[inline]
    fn text(&self, text: &str, out: &mut Vec<u8>) {
        let Style {
            delimiter,
            quotes: true,
            escape_formulas,
            ..
        } = self.style
        else {
            return out.extend_from_slice(text.as_bytes());
        };
        let is_special =
            |byte: u8| (byte == delimiter) | (byte == b'"') | (byte == b'\n') | (byte == b'\r');
        let mut quotes = text.bytes().fold(false, |any, byte| any | is_special(byte));
        let is_formula = escape_formulas && is_formula(text);
        // Where the locale splits at these, a formula could otherwise start in mid-field.
        quotes |= escape_formulas && text.contains([';', ',', '\t']);
        if quotes {
            out.push(b'"');
        }
        if is_formula {
            out.push(b'\'');
        }
        if quotes {
            out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
            out.push(b'"');
        } else {
            out.extend_from_slice(text.as_bytes());
        }
    }
}

fn is_formula(text: &str) -> bool {
    let is_negative_number = || {
        text.strip_prefix('-').is_some_and(|rest| {
            rest.starts_with(|first: char| first.is_ascii_digit()) && rest.parse::<f64>().is_ok()
        })
    };
    text.starts_with(['\t', '\r', '\n'])
        || text
            .trim_start()
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
            && !is_negative_number()
}
