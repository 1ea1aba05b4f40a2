//! Splits delimited text into records and fields.
//!
//! The `csv` crate lets a quote that never closes swallow the rows after it, without a word, and
//! cannot say where a block of whole records ends.

use std::borrow::Cow;

/// A quoted field runs to the end of the text, or into a later row's quote.
#[derive(Debug, PartialEq)]
pub(super) enum Unclosed {
    AtEnd,
    Runaway,
}

pub(super) struct Records<'a> {
    text: &'a str,
    delimiter: u8,
    /// Whether a space after a delimiter belongs to the delimiter.
    pub skips_space: bool,
    /// Whether any delimiter so far had text straight after it.
    pub met_unspaced: bool,
    /// Where the next record starts.
    pub at: usize,
}

#[derive(Default)]
pub(super) struct Record<'a> {
    pub fields: Vec<Cow<'a, str>>,
    /// Nothing but delimiters and spaces, or a spreadsheet's empty row with every field quoted.
    pub is_blank: bool,
    /// Whether a line break ended it, and not the end of the text.
    pub is_whole: bool,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: u8) -> Self {
        Records { text, delimiter, skips_space: false, met_unspaced: false, at: 0 }
    }

    /// Reads the next record into `record`, and says whether there was one.
    pub fn next(&mut self, record: &mut Record<'a>) -> Result<bool, Unclosed> {
        let bytes = self.text.as_bytes();
        if self.at == bytes.len() {
            return Ok(false);
        }
        record.fields.clear();
        let mut end = self.at;
        loop {
            let (field, field_end) = self.field(end)?;
            record.fields.push(field);
            end = field_end;
            if bytes.get(end) != Some(&self.delimiter) {
                break;
            }
            let next = bytes.get(end + 1);
            self.met_unspaced |=
                next.is_some_and(|&next| !matches!(next, b' ' | b'\n' | b'\r') && next != self.delimiter);
            end += 1 + usize::from(self.skips_space && next == Some(&b' '));
        }
        let is_lone_quoted = record.fields.len() == 1 && bytes[self.at..end].contains(&b'"');
        record.is_blank = !is_lone_quoted && record.fields.iter().all(|field| field.bytes().all(|byte| byte == b' '));
        record.is_whole = end < bytes.len();
        self.at = bytes.len().min(end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 });
        Ok(true)
    }

    #[inline]
    fn end_of_field(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + memchr::memchr3(self.delimiter, b'\n', b'\r', rest).unwrap_or(rest.len())
    }

    /// The field at `start`, and where it ends.
    #[inline]
    fn field(&self, start: usize) -> Result<(Cow<'a, str>, usize), Unclosed> {
        let bytes = self.text.as_bytes();
        let spaces =
            |from: usize| bytes[from..].iter().take_while(|&&byte| byte == b' ' && byte != self.delimiter).count();
        let plain = |from: usize| (self.text[start..self.end_of_field(from)].into(), self.end_of_field(from));
        let open = start + spaces(start);
        if bytes.get(open) != Some(&b'"') {
            let end = self.end_of_field(start);
            return Ok((self.text[start..end].into(), end));
        }
        let (mut close, mut has_escapes) = (open + 1, false);
        loop {
            close += memchr::memchr(b'"', &bytes[close..]).ok_or(Unclosed::AtEnd)?;
            if bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            (close, has_escapes) = (close + 2, true);
        }
        let (inside, end) = (&self.text[open + 1..close], close + 1 + spaces(close + 1));
        if bytes.get(end).is_none_or(|&next| next == self.delimiter || next == b'\n' || next == b'\r') {
            Ok((if has_escapes { inside.replace("\"\"", "\"").into() } else { inside.into() }, end))
        } else if inside.contains(['\n', '\r', char::from(self.delimiter)]) || inside.ends_with('\\') {
            Err(Unclosed::Runaway)
        } else {
            // As in `"Weird Al" Yankovic`, the quotes are part of the text.
            Ok(plain(end))
        }
    }
}

/// How many bytes of `text` are whole records, or lead to a fault that more text cannot mend.
pub(super) fn whole(text: &str, delimiter: u8) -> usize {
    if memchr::memchr(b'"', text.as_bytes()).is_none() {
        return memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1);
    }
    let (mut records, mut record, mut end) = (Records::new(text, delimiter), Record::default(), 0);
    loop {
        match records.next(&mut record) {
            Ok(true) if record.is_whole => end = records.at,
            Err(Unclosed::Runaway) => return text.len(),
            _ => return end,
        }
    }
}
