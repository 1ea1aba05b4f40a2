//! Finds the table on a sheet.

use std::ops::Range;

use anyhow::{Result, bail};

use super::book::Walk;
use super::values::spelt;
use crate::args::Format;
use crate::read::{MAX_ROW_BYTES, Reading, header, value_too_long};
use crate::report::quoted;
use crate::table::{CellBuffer, Column, Kind, Origin, Table};

const ERRORS: [&str; 7] = [
    "#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!",
];
/// Below this many empty rows, a lone cell does not widen the table.
const FAR_ROWS: u32 = 5;

struct Filled {
    column: u32,
    text: String,
    kind: Kind,
    is_formula: bool,
}

/// A row's number, and its cells that have a value or a formula.
type Row = (u32, Vec<Filled>);

/// One column's cells, and what is known of them so far.
#[derive(Clone, Default)]
struct Filling {
    cells: CellBuffer,
    kind: Option<Kind>,
    has_formula: bool,
    has_result: bool,
}

/// `None` if the sheet is empty, or must name the compared columns and does not.
pub(super) fn read(cells: Walk, only_if_named: bool, reading: &Reading) -> Result<Option<Table>> {
    let (request, mut rows) = (&reading.request, rows(cells));
    let top: Vec<Row> = rows
        .by_ref()
        .take(header::SAMPLE_ROWS)
        .collect::<Result<_>>()?;
    let (span, near) = span(&top);
    let spread = |(_, row): &Row| {
        let mut cells = vec![String::new(); span.len()];
        row.iter()
            .for_each(|cell| cells[(cell.column - span.start) as usize].clone_from(&cell.text));
        cells
    };
    let sample: Vec<Vec<String>> = top[..near].iter().map(spread).collect();
    if sample.is_empty()
        || only_if_named && !request.is_named_in(&sample[header::candidate(&sample, reading)])
    {
        return Ok(None);
    }
    let header::Heading {
        names,
        skipped,
        has_header,
    } = header::split(&sample, reading);
    let picks = request.pick(&names, header::only_named(&names, reading))?;
    let (mut columns, mut count) = (vec![Filling::default(); names.len()], 0);
    for row in top.into_iter().skip(skipped).map(Ok).chain(rows) {
        let (number, row) = row?;
        if row.iter().any(|cell| !span.contains(&cell.column)) {
            let guess = "left out a cell outside the table's columns; to read it, name its column in the header";
            reading.note_at(&format!("the sheet's row {}", number + 1), guess);
        }
        let mut is_row = false;
        for cell in row.into_iter().filter(|cell| span.contains(&cell.column)) {
            let at = (cell.column - span.start) as usize;
            let column = &mut columns[at];
            column.has_formula |= cell.is_formula;
            column.has_result |= cell.is_formula && !["", "0"].contains(&&*cell.text);
            is_row |= !cell.text.is_empty();
            // An error, such as #N/A, is no value to match on.
            let is_null = cell.text.is_empty() || picks.has(at) && ERRORS.contains(&&*cell.text);
            if request.keeps(&picks, at) && !is_null {
                column.cells.pad_with_nulls(count);
                column.cells.push(Some(&cell.text));
                column.kind = Some(if column.kind.is_none_or(|kind| kind == cell.kind) {
                    cell.kind
                } else {
                    Kind::Text
                });
            }
        }
        count += usize::from(is_row);
    }
    let columns = names.into_iter().zip(columns).enumerate().map(|(at, (name, mut column))| {
        if picks.has(at) && column.has_formula && !column.has_result {
            reading.note(format_args!(
                "every formula in {} was saved with 0 or no result; to have them computed, open the workbook and save it",
                quoted(&name)
            ));
        }
        column.cells.pad_with_nulls(if request.keeps(&picks, at) { count } else { 0 });
        Column { kind: column.kind.unwrap_or_default(), ..Column::new(name, column.cells.finish()) }
    });
    let columns = columns.collect();
    Ok(Some(Table::new(
        columns,
        count,
        picks,
        Origin {
            has_header,
            ..Format::Xlsx.into()
        },
    )))
}

fn rows(mut cells: Walk) -> impl Iterator<Item = Result<Row>> {
    let (mut row, mut has_ended): (Row, bool) = Default::default();
    let mut next_row = move || {
        while let Some(cell) = (!has_ended).then(|| cells.next()).flatten().transpose()? {
            let Some((text, kind)) = spelt(cell.value).or(cell.is_formula.then(Default::default))
            else {
                continue;
            };
            if text.len() > MAX_ROW_BYTES {
                bail!(value_too_long());
            }
            let finished =
                (cell.row != row.0).then(|| std::mem::replace(&mut row, (cell.row, Vec::new())));
            row.1.push(Filled {
                column: cell.column,
                text,
                kind,
                is_formula: cell.is_formula,
            });
            if let Some(finished) = finished.filter(|(_, cells)| !cells.is_empty()) {
                return Ok(Some(finished));
            }
        }
        has_ended = true;
        Ok(Some(std::mem::take(&mut row)).filter(|(_, cells)| !cells.is_empty()))
    };
    std::iter::from_fn(move || next_row().transpose())
}

/// The table's columns, which need not start at A, and how many of `top` come before any stray cells.
fn span(top: &[Row]) -> (Range<u32>, usize) {
    let starts_strays = |&at: &usize| {
        top[at].0 > top[at - 1].0 + FAR_ROWS && top[at..].iter().all(|(_, row)| row.len() == 1)
    };
    let near = (2..top.len()).find(starts_strays).unwrap_or(top.len());
    let used = || {
        top[..near]
            .iter()
            .flat_map(|(_, row)| row)
            .map(|cell| cell.column)
    };
    (
        used().min().unwrap_or(0)..used().max().map_or(0, |last| last + 1),
        near,
    )
}
