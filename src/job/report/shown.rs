//! The rows that a report shows, copied out of their tables while those are at hand.

use anyhow::Result;

use crate::job::fields::Half;
use crate::table::{Excerpt, Shape, Table};

/// More of a compared value than this is not kept, nor more of another cell than the second.
const COMPARED_BYTES: usize = 20_000;
const OTHER_BYTES: usize = 400;
const MAX_OTHER_COLUMNS: usize = 16;

/// Gives all the cells of some rows of a side. Python's tables hold only the columns that the join reads.
pub type Lookup<'a> = &'a (dyn Fn(Half, &[u32]) -> Result<Excerpt> + Sync);

/// The columns that are shown of one side.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Headings {
    pub compared: Vec<String>,
    pub others: Vec<String>,
    pub left_out: usize,
}

#[derive(Clone)]
pub(super) struct Row {
    /// The rows of the input that come before it.
    pub position: u64,
    /// One value, or one for each column that is compared by itself.
    pub compared: Vec<Option<String>>,
    pub others: Vec<Option<String>>,
}

fn clipped(text: &str, bytes: usize) -> String {
    match text.floor_char_boundary(bytes) {
        end if end < text.len() => format!("{}…", &text[..end]),
        _ => text.to_owned(),
    }
}

/// What a page calls a column of `table`.
pub(super) fn heading(table: &Table, column: usize) -> String {
    match table.columns[column].name.as_str() {
        _ if table.shape == Shape::Lines && column == 0 => "line".into(),
        "" => format!("column {}", column + 1),
        name => name.into(),
    }
}

pub(super) fn rows(
    table: &Table,
    half: Half,
    wanted: &[u32],
    lookup: Lookup,
) -> Result<(Headings, Vec<Row>)> {
    let picks = &table.picks;
    // Each compared value is the cells of one or more columns, joined by spaces.
    let values: Vec<Vec<usize>> = match picks.is_separate {
        true => (0..picks.on.len())
            .map(|place| picks.compared(place).collect())
            .collect(),
        false => vec![picks.on.clone()],
    };
    let compared = values.concat();
    let mut excerpt = lookup(half, wanted)?;
    // A key that was extracted is no column of the input, and yet explains a match.
    for (at, column) in table
        .columns
        .iter()
        .enumerate()
        .skip(table.own_columns().len())
    {
        if !compared.contains(&at) {
            excerpt.names.push(column.name.clone());
            for (cells, &row) in excerpt.rows.iter_mut().zip(wanted) {
                cells.push(column.cells.get(row as usize).map(str::to_owned));
            }
        }
    }
    let is_other = |&at: &usize| {
        compared
            .iter()
            .all(|&column| table.columns[column].name != excerpt.names[at])
    };
    let mut others: Vec<usize> = (0..excerpt.names.len()).filter(is_other).collect();
    let left_out = others.len().saturating_sub(MAX_OTHER_COLUMNS);
    others.truncate(MAX_OTHER_COLUMNS);

    let name =
        |parts: &Vec<usize>| Vec::from_iter(parts.iter().map(|&at| heading(table, at))).join(" + ");
    let names = values.iter().map(name).collect();
    let shown = |(&row, cells): (&u32, &Vec<Option<String>>)| {
        let cell = |&at: &usize| {
            Some(clipped(
                table.columns[at].cells.get(row as usize)?,
                COMPARED_BYTES,
            ))
        };
        let value = |parts: &Vec<usize>| {
            parts
                .iter()
                .filter_map(cell)
                .reduce(|first, next| first + " " + &next)
        };
        let other = |&at: &usize| cells[at].as_deref().map(|text| clipped(text, OTHER_BYTES));
        Row {
            position: table.first_row + u64::from(row),
            compared: values.iter().map(value).collect(),
            others: others.iter().map(other).collect(),
        }
    };
    let rows = wanted.iter().zip(&excerpt.rows).map(shown).collect();
    let others = others.iter().map(|&at| excerpt.names[at].clone()).collect();
    Ok((
        Headings {
            compared: names,
            others,
            left_out,
        },
        rows,
    ))
}
