//! Each group's total, and its place in the row that stands for the group.

use std::fmt::Write;

use super::fields::unused_name;
use super::note::Note;
use crate::Membership;
use crate::internals::{fork, ranges};
use crate::table::arrow::stored_counts;
use crate::table::{CellBuffer, Cells, Column, Kind, Shape, Table, Wording, size_in};

const TASK_ROWS: usize = 1 << 14;

/// The sum of each group's weights, or its number of rows. The engine has checked that no sum overflows.
pub(super) fn of_groups(members: &[Membership], groups: u32, weights: Option<&[u64]>) -> Vec<u64> {
    let mut totals = vec![0; groups as usize];
    for (row, member) in members.iter().enumerate() {
        totals[member.cluster as usize] += weights.map_or(1, |weights| weights[row]);
    }
    totals
}

/// Without a weight, a total counts rows, and takes the place of a size that a title had.
pub(super) fn unread_sizes(table: &Table, wording: Wording) -> Option<Note> {
    let titles = table
        .columns
        .first()
        .filter(|_| table.shape == Shape::Sequences && table.picks.weight.is_none())?;
    titles
        .cells
        .iter()
        .next()?
        .filter(|title| title.contains(";size="))?;
    let weight = wording.setting("weight", "size");
    Some(Note::doubt(format!(
        "the totals count rows, and not the sizes in the titles; to add those up, give {weight}"
    )))
}

/// Where the total of a group goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// The `;size=` of the titles in this column. Without one, a row's title is its number.
    Titles(Option<usize>),
    /// This column of weights.
    Weights(usize),
    NewColumn,
}

impl Place {
    /// `as_sequences` tells whether the rows are written with titles, wherever they came from.
    pub fn of(table: &Table, as_sequences: bool) -> Place {
        let titles = table
            .own_columns()
            .iter()
            .position(|column| column.name == "id");
        let own_weights = table
            .picks
            .weight
            .filter(|&column| column < table.own_columns().len());
        match (titles, own_weights) {
            (titles, _) if as_sequences || table.shape == Shape::Sequences => Place::Titles(titles),
            (_, Some(weights)) => Place::Weights(weights),
            _ => Place::NewColumn,
        }
    }
}

/// The name of a new column of totals, which is none of `table`'s.
fn column_name(table: &Table) -> String {
    unused_name("total", |name| {
        table
            .own_columns()
            .iter()
            .any(|column| column.name == *name)
    })
}

/// The input's own columns, with `totals` in their place. A row has a total only if it is kept.
pub(super) fn own_columns_with(
    table: &Table,
    place: Place,
    totals: &(dyn Fn(usize) -> Option<u64> + Sync),
) -> Vec<Column> {
    let written = |write: &(dyn Fn(usize, u64, &mut String) + Sync), is_number: bool| {
        Cells::concat(fork::map(ranges(table.rows, TASK_ROWS), |rows| {
            let mut cells = CellBuffer::default();
            let mut text = String::new();
            for row in rows {
                text.clear();
                let cell = totals(row)
                    .map(|total| write(row, total, &mut text))
                    .map(|()| text.as_str());
                if is_number {
                    cells.push_literal(cell)
                } else {
                    cells.push(cell)
                }
            }
            cells.finish()
        }))
    };
    let digits =
        |_: usize, total: u64, out: &mut String| out.push_str(itoa::Buffer::new().format(total));
    let counts = || (0..table.rows).map(totals);
    let mut columns = table.own_columns().to_vec();
    match place {
        Place::Titles(Some(at)) => {
            let titles = &table.columns[at].cells;
            let sized = |row, total, out: &mut String| {
                write_title(
                    titles.get(row).unwrap_or_default(),
                    total,
                    table.picks.weight_is_size,
                    out,
                )
            };
            columns[at] = Column::new("id", written(&sized, false));
        }
        Place::Titles(None) => {
            let numbered = |row: usize, total, out: &mut String| {
                write_title(&(row + 1).to_string(), total, false, out)
            };
            columns.push(Column::new("id", written(&numbered, false)));
        }
        // Weights that were text stay text, as they would without totals.
        Place::Weights(at) if columns[at].kind == Kind::Text => {
            columns[at].cells = written(&digits, false)
        }
        Place::Weights(at) => {
            let column = &mut columns[at];
            column.cells = written(&digits, true);
            column.stored = column
                .stored
                .as_ref()
                .map(|stored| stored_counts(&column.name, Some(stored), &counts));
        }
        Place::NewColumn => {
            let name = column_name(table);
            let stored = Some(stored_counts(&name, None, &counts));
            columns.push(Column {
                name,
                cells: written(&digits, true),
                kind: Kind::Number,
                stored,
            });
        }
    }
    columns
}

/// Replaces the title's size, or adds one to its first word, after which other tools stop reading.
/// A name that ends in `_N` only has a size if that was read as the weight.
fn write_title(title: &str, total: u64, sizes_were_read: bool, out: &mut String) {
    let size = size_in(title).filter(|size| sizes_were_read || !title[..size.start].ends_with('_'));
    let name_end = title.find(char::is_whitespace).unwrap_or(title.len());
    let (name, description) = title.split_at(name_end);
    // Writing to a string cannot fail.
    let _ = match size {
        Some(size) => write!(out, "{}{total}{}", &title[..size.start], &title[size.end..]),
        None if name.ends_with(';') => write!(out, "{name}size={total};{description}"),
        None => write!(out, "{name};size={total}{description}"),
    };
}
