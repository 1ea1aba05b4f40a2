//! CSV and TSV.

mod dialect;
mod records;

use std::borrow::Cow;

use anyhow::{Result, anyhow, bail};

use records::{Record, Records, whole};

use super::text::{Stop, Text};
use super::{Reading, header};
use crate::args::Format;
use crate::table::{Cell, CellBuffer, Column, Table};

const UNCLOSED: &str = "a quote opens here and never closes; close it, and write a quote inside a quoted field as two";

/// The kept columns of one block's rows, up to the first fault.
struct Block {
    columns: Vec<Vec<Cell>>,
    rows: usize,
    fault: Option<String>,
    /// The first row with a quoted field that holds what looks like whole rows.
    swallowing: Option<usize>,
}

pub(super) fn read(mut text: Text, format: Format, reading: &Reading) -> Result<Table> {
    text.fill_until(|text| memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).nth(2 * header::SAMPLE_ROWS).is_some())?;
    let delimiter = choose_delimiter(&mut text, format, reading)?;
    let top = if text.ended { &text.pending[..] } else { &text.pending[..whole(&text.pending, delimiter)] };
    let (rows, ends) = dialect::sample(top, delimiter);
    if rows.is_empty() && !text.ended && top.is_empty() {
        return Err(Stop::TooLong.at("the first row".into()));
    } else if rows.is_empty() && top.contains('"') && whole(&format!("{top}\n"), delimiter) <= top.len() {
        bail!("the first row: {UNCLOSED}");
    }
    let (names, skipped) = header::split(&rows, reading);
    let is_spaced = !reading.args.no_header && dialect::is_spaced(top, delimiter);
    if is_spaced {
        reading.note("took the space after each delimiter as part of the delimiter");
    }
    text.pending.drain(..ends[..skipped.min(ends.len())].last().copied().unwrap_or(0));
    let picks = reading.request.pick(&names, header::only_named(&names, reading))?;
    let kept: Vec<usize> = (0..names.len()).filter(|&column| reading.request.keeps(&picks, column)).collect();

    let width = names.len();
    let mut columns: Vec<Column> = names.into_iter().map(|name| Column::new(name, Vec::new())).collect();
    let (mut rows, mut has_warned) = (0, false);
    let gather = |block: Block| {
        kept.iter().zip(block.columns).for_each(|(&column, cells)| columns[column].cells.extend(cells));
        if let Some(row) = block.swallowing.filter(|_| !std::mem::replace(&mut has_warned, true)) {
            let row = rows + row + 1;
            reading.note(format_args!(
                "row {row} has a quoted value with tabs and line breaks; if those are rows, remove the quote"
            ));
        }
        rows += block.rows;
        block.fault.map_or(Ok(()), |fault| Err(anyhow!("row {}: {fault}", rows + 1)))
    };
    let read = text.parse_blocks(
        |text| whole(text, delimiter),
        |block| parse(&block, (delimiter, is_spaced), width, &kept),
        gather,
    );
    read.map_err(|stop| match stop {
        Stop::TooLong if text.pending.contains('"') => {
            anyhow!("row {}: either {}, or {UNCLOSED}", rows + 1, super::too_long())
        }
        _ => stop.at(format!("row {}", rows + 1)),
    })?;
    // A delimiter at the end of every line does not make a column.
    let is_unused = |last: &mut Column| last.name.is_empty() && last.cells.iter().all(|cell| *cell == Some(""));
    columns.pop_if(|last| rows > 0 && !picks.has(width - 1) && is_unused(last));
    Ok(Table::new(columns, picks))
}

fn choose_delimiter(text: &mut Text, format: Format, reading: &Reading) -> Result<u8> {
    let declared = dialect::declared(&text.pending);
    text.pending.drain(..declared.map_or(0, |(_, line)| line));
    if let Some(delimiter) = reading.args.delimiter.or(declared.map(|(delimiter, _)| delimiter)) {
        return Ok(delimiter);
    }
    let delimiter = dialect::detect(&text.pending, format, reading)?;
    if delimiter != if format == Format::Tsv { b'\t' } else { b',' } {
        reading.note(format_args!("split at each {}; if that is wrong, give --delimiter", dialect::name(delimiter)));
    }
    Ok(delimiter)
}

fn parse(text: &str, (delimiter, is_spaced): (u8, bool), width: usize, kept: &[usize]) -> Block {
    let mut buffers = vec![CellBuffer::default(); kept.len()];
    let (mut records, mut record, mut rows) = (Records::new(text, delimiter), Record::default(), 0);
    records.skips_space = is_spaced;
    let mut swallowing = None;
    let fault = loop {
        match records.next(&mut record) {
            Err(_) => break Some(UNCLOSED.to_owned()),
            Ok(false) => break None,
            Ok(true) if record.is_blank => {}
            Ok(true) if record.fields.len() > width => {
                let (fields, name) = (record.fields.len(), dialect::name(delimiter));
                break Some(format!(
                    "it has {fields} fields, and the header or first row has {width}; \
                     quote any value with a {name} in it, name every column, or give the right --delimiter"
                ));
            }
            Ok(true) => {
                for (&column, buffer) in kept.iter().zip(&mut buffers) {
                    buffer.push(Some(record.fields.get(column).map_or("", |field| field)));
                }
                // Many programs write TSV without quoting, so a value may simply start with a quote.
                let has_rows =
                    |field: &Cow<str>| field.contains('\n') && field.matches('\t').count() >= width.max(2) - 1;
                if delimiter == b'\t' && swallowing.is_none() && record.fields.iter().any(has_rows) {
                    swallowing = Some(rows);
                }
                rows += 1;
            }
        }
    };
    Block { columns: buffers.into_iter().map(CellBuffer::finish).collect(), rows, fault, swallowing }
}
