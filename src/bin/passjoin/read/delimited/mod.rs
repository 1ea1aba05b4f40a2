//! CSV and TSV.

mod dialect;
mod grammar;
mod preamble;
mod records;

use anyhow::{Result, bail};

use dialect::Sample;
use grammar::{BACKSLASHES, Delimited, UNCLOSED};
use records::Dialect;

use super::header::{self, Heading, Look};
use super::text::{Text, TextRows, up_to_last_break};
use super::{MAX_ROW_BYTES, Printed, Rows, row_too_long};
use crate::args::{Format, Quoting};
use crate::table::{Origin, Table};

pub(super) fn open(mut text: Text, format: Format) -> Result<Unpadded> {
    text.fill_until(&|text| {
        let body = &text.as_bytes()[preamble::hash_lines(text).1..];
        memchr::memchr2_iter(b'\n', b'\r', body)
            .nth(2 * header::SAMPLE_ROWS)
            .is_some()
    })?;
    let declared = dialect::declared(&text.pending);
    text.skip(declared.map_or(0, |(_, line)| line));
    let declared = text
        .reading
        .args
        .delimiter
        .or(declared.map(|(delimiter, _)| delimiter));
    text.skip(preamble::comments(
        &text.pending,
        declared,
        format,
        &text.reading,
    ));

    let reading = &text.reading;
    let top = up_to_last_break(&text.pending, text.ended);
    let delimiter = declared.map_or_else(|| dialect::detect(top, format, reading), Ok)?;
    if declared.is_none() && delimiter != Origin::from(format).delimiter {
        reading.note(format_args!(
            "split at each {}; if that is wrong, give --delimiter",
            dialect::name(delimiter)
        ));
    }
    let mut quoting = reading.args.quoting;
    if quoting.is_none() && dialect::needs_backslashes(top, delimiter) {
        reading.note(BACKSLASHES);
        quoting = Some(Quoting::Backslash);
    }
    let sample = Sample::new(top, delimiter, quoting);
    if sample.rows.is_empty() && text.pending.len() > MAX_ROW_BYTES {
        bail!("the first row: {}", row_too_long());
    } else if sample.rows.is_empty() && sample.has_fault {
        bail!("the first row: {UNCLOSED}");
    }
    let trusts_quotes = quoting.is_some() || sample.shows_quoting();
    let Heading {
        names,
        skipped,
        has_header,
    } = heading(&sample, delimiter, &text);
    let skips_space = sample.is_spaced && has_header;
    if skips_space {
        reading.note("took the space after each delimiter as part of the delimiter");
    }
    let picks = reading
        .request
        .pick(&names, header::only_named(&names, reading))?;
    let kept: Vec<usize> = (0..names.len())
        .filter(|&column| reading.request.keeps(&picks, column))
        .collect();
    let may_be_padding = names.last().is_some_and(String::is_empty)
        && !picks.has(names.len() - 1)
        && reading.request.printed != Printed::Nothing
        && !reading.request.is_part;

    text.skip(
        skipped
            .checked_sub(1)
            .map_or(0, |last| sample.written[last].1),
    );
    let dialect = Dialect {
        delimiter,
        quoting,
        skips_space,
    };
    let grammar = Box::new(Delimited {
        dialect,
        width: names.len(),
        kept: kept.clone(),
        trusts_quotes,
    });
    let origin = Origin {
        has_header,
        delimiter,
        quoting: quoting.unwrap_or(Quoting::Rfc),
        ..format.into()
    };
    Ok(Unpadded {
        rows: TextRows {
            text,
            grammar,
            names,
            kept,
            picks,
            origin,
            state: Default::default(),
        },
        may_be_padding,
    })
}

fn heading(sample: &Sample, delimiter: u8, Text { reading, .. }: &Text) -> Heading {
    let is_title = || {
        reading.request.is_named_in(&sample.rows[1])
            || header::look(&sample.rows[1..], &reading.request) == Look::Header
    };
    if reading.args.no_header || !preamble::has_row_names(sample, delimiter) || is_title() {
        return header::split(&sample.rows, reading);
    }
    reading.note("each row has one more field than the header; took the first as the row's name, as R writes it");
    let names = std::iter::once(String::new())
        .chain(sample.rows[0].iter().map(|name| name.trim().to_owned()));
    Heading {
        names: names.collect(),
        skipped: 1,
        has_header: true,
    }
}

/// A delimiter at the end of every line does not make a column. Only the last row can settle that.
pub(super) struct Unpadded<'a> {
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
        table
            .columns
            .pop_if(|last| self.may_be_padding && table.rows > 0 && last.cells.bytes() == 0);
        Ok(table)
    }

    fn has_ended(&self) -> bool {
        self.rows.has_ended()
    }

    fn share_read(&self) -> Option<f64> {
        self.rows.share_read()
    }
}
