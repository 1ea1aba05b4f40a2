//! Finds the table on a sheet.

use std::ops::Range;

use anyhow::{Result, bail};

use super::book::Walk;
use super::values::spelt;
use crate::files::format::{Format, Origin, OutputFormat};
use crate::files::read::header;
use crate::files::read::notes::Repairs;
use crate::files::read::reading::{AllRows, Reading};
use crate::table::{CellBuffer, Column, Kind, MAX_ROW_BYTES, Table, quoted, value_too_long};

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

impl Filling {
    /// Takes the cell of the table's row `row`.
    fn add(&mut self, row: usize, cell: &Filled, is_picked: bool, marks_types: bool) {
        self.has_formula |= cell.is_formula;
        self.has_result |= cell.is_formula && !["", "0"].contains(&&*cell.text);
        // An error, such as #N/A, is no value to match on.
        let is_null = cell.text.is_empty() || is_picked && ERRORS.contains(&&*cell.text);
        if !is_null {
            self.cells.pad_with_nulls(row);
            if marks_types && cell.kind != Kind::Text {
                self.cells.push_literal(Some(&cell.text));
            } else {
                self.cells.push(Some(&cell.text));
            }
            self.kind = Some(self.kind.map_or(cell.kind, |kind| kind.beside(cell.kind)));
        }
    }
}

/// `None` if the sheet is empty, or must name the compared columns and does not.
pub(super) fn read(cells: Walk, only_if_named: bool, reading: &Reading) -> Result<Option<AllRows>> {
    let Reading { request, notes, .. } = reading;
    let mut rows = rows(cells);
    let top: Vec<Row> = rows
        .by_ref()
        .take(header::SAMPLE_ROWS)
        .collect::<Result<_>>()?;
    let (span, near) = span(&top);
    let sample: Vec<Vec<String>> = top[..near].iter().map(|row| spread(row, &span)).collect();
    if sample.is_empty()
        || only_if_named && !request.is_named_in(&sample[header::candidate(&sample, reading)])
    {
        return Ok(None);
    }
    let heading = header::split(&sample, reading);
    let picks = request.pick(&heading.names, header::obvious_column(&heading, reading))?;

    let mut fillings = vec![Filling::default(); heading.names.len()];
    // In a column of several types, each cell has to say whether it is text, if it is to keep its type.
    let marks_types = request.printed.output(Format::Xlsx) == Some(OutputFormat::Xlsx);
    let mut count = 0;
    let mut repairs = Repairs::default();
    let mut last_number = heading.skipped.checked_sub(1).map(|header| top[header].0);
    for row in top.into_iter().skip(heading.skipped).map(Ok).chain(rows) {
        let (number, row) = row?;
        let (inside, outside): (Vec<_>, Vec<_>) =
            row.iter().partition(|cell| span.contains(&cell.column));
        if !outside.is_empty() {
            let guess = "left out a cell outside the table's columns; to read it, name its column in the header";
            notes.say_at(&format!("the sheet's row {}", number + 1), guess);
        }
        for cell in &inside {
            let at = (cell.column - span.start) as usize;
            if request.keeps(&picks, at) {
                fillings[at].add(count, cell, picks.has(at), marks_types);
            }
        }
        if inside.iter().any(|cell| !cell.text.is_empty()) {
            let gap = last_number
                .replace(number)
                .map_or(0, |last| number.saturating_sub(last + 1));
            repairs.blank.add(gap as usize, count);
            count += 1;
        }
    }
    notes.keep(repairs);

    let mut columns = Vec::new();
    for (at, (name, mut filling)) in heading.names.into_iter().zip(fillings).enumerate() {
        if picks.has(at) && filling.has_formula && !filling.has_result {
            notes.say(format_args!(
                "every formula in {} was saved with 0 or no result; to have them computed, open the workbook and save it",
                quoted(&name)
            ));
        }
        filling
            .cells
            .pad_with_nulls(if request.keeps(&picks, at) { count } else { 0 });
        columns.push(Column {
            kind: filling.kind.unwrap_or_default(),
            ..Column::new(name, filling.cells.finish())
        });
    }
    let origin = Origin {
        has_header: heading.has_header,
        ..Format::Xlsx.into()
    };
    Ok(Some(AllRows::new(
        Table::new(columns, count, picks),
        origin,
    )))
}

/// The text of a row in each of the table's columns.
fn spread((_, row): &Row, span: &Range<u32>) -> Vec<String> {
    let mut cells = vec![String::new(); span.len()];
    for cell in row {
        cells[(cell.column - span.start) as usize].clone_from(&cell.text);
    }
    cells
}

fn rows(mut cells: Walk) -> impl Iterator<Item = Result<Row>> {
    let mut row = Row::default();
    let mut has_ended = false;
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
