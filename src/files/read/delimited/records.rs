//! Splits delimited text into records and fields.
//!
//! The `csv` crate lets a quote that never closes swallow the rows after it, without a word.

use std::borrow::Cow;

use crate::files::format::Quoting;

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: u8,
    /// `None` is RFC 4180, but with backslashes in a field that cannot be read without them.
    pub quoting: Option<Quoting>,
    /// Whether a space after a delimiter belongs to the delimiter.
    pub skips_space: bool,
}

/// A quoted field runs to the end of the text, or into a later row's quote.
#[derive(Debug, PartialEq)]
pub(super) enum Unclosed {
    AtEnd,
    Runaway,
}

pub(super) struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    is_last: bool,
    /// Whether any delimiter so far had text straight after it.
    pub met_unspaced: bool,
    /// Whether any field so far was read with backslashes unasked.
    pub met_backslash: bool,
    /// Where the next record starts.
    pub at: usize,
}

#[derive(Default)]
pub(super) struct Record<'a> {
    pub fields: Vec<Cow<'a, str>>,
    /// As it was written, without its line break.
    pub text: &'a str,
    pub has_quoted: bool,
    /// Nothing but delimiters and spaces, or a spreadsheet's empty row with every field quoted.
    pub is_blank: bool,
    /// Whether a line break ended it, and not the end of the text.
    pub is_whole: bool,
}

pub(super) fn is_blank(field: &str) -> bool {
    field.bytes().all(|byte| byte == b' ')
}

/// Where the records of `text` end, as far as that can be told before the delimiter is known.
pub(super) fn record_ends(text: &str, quoting: Option<Quoting>) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    let mut is_quoted = false;
    let mut last_closed = None;
    memchr::memchr3_iter(b'"', b'\n', b'\r', bytes).filter_map(move |at| {
        if bytes[at] != b'"' {
            return (!is_quoted).then_some(at + 1);
        }
        let before = at.checked_sub(1);
        let starts_field = before.is_none_or(|before| b",;\t|\r\n".contains(&bytes[before]));
        if is_quoted {
            is_quoted = false;
            last_closed = Some(at);
        } else {
            // A quote that is written twice closes its field, and opens it again.
            is_quoted = quoting != Some(Quoting::None) && (starts_field || before == last_closed);
        }
        None
    })
}

/// A field, and where it ends.
type Field<'a> = (Cow<'a, str>, usize);

impl<'a> Records<'a> {
    /// More text follows, unless `is_last`.
    pub fn new(text: &'a str, dialect: Dialect, is_last: bool) -> Self {
        Records {
            text,
            dialect,
            is_last,
            met_unspaced: false,
            met_backslash: false,
            at: 0,
        }
    }

    /// Reads the next record into `record`, and says whether there was one.
    pub fn next(&mut self, record: &mut Record<'a>) -> Result<bool, Unclosed> {
        let bytes = self.text.as_bytes();
        let Dialect {
            delimiter,
            quoting,
            skips_space,
        } = self.dialect;
        if self.at == bytes.len() {
            return Ok(false);
        }
        record.fields.clear();
        record.has_quoted = false;
        let mut end = self.at;
        loop {
            let open = end + self.spaces(end);
            let is_quoted = bytes.get(open) == Some(&b'"') && quoting != Some(Quoting::None);
            let (field, field_end) = if is_quoted {
                self.quoted(end, open)?
            } else {
                self.bare(end, end)
            };
            record.fields.push(field);
            record.has_quoted |= is_quoted;
            end = field_end;
            if bytes.get(end) != Some(&delimiter) {
                break;
            }
            let next = bytes.get(end + 1);
            self.met_unspaced |= next
                .is_some_and(|&next| !matches!(next, b' ' | b'\n' | b'\r') && next != delimiter);
            end += 1 + usize::from(skips_space && next == Some(&b' '));
        }
        let is_lone_quoted = record.fields.len() == 1 && record.has_quoted;
        record.is_blank = !is_lone_quoted && record.fields.iter().all(|field| is_blank(field));
        record.text = &self.text[self.at..end];
        record.is_whole = end < bytes.len();
        let line_break = if bytes[end..].starts_with(b"\r\n") {
            2
        } else {
            1
        };
        self.at = bytes.len().min(end + line_break);
        Ok(true)
    }

    #[inline]
    fn spaces(&self, from: usize) -> usize {
        self.text.as_bytes()[from..]
            .iter()
            .take_while(|&&byte| byte == b' ' && byte != self.dialect.delimiter)
            .count()
    }

    /// The field at `start`, which has no delimiter before `from`.
    #[inline]
    fn bare(&self, start: usize, from: usize) -> Field<'a> {
        let rest = &self.text.as_bytes()[from..];
        let end = from
            + memchr::memchr3(self.dialect.delimiter, b'\n', b'\r', rest).unwrap_or(rest.len());
        let text = &self.text[start..end];
        let has_escapes = self.dialect.quoting == Some(Quoting::Backslash) && text.contains("\\\"");
        (
            if has_escapes {
                text.replace("\\\"", "\"").into()
            } else {
                text.into()
            },
            end,
        )
    }

    fn quoted(&mut self, start: usize, open: usize) -> Result<Field<'a>, Unclosed> {
        let by_rule = self.quoted_with(
            start,
            open,
            self.dialect.quoting == Some(Quoting::Backslash),
        );
        let is_hopeless =
            matches!(by_rule, Err(Unclosed::Runaway)) || by_rule.is_err() && self.is_last;
        if self.dialect.quoting.is_some() || !is_hopeless {
            return by_rule;
        }
        let rest = &self.text[open + 1..];
        if !rest
            .find('"')
            .is_some_and(|quote| rest[..quote].ends_with('\\'))
        {
            return by_rule;
        }
        self.met_backslash = true;
        self.quoted_with(start, open, true)
    }

    #[inline]
    fn quoted_with(
        &self,
        start: usize,
        open: usize,
        backslashes: bool,
    ) -> Result<Field<'a>, Unclosed> {
        let bytes = self.text.as_bytes();
        let delimiter = self.dialect.delimiter;
        let escape = if backslashes { b'\\' } else { b'"' };
        let mut close = open + 1;
        let mut has_escapes = false;
        loop {
            close += bytes
                .get(close..)
                .and_then(|rest| memchr::memchr2(b'"', escape, rest))
                .ok_or(Unclosed::AtEnd)?;
            if bytes[close] == b'"' && bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            close += 2;
            has_escapes = true;
        }
        let inside = &self.text[open + 1..close];
        let end = close + 1 + self.spaces(close + 1);
        if bytes
            .get(end)
            .is_none_or(|&next| next == delimiter || next == b'\n' || next == b'\r')
        {
            Ok((
                if has_escapes {
                    unescaped(inside, backslashes).into()
                } else {
                    inside.into()
                },
                end,
            ))
        } else if inside.contains(['\n', '\r', char::from(delimiter)]) || inside.ends_with('\\') {
            Err(Unclosed::Runaway)
        } else {
            // As in `"Weird Al" Yankovic`, the quotes are part of the text.
            Ok(self.bare(start, end))
        }
    }
}

/// A backslash before anything but a quote or a backslash is text, as in `C:\data`.
fn unescaped(inside: &str, backslashes: bool) -> String {
    if !backslashes {
        return inside.replace("\"\"", "\"");
    }
    let mut text = String::with_capacity(inside.len());
    let mut symbols = inside.chars().peekable();
    while let Some(symbol) = symbols.next() {
        let escaped =
            symbols.next_if(|&next| matches!((symbol, next), ('\\', '"' | '\\') | ('"', '"')));
        text.push(escaped.unwrap_or(symbol));
    }
    text
}
