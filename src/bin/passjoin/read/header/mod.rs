//! Finds the header of a table, which may have a title above it, or no header at all.

mod look;

pub(super) use look::{Look, look};

use super::{Reading, Request};
use crate::report::quoted;

/// The rows at the top of a table that its shape is judged by.
pub(super) const SAMPLE_ROWS: usize = 100;
const MAX_TITLE_ROWS: usize = 10;

fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.trim().is_empty()).count()
}

/// How many of the first rows, none of which is blank, come before the header.
pub(super) fn title_rows(rows: &[Vec<String>], request: &Request) -> usize {
    let near_top = || rows.iter().take(MAX_TITLE_ROWS + 1);
    let mut named = near_top()
        .enumerate()
        .filter(|(_, row)| request.is_named_in(row));
    if let Some((header, row)) = named.next() {
        // A title may be the very name that is asked for.
        return named
            .find(|(_, later)| filled(row) == 1 && filled(later) > 1)
            .map_or(header, |(later, _)| later);
    }
    if rows.first().is_some_and(|first| request.is_part_of(first)) {
        return 0;
    }
    // One name after an empty one is the header that pandas writes, with its index.
    let is_title =
        |row: &Vec<String>| filled(row) == 1 && (filled(&row[..1]) == 1 || row.len() > 2);
    let Some(header) = near_top().position(|row| !is_title(row)) else {
        return 0;
    };
    // Under a lone name, a few wider rows are faults and not a table.
    let below = &rows[header..];
    let is_table =
        below.len() >= 2 && 2 * below.iter().filter(|row| filled(row) >= 2).count() > below.len();
    if is_table && filled(&rows[header]) >= 2 {
        header
    } else {
        0
    }
}

/// What the top of a table holds.
pub(super) struct Heading {
    pub names: Vec<String>,
    /// How many of the first rows are not data.
    pub skipped: usize,
    pub has_header: bool,
}

/// The row that the header is, if the table has one.
pub(super) fn candidate(rows: &[Vec<String>], reading: &Reading) -> usize {
    if reading.args.header || reading.args.no_header {
        0
    } else {
        title_rows(rows, &reading.request)
    }
}

pub(super) fn split(rows: &[Vec<String>], reading: &Reading) -> Heading {
    let titles = candidate(rows, reading);
    for row in &rows[..titles] {
        reading.note(format_args!(
            "skipped {} as a title above the header",
            quoted(row.join(" ").trim())
        ));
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
    let (args, request, first) = (&reading.args, &reading.request, quoted(&rows[0].join(" ")));
    if let Some(known) = (args.header || args.no_header)
        .then_some(args.header)
        .or(reading.has_header)
    {
        return known;
    }
    let look = look(rows, request);
    match look {
        Look::Header => {}
        Look::Data => reading.note(format_args!(
            "took the first row, {first}, as data; if it is a header, give {}",
            request.flag("header")
        )),
        Look::Doubtful => reading.note(format_args!(
            "took the first row, {first}, as the header; if it is data, give {}",
            request.flag("no-header")
        )),
    }
    look != Look::Data
}

/// The column to compare without `--on`, if only one has a name. Others may be an index or a note.
pub(super) fn only_named(names: &[String], reading: &Reading) -> Option<usize> {
    let mut named = (0..names.len()).filter(|&column| !names[column].is_empty());
    named
        .next()
        .filter(|_| named.next().is_none() && !reading.request.names_columns())
}
