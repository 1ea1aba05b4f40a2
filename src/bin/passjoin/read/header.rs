//! Finds the header of a table that a person may have put a title above.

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
    let mut named = near_top().enumerate().filter(|(_, row)| request.is_named_in(row));
    if let Some((header, row)) = named.next() {
        // A title may be the very name that is asked for.
        return named.find(|(_, later)| filled(row) == 1 && filled(later) > 1).map_or(header, |(later, _)| later);
    }
    if rows.first().is_some_and(|first| request.is_part_of(first)) {
        return 0;
    }
    // One name after an empty one is the header that pandas writes, with its index.
    let is_title = |row: &Vec<String>| filled(row) == 1 && (filled(&row[..1]) == 1 || row.len() > 2);
    let Some(header) = near_top().position(|row| !is_title(row)) else { return 0 };
    // Under a lone name, a few wider rows are faults and not a table.
    let below = &rows[header..];
    let is_table = below.len() >= 2 && 2 * below.iter().filter(|row| filled(row) >= 2).count() > below.len();
    if is_table && filled(&rows[header]) >= 2 { header } else { 0 }
}

/// The column names, and how many of `rows` are not data.
pub(super) fn split(rows: &[Vec<String>], reading: &Reading) -> (Vec<String>, usize) {
    if reading.args.no_header {
        return ((1..=rows.first().map_or(0, Vec::len)).map(|number| number.to_string()).collect(), 0);
    }
    let titles = title_rows(rows, reading.request);
    for row in &rows[..titles] {
        reading.note(format_args!("skipped {} as a title above the header", quoted(row.join(" ").trim())));
    }
    let names =
        rows.get(titles).map_or(Vec::new(), |header| header.iter().map(|name| name.trim().to_owned()).collect());
    (names, titles + 1)
}

/// The column to compare without `--on`, if only one has a name. Others may be an index or a note.
pub(super) fn only_named(names: &[String], reading: &Reading) -> Option<usize> {
    let mut named = (0..names.len()).filter(|&column| !names[column].is_empty());
    named.next().filter(|_| named.next().is_none() && reading.request.on.is_none())
}
