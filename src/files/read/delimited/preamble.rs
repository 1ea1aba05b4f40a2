//! What comes before a table's header, and what R leaves out of it.

use foldhash::HashSet;

use super::dialect::{self, Sample};
use super::records::is_blank;
use crate::files::format::Format;
use crate::files::read::header::{Look, look};
use crate::files::read::reading::Reading;

/// Where each `#` line at the top starts, and where the rest does.
pub(super) fn hash_lines(text: &str) -> (Vec<usize>, usize) {
    let mut starts = Vec::new();
    let mut at = 0;
    for line in text
        .split_inclusive(['\n', '\r'])
        .take_while(|line| line.starts_with('#') || line.trim().is_empty())
    {
        starts.extend(line.starts_with('#').then_some(at));
        at += line.len();
    }
    (starts, at)
}

/// How many bytes at the top are comments. The last `#` lines may be the header, or data such as `#ff0000`.
pub(super) fn comments(
    text: &str,
    declared: Option<u8>,
    format: Format,
    reading: &Reading,
) -> usize {
    let (starts, body) = hash_lines(text);
    let Some(&last) = starts
        .last()
        .filter(|_| reading.options.header != Some(true) && body < text.len())
    else {
        return 0;
    };
    // A failure is met again, and reported, when the delimiter is chosen for good.
    let detect = |from: usize| dialect::detect(&text[from..], format, reading).ok();
    let Some(delimiter) = declared.or_else(|| detect(body)).or_else(|| detect(last)) else {
        return body;
    };
    let sample = |text| Sample::new(text, delimiter, reading.options.quoting).rows;
    let rows = sample(&text[body..]);
    let mut kept = body;
    if reading.options.lacks_header() || look(&rows, &reading.request) != Look::Header {
        for &start in starts.iter().rev() {
            let line = &text[start..kept];
            let width = rows.first().map_or(0, Vec::len);
            let cells = sample(line).into_iter().next().unwrap_or_default();
            let is_prose = line.starts_with("# ") || line.starts_with("##");
            let is_filled = !cells.iter().any(|cell| is_blank(cell));
            if cells.len() != width
                || is_prose && (kept < body || reading.options.lacks_header() || !is_filled)
            {
                break;
            }
            kept = start;
        }
    }
    // With few rows below it, a header is told by the names that are asked for.
    let is_named = |rows: &[Vec<String>]| {
        rows.first()
            .is_some_and(|first| reading.request.is_named_in(first))
    };
    if !is_named(&rows) && is_named(&sample(&text[last..body])) {
        kept = last;
    }
    let count = starts.iter().filter(|&&start| start < kept).count();
    if count > 0 {
        let lines = if count == 1 {
            "line that starts"
        } else {
            "lines that start"
        };
        reading.notes.say(format_args!(
            "skipped {count} {lines} with `#` above the table"
        ));
    }
    kept
}

/// Whether each row starts with a name of its own, which the header has no cell for.
pub(super) fn has_row_names(sample: &Sample, delimiter: u8) -> bool {
    let Some((header, rows @ [_, ..])) = sample.rows.split_first() else {
        return false;
    };
    let mut names = HashSet::default();
    let has_one_more = rows
        .iter()
        .all(|row| row.len() == header.len() + 1 && names.insert(&row[0]));
    let is_padded = rows
        .iter()
        .all(|row| row.last().is_some_and(|last| is_blank(last)));
    // Otherwise the extra field may be half of `Quill, Ada`, or the first row a title.
    let is_quoted = sample
        .written
        .iter()
        .all(|(written, _)| written.starts_with('"'));
    let is_prose = rows.iter().flatten().any(|cell| cell.starts_with(' '));
    let is_numbered = rows.iter().all(|row| row[0].parse::<u64>().is_ok());
    let is_clear =
        is_numbered || header.len() > 1 && (is_quoted || delimiter == b'\t') || delimiter == b' ';
    has_one_more && !is_padded && !is_prose && is_clear
}
