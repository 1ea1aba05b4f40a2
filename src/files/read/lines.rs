//! A file with one value on each line.

use anyhow::{Result, bail};

use super::text::{Grammar, Parsed, Remark, Text, TextRows, after_first_line, lines, whole_lines};
use crate::MAX_VALUE_BYTES;
use crate::files::format::Format;
use crate::table::{CellBuffer, Cells, value_too_long};

const SAMPLE_LINES: usize = 100;
const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// `is_said` tells whether a flag or the file's name says that it is lines.
pub(super) fn open(mut text: Text, is_said: bool) -> Result<TextRows> {
    text.settle_line_ends();
    let names = vec!["value".to_owned()];
    let picks = text.reading.request.pick(&names, Some(0));
    let request = &text.reading.request;
    let picks = match picks {
        Err(_) if request.extractions.is_empty() => {
            bail!(
                "it is read as lines, which have no columns to name; for a table, give --format csv"
            )
        }
        picks => picks?,
    };
    // Whoever extracts from a line knows that it is one.
    if text.reading.options.format.is_none() && request.extractions.is_empty() {
        question_columns(&text, is_said)?;
    }
    if text.reading.options.header == Some(true) {
        text.reading
            .notes
            .say("it is read as lines, which have no header; for a table, give --format csv");
    }
    Ok(TextRows::new(
        text,
        Box::new(Lines),
        names,
        picks,
        Format::Lines.into(),
    ))
}

/// The flags that would read `lines` as a table, if they plainly are one.
fn flags_for_table(lines: &[&str]) -> Option<String> {
    let first = lines
        .first()
        .filter(|first| !first.starts_with(['{', '[']))?;
    if lines.iter().all(|line| line.trim().contains('\t')) {
        return Some("--format tsv".into());
    }
    // Text has these too, so they only count if each line has as many, and a number stands alone.
    let splits = |&delimiter: &char| {
        let fields = first.split(delimiter).count();
        let has_number = |line: &&str| {
            line.split(delimiter)
                .any(|field| field.parse::<f64>().is_ok())
        };
        fields > 1
            && lines
                .iter()
                .all(|line| line.split(delimiter).count() == fields && !line.contains(", "))
            && lines[1..].iter().all(has_number)
    };
    DELIMITERS
        .iter()
        .any(splits)
        .then(|| "--format csv".into())
        .filter(|_| lines.len() > 1)
}

/// `--on` may be meant for the other file alone, or this one may be a table that was not named as one.
fn question_columns(text: &Text, is_said: bool) -> Result<()> {
    let reading = &text.reading;
    let sample: Vec<&str> = text.first_lines().take(SAMPLE_LINES).collect();
    let for_table = flags_for_table(&sample);
    let Some(first) = sample.first().filter(|_| reading.request.names_columns()) else {
        if let Some(flags) = for_table {
            reading.notes.say(format_args!(
                "compared whole lines, though they look like a table; for its columns, give {flags}"
            ));
        }
        return Ok(());
    };
    let for_table = for_table.unwrap_or("--format csv".into());
    let fields: Vec<String> = first
        .split(DELIMITERS)
        .take(1000)
        .map(|field| field.replace('"', ""))
        .collect();
    if reading.request.is_named_in(&fields) {
        bail!(
            "its first line looks like a table's header; say what it is with {for_table} or --format lines"
        );
    }
    // A comma and a space are prose, as in `Quill, Ada`.
    let splits = |delimiter: char| {
        sample
            .iter()
            .all(|line| line.replace(", ", "").contains(delimiter))
    };
    let is_table = DELIMITERS.into_iter().any(splits);
    let by_number = reading.request.on.is_some_and(|on| {
        on.split(',')
            .all(|name| name.trim().parse::<usize>().is_ok())
    });
    if is_table && by_number && !is_said {
        bail!(
            "it looks like a table, but nothing says so; say what it is with {for_table} or --format lines"
        );
    } else if is_table || !is_said {
        reading.notes.say(format_args!(
            "compared whole lines, which have no columns; for a table, give {for_table}"
        ));
    }
    Ok(())
}

struct Lines;

impl Grammar for Lines {
    fn first_record(&self, text: &str) -> Option<usize> {
        after_first_line(text)
    }

    fn is_sure(&self) -> bool {
        true
    }

    fn parse(&self, text: &str, is_last: bool) -> Parsed {
        let whole = whole_lines(text, is_last);
        let mut parsed = Parsed {
            used: whole.len(),
            ..Parsed::default()
        };
        let cells = if whole.ends_with('\n') && memchr::memchr(b'\r', whole.as_bytes()).is_none() {
            Cells::of_lines(whole)
        } else {
            let count = memchr::memchr_iter(b'\n', whole.as_bytes()).count() + 1;
            let mut cells = CellBuffer::with_capacity(count, whole.len());
            lines(whole).for_each(|(_, line)| cells.push(Some(line)));
            let is_inside = |&at: &usize| {
                whole
                    .as_bytes()
                    .get(at + 1)
                    .is_some_and(|next| !b"\r\n".contains(next))
            };
            if let Some(at) = memchr::memchr_iter(b'\r', whole.as_bytes()).find(is_inside) {
                let doubt = "took a CR as part of the value, since LF ends the other lines; if it ends one, replace it";
                parsed
                    .doubts
                    .push(Remark::on_line(whole[..at].matches('\n').count(), doubt));
            }
            cells.finish()
        };
        if text[whole.len()..].trim_end_matches('\r').len() > MAX_VALUE_BYTES {
            parsed.fault = Some(Remark::on_line(cells.len(), value_too_long()));
        }
        Parsed {
            rows: cells.len(),
            columns: vec![cells],
            ..parsed
        }
    }
}
