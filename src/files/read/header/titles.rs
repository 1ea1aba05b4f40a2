//! The rows above a table's header.

use crate::files::read::reading::Reading;
use crate::files::read::request::Request;

/// The rows at the top of a table that its shape is judged by.
pub(in crate::files::read) const SAMPLE_ROWS: usize = 100;
/// Further down, a row is only the header if it has the compared names and is wider than all above it.
pub(super) const MAX_TITLE_ROWS: usize = 10;

fn filled(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.trim().is_empty()).count()
}

/// The row that the header is, if the table has one. None of `rows` is blank.
pub(in crate::files::read) fn candidate(rows: &[Vec<String>], reading: &Reading) -> usize {
    if reading.options.header.is_some() {
        return 0;
    }
    let request = &reading.request;
    let is_unsplit = rows.first().is_some_and(|first| request.is_part_of(first));
    match named_row(rows, request) {
        Some(header) => header,
        None if is_unsplit => 0,
        None => first_wide_row(rows),
    }
}

/// The row that has the names of the compared columns. A title such as `Sorted by,Name` may have them too.
fn named_row(rows: &[Vec<String>], request: &Request) -> Option<usize> {
    let is_widest = |at: usize| {
        rows[..at]
            .iter()
            .all(|above| filled(above) < filled(&rows[at]))
    };
    let may_be_header =
        |&at: &usize| request.is_named_in(&rows[at]) && (at <= MAX_TITLE_ROWS || is_widest(at));
    let mut named = (0..rows.len()).filter(may_be_header);
    let first = named.next()?;
    let width = filled(&rows[first]);
    // A header with an unnamed index starts with an empty cell, and a title does not.
    let starts_like_a_title = filled(&rows[first][..width]) == width;
    let replaces_it = |&later: &usize| {
        width == 1 && filled(&rows[later]) > 1 || starts_like_a_title && is_widest(later)
    };
    Some(named.find(replaces_it).unwrap_or(first))
}

/// The first row below any titles of one cell.
fn first_wide_row(rows: &[Vec<String>]) -> usize {
    // One name after an empty one is the header that pandas writes, with its index.
    let is_title =
        |row: &Vec<String>| filled(row) == 1 && (filled(&row[..1]) == 1 || row.len() > 2);
    let Some(header) = rows
        .iter()
        .take(MAX_TITLE_ROWS + 1)
        .position(|row| !is_title(row))
    else {
        return 0;
    };
    // Under a lone name, a few wider rows are faults and not a table.
    let below = &rows[header..];
    let wide = below.iter().filter(|row| filled(row) >= 2).count();
    let is_table = below.len() >= 2 && 2 * wide > below.len();
    if is_table && filled(&rows[header]) >= 2 {
        header
    } else {
        0
    }
}
