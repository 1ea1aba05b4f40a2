//! What a text format tells the parser, and what it gives back.

use crate::files::read::notes::Repairs;
use crate::table::Cells;

/// How a text format splits into records.
pub(in crate::files::read) trait Grammar: Sync {
    /// A guess at where the first record starts in `text`, which is cut out anywhere.
    fn first_record(&self, text: &str) -> Option<usize>;

    /// Whether that is no guess, so that the text before it ends a record as a file's end does.
    fn is_sure(&self) -> bool;

    /// Parses whole records, up to the first fault. More text follows, unless `is_last`.
    fn parse(&self, text: &str, is_last: bool) -> Parsed;
}

#[derive(Default)]
pub(in crate::files::read) struct Parsed {
    pub columns: Vec<Cells>,
    /// The columns' names, if the records give them.
    pub names: Vec<String>,
    pub rows: usize,
    /// The bytes that those rows take.
    pub used: usize,
    pub fault: Option<Remark>,
    /// Guesses that the user should hear of.
    pub doubts: Vec<Remark>,
    pub repairs: Repairs,
}

/// Something about a place, which counts from 0 at the start of the parsed text.
pub(in crate::files::read) struct Remark {
    pub row: Option<usize>,
    pub line: Option<usize>,
    pub text: String,
}

impl Remark {
    pub fn on_row(row: usize, text: impl Into<String>) -> Self {
        Remark {
            row: Some(row),
            line: None,
            text: text.into(),
        }
    }

    pub fn on_line(line: usize, text: impl Into<String>) -> Self {
        Remark {
            row: None,
            line: Some(line),
            text: text.into(),
        }
    }

    pub fn place(&self, rows_before: usize, lines_before: usize) -> String {
        let row = self.row.map(|row| format!("row {}", rows_before + row + 1));
        let line = self
            .line
            .map(|line| format!("line {}", lines_before + line + 1));
        row.into_iter().chain(line).collect::<Vec<_>>().join(", ")
    }
}

pub(in crate::files::read) fn after_first_line(text: &str) -> Option<usize> {
    memchr::memchr(b'\n', text.as_bytes()).map(|at| at + 1)
}

/// The start of `text` that is whole lines.
pub(in crate::files::read) fn whole_lines(text: &str, is_last: bool) -> &str {
    if is_last {
        text
    } else {
        &text[..memchr::memrchr(b'\n', text.as_bytes()).map_or(0, |at| at + 1)]
    }
}

/// The lines of `text` without their breaks, each with where it starts.
#[inline]
pub(in crate::files::read) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let unfinished = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
    let mut next = 0;
    memchr::memchr_iter(b'\n', text.as_bytes())
        .chain(unfinished)
        .map(move |end| {
            let start = std::mem::replace(&mut next, end + 1);
            let line = &text[start..end];
            (
                start,
                if line.ends_with('\r') {
                    line.trim_end_matches('\r')
                } else {
                    line
                },
            )
        })
}
