//! CSV, TSV and JSON Lines.

use std::io::Write;

use passjoin::Pair;

use super::{Field, Layout, Side, digits};
use crate::args::OutputFormat;

pub struct Encoder<'a> {
    layout: &'a Layout<'a>,
    /// `None` for JSON.
    delimiter: Option<u8>,
    escape_formulas: bool,
    /// What comes before each field: a delimiter, or a key.
    leads: Vec<Vec<u8>>,
}

impl<'a> Encoder<'a> {
    pub fn new(layout: &'a Layout<'a>, format: OutputFormat, escape_formulas: bool) -> Self {
        let delimiter =
            (format != OutputFormat::Jsonl).then_some(if format == OutputFormat::Tsv { b'\t' } else { b',' });
        let lead = |(at, (name, _)): (usize, &(String, Field))| match delimiter {
            Some(delimiter) => vec![delimiter; at.min(1)],
            None => {
                format!("{}{}:", if at == 0 { '{' } else { ',' }, serde_json::Value::from(name.as_str())).into_bytes()
            }
        };
        Encoder { layout, delimiter, escape_formulas, leads: layout.fields.iter().enumerate().map(lead).collect() }
    }

    pub fn header(&self) -> Vec<u8> {
        let mut out = Vec::new();
        if self.layout.has_header && self.delimiter.is_some() {
            for ((name, _), lead) in self.layout.fields.iter().zip(&self.leads) {
                out.extend(lead);
                self.text(name, &mut out);
            }
            out.push(b'\n');
        }
        out
    }

    /// Overwrites `out`, and returns it.
    pub fn encode(&self, rows: &[Pair], mut out: Vec<u8>) -> Vec<u8> {
        if let (Some(delimiter), [(_, Field::Row(Side::Left)), (_, Field::Row(Side::Right)), (_, Field::Distance)]) =
            (self.delimiter, &self.layout.fields[..])
            && digits::lines(rows, delimiter, &mut out).is_some()
        {
            return out;
        }
        let is_json = self.delimiter.is_none();
        out.clear();
        out.reserve_exact(rows.len() * 16 * self.leads.len());
        for &pair in rows {
            for ((_, field), lead) in self.layout.fields.iter().zip(&self.leads) {
                match lead[..] {
                    [byte] => out.push(byte),
                    _ => out.extend_from_slice(lead),
                }
                if self.value(field, pair, &mut out).is_none() && is_json {
                    out.extend_from_slice(b"null");
                }
            }
            if is_json {
                out.push(b'}');
            }
            out.push(b'\n');
        }
        out
    }

    /// Writes nothing for a null.
    #[inline]
    fn value(&self, field: &Field, pair: Pair, out: &mut Vec<u8>) -> Option<()> {
        match field {
            Field::Cell(column, side) => {
                let row = side.row(pair)?;
                let text = column.cells[row]?;
                match self.delimiter.is_none() && column.literal.get(row) == Some(&true) {
                    true => out.extend_from_slice(text.as_bytes()),
                    false => self.text(text, out),
                }
            }
            Field::Fraction(fraction) => write!(out, "{:?}", fraction(pair)?).ok()?,
            _ => out.extend_from_slice(itoa::Buffer::new().format(field.integer(pair)?).as_bytes()),
        }
        Some(())
    }

    #[inline]
    fn text(&self, text: &str, out: &mut Vec<u8>) {
        let Some(delimiter) = self.delimiter else {
            return serde_json::to_writer(out, text).expect("a string can always be written to memory");
        };
        let is_special = |byte: u8| (byte == delimiter) | (byte == b'"') | (byte == b'\n') | (byte == b'\r');
        let mut quotes = text.bytes().fold(false, |any, byte| any | is_special(byte));
        let is_formula = self.escape_formulas && is_formula(text);
        // Where the locale splits at these, a formula could otherwise start in mid-field.
        quotes |= self.escape_formulas && text.contains([';', ',', '\t']);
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
        text.strip_prefix('-')
            .is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()) && rest.parse::<f64>().is_ok())
    };
    text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_negative_number()
}
