//! A few rows of a table with all their cells as text, to be shown or compared whole.

use std::borrow::Cow;

use super::arrow::text_at;
use super::rows::Table;

#[derive(Default)]
pub struct Excerpt {
    pub names: Vec<String>,
    pub rows: Vec<Vec<Option<String>>>,
}

impl Excerpt {
    /// It has those of the input's own columns that were read.
    pub fn of(table: &Table, rows: &[u32]) -> Self {
        let own = table.own_columns().iter();
        let read: Vec<_> = own
            .filter(|column| !column.cells.is_empty() || !column.arrays().is_empty())
            .collect();
        let cells = |&row: &u32| {
            read.iter()
                .map(|column| text_at(column, row as usize).map(Cow::into_owned))
                .collect()
        };
        Excerpt {
            names: read.iter().map(|column| column.name.clone()).collect(),
            rows: rows.iter().map(cells).collect(),
        }
    }
}
