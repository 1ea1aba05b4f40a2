//! Looks at the top of a table, and sets up the parser for the rows below its header.

use anyhow::{Result, bail};

use super::dialect::{self, Sample};
use super::grammar::{BACKSLASHES, Delimited, UNCLOSED};
use super::records::{Dialect, record_ends};
use super::{preamble, sections};
use crate::files::format::{Format, Origin, Printed, Quoting};
use crate::files::read::header::{self, Heading, Look};
use crate::files::read::reading::{Reading, Rows, row_too_long};
use crate::files::read::text::{Text, TextRows, up_to_last_break};
use crate::table::{MAX_ROW_BYTES, Table};

pub(in crate::files::read) fn open(mut text: Text, format: Format) -> Result<Unpadded> {
    let declared = skip_preamble(&mut text, format)?;
    let reading = &text.reading;
    let top = whole_records(&text);
    let (delimiter, quoting) = punctuation(top, declared, format, reading)?;
    let sample = Sample::new(top, delimiter, quoting);
    if sample.rows.is_empty() && text.pending.len() > MAX_ROW_BYTES {
        bail!("the first row: {}", row_too_long());
    } else if sample.rows.is_empty() && sample.has_fault {
        bail!("the first row: {UNCLOSED}");
    }

    let heading = heading(&sample, delimiter, reading);
    let skips_space = sample.is_spaced && heading.has_header;
    if skips_space {
        reading
            .notes
            .say("took the space after each delimiter as part of the delimiter");
    }
    let request = &reading.request;
    let picks = request.pick(&heading.names, header::obvious_column(&heading, reading))?;
    let Heading {
        names,
        skipped,
        has_header,
    } = heading;
    let may_be_padding = names.last().is_some_and(String::is_empty)
        && !picks.has(names.len() - 1)
        && request.printed != Printed::Nothing
        && !request.is_part;
    let grammar = Delimited {
        dialect: Dialect {
            delimiter,
            quoting,
            skips_space,
        },
        width: names.len(),
        kept: request.kept(&picks, names.len()),
        trusts_quotes: quoting.is_some() || sample.shows_quoting(),
        has_crlf: top.contains("\r\n"),
        has_extra_cr: top.contains("\r\r\n"),
    };
    let origin = Origin {
        has_header,
        delimiter,
        quoting: quoting.unwrap_or(Quoting::Rfc),
        ..format.into()
    };
    let before_data = skipped
        .checked_sub(1)
        .map_or(0, |last| sample.written[last].1);
    text.skip(before_data);
    Ok(Unpadded {
        rows: TextRows::new(text, Box::new(grammar), names, picks, origin),
        may_be_padding,
    })
}

/// Reads enough to judge the table by, and drops what is above it. Returns the delimiter, if that was declared.
fn skip_preamble(text: &mut Text, format: Format) -> Result<Option<u8>> {
    let quoting = text.reading.options.quoting;
    text.fill_until(&|text| {
        let body = &text[preamble::hash_lines(text).1..];
        record_ends(body, quoting)
            .nth(2 * header::SAMPLE_ROWS)
            .is_some()
    })?;
    let declared = dialect::declared(&text.pending);
    text.skip(declared.map_or(0, |(_, line)| line));
    let declared = text
        .reading
        .options
        .delimiter
        .or(declared.map(|(delimiter, _)| delimiter));
    text.skip(preamble::comments(
        whole_records(text),
        declared,
        format,
        &text.reading,
    ));

    if text.ended
        && sections::is_sample_sheet(&text.pending)
        && let Some((name, rows)) = sections::data(&text.pending, &text.reading.request)
    {
        text.reading.notes.say(format_args!(
            "read the section [{name}], and skipped the others"
        ));
        text.pending.truncate(rows.end);
        text.skip(rows.start);
    }
    Ok(declared)
}

/// The top of the text, cut where no quoted cell is open. A cut within one would look like a fault.
fn whole_records<'t>(text: &'t Text) -> &'t str {
    let comments = preamble::hash_lines(&text.pending).1;
    let ends = record_ends(&text.pending[comments..], text.reading.options.quoting);
    match ends.take(4 * header::SAMPLE_ROWS).enumerate().last() {
        Some((count, end)) if !text.ended && count >= 2 * header::SAMPLE_ROWS => {
            &text.pending[..comments + end]
        }
        _ => up_to_last_break(&text.pending, text.ended),
    }
}

/// The delimiter, and the quoting if it is known to be of one kind.
fn punctuation(
    top: &str,
    declared: Option<u8>,
    format: Format,
    reading: &Reading,
) -> Result<(u8, Option<Quoting>)> {
    let delimiter = declared.map_or_else(|| dialect::detect(top, format, reading), Ok)?;
    if declared.is_none() && delimiter != Origin::from(format).delimiter {
        let name = dialect::name(delimiter);
        reading.notes.say(format_args!(
            "split at each {name}; if that is wrong, give --delimiter"
        ));
    }
    if reading.options.quoting.is_none() && dialect::needs_backslashes(top, delimiter) {
        reading.notes.say(BACKSLASHES);
        return Ok((delimiter, Some(Quoting::Backslash)));
    }
    Ok((delimiter, reading.options.quoting))
}

fn heading(sample: &Sample, delimiter: u8, reading: &Reading) -> Heading {
    let is_title = || {
        reading.request.is_named_in(&sample.rows[1])
            || header::look(&sample.rows[1..], &reading.request) == Look::Header
    };
    if reading.options.lacks_header() || !preamble::has_row_names(sample, delimiter) || is_title() {
        return header::split(&sample.rows, reading);
    }
    reading.notes.say("each row has one more field than the header; took the first as the row's name, as R writes it");
    let mut names = vec![String::new()];
    names.extend(sample.rows[0].iter().map(|name| name.trim().to_owned()));
    Heading {
        names,
        skipped: 1,
        has_header: true,
    }
}

/// A delimiter at the end of every line does not make a column. Only the last row can settle that.
pub(in crate::files::read) struct Unpadded<'a> {
    rows: TextRows<'a>,
    may_be_padding: bool,
}

impl Rows for Unpadded<'_> {
    fn next(&mut self, budget: usize) -> Result<Table> {
        let mut table = self.rows.next(if self.may_be_padding {
            usize::MAX
        } else {
            budget
        })?;
        if table
            .columns
            .pop_if(|last| self.may_be_padding && table.rows > 0 && last.cells.bytes() == 0)
            .is_some()
        {
            // The columns that are yet to be extracted move up.
            table.picks = table
                .picks
                .moved(|column| column - usize::from(column > table.columns.len()));
        }
        Ok(table)
    }

    fn has_ended(&self) -> bool {
        self.rows.has_ended()
    }

    fn share_read(&self) -> Option<f64> {
        self.rows.share_read()
    }

    fn origin(&self) -> Origin {
        self.rows.origin()
    }
}
