//! Splits the top of a table into titles, a header and data, and says what was guessed.

use super::look::{Look, look};
use super::titles::{MAX_TITLE_ROWS, candidate};
use crate::files::read::reading::Reading;
use crate::table::quoted;

/// What the top of a table holds.
pub(in crate::files::read) struct Heading {
    pub names: Vec<String>,
    /// How many of the first rows are not data.
    pub skipped: usize,
    pub has_header: bool,
}

fn shown(row: &[String]) -> String {
    quoted(row.join(" ").trim())
}

pub(in crate::files::read) fn split(rows: &[Vec<String>], reading: &Reading) -> Heading {
    let titles = candidate(rows, reading);
    if titles > MAX_TITLE_ROWS {
        reading.notes.say(format_args!(
            "skipped {titles} rows above the header, from {} on",
            shown(&rows[0])
        ));
    } else {
        for row in &rows[..titles] {
            reading.notes.say(format_args!(
                "skipped {} as a title above the header",
                shown(row)
            ));
        }
    }
    let Some(first) = rows.get(titles) else {
        return Heading {
            names: Vec::new(),
            skipped: 0,
            has_header: true,
        };
    };
    let has_header = has_header(&rows[titles..], reading);
    let name = |(at, cell): (usize, &String)| {
        if has_header {
            cell.trim().to_owned()
        } else {
            (at + 1).to_string()
        }
    };
    Heading {
        names: first.iter().enumerate().map(name).collect(),
        skipped: titles + usize::from(has_header),
        has_header,
    }
}

fn has_header(rows: &[Vec<String>], reading: &Reading) -> bool {
    if let Some(known) = reading.options.header.or(reading.has_header) {
        return known;
    }
    let Reading { request, notes, .. } = reading;
    let first = quoted(&rows[0].join(" "));
    // A lone column that lacks the name which the other file has is most likely a plain list.
    let is_list =
        rows[0].len() == 1 && request.may_be_for_other_file() && !request.is_part_of(&rows[0]);
    let look = match look(rows, request) {
        Look::Doubtful if is_list => Look::Data,
        look => look,
    };
    match look {
        Look::Header => question_later_headers(rows, reading),
        Look::Data => {
            let flag = request.flag("header");
            notes.say(format_args!(
                "took the first row, {first}, as data; if it is a header, give {flag}"
            ));
        }
        Look::Doubtful => {
            let flag = request.flag("no-header");
            notes.say(format_args!(
                "took the first row, {first}, as the header; if it is data, give {flag}"
            ));
        }
    }
    look != Look::Data
}

/// A row just below the header that has the compared names too may be the real one, under a title as wide.
fn question_later_headers(rows: &[Vec<String>], reading: &Reading) {
    let is_rival =
        |row: &&Vec<String>| row.len() > 1 && **row != rows[0] && reading.request.is_named_in(row);
    if let Some(rival) = rows.iter().skip(1).take(MAX_TITLE_ROWS).find(is_rival) {
        reading.notes.say(format_args!(
            "took {} as the header, though {} has the compared names too; if that is the header, remove the rows \
             above it",
            shown(&rows[0]),
            shown(rival)
        ));
    }
}

impl Heading {
    fn only_named(&self) -> Option<usize> {
        let mut named = (0..self.names.len()).filter(|&column| !self.names[column].is_empty());
        named.next().filter(|_| named.next().is_none())
    }
}

/// The column to compare if no flag names one of this file. Those without a name may be an index or a note.
pub(in crate::files::read) fn obvious_column(
    heading: &Heading,
    reading: &Reading,
) -> Option<usize> {
    let is_free = !reading.request.names_columns()
        || !heading.has_header && reading.request.may_be_for_other_file();
    heading.only_named().filter(|_| is_free)
}
