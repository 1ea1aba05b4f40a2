//! One input of a job, as `_sides.py` describes it.

use anyhow::{Context, Result};
use passjoin::table::{self, Picks, Table};
use pyo3::prelude::*;

use crate::column::Column;

/// The other fields are places among `columns`.
#[derive(FromPyObject)]
pub struct Side {
    name: String,
    columns: Vec<(String, Column)>,
    /// The columns of each compared value, which are joined by spaces.
    compared: Vec<Vec<usize>>,
    /// Whether there is a limit for each of those values.
    is_separate: bool,
    block: Vec<usize>,
    weight: Option<usize>,
    keep_by: Option<usize>,
    /// How many of the first columns are the table's own, where the job needs them all.
    own: usize,
}

impl Side {
    pub fn has_weight(&self) -> bool {
        self.weight.is_some()
    }

    /// This must run in a job's pool.
    pub fn table(&self) -> Result<Table> {
        let column = |(name, column): &(String, Column)| {
            let converted = column
                .for_table()
                .with_context(|| format!("{}: {name}", self.name))?;
            Ok(table::Column {
                name: name.clone(),
                ..converted
            })
        };
        let columns = self
            .columns
            .iter()
            .map(column)
            .collect::<Result<Vec<_>>>()?;
        let mut picks = Picks {
            is_separate: self.is_separate,
            block: self.block.clone(),
            weight: self.weight,
            keep_by: self.keep_by,
            ..Picks::default()
        };
        if self.is_separate {
            picks.on = self.compared.iter().map(|parts| parts[0]).collect();
            picks.joined = self
                .compared
                .iter()
                .map(|parts| parts[1..].to_vec())
                .collect();
        } else {
            picks.on = self.compared.concat();
        }
        let rows = columns.first().map_or(0, |column| column.cells.len());
        Ok(Table {
            name: self.name.clone(),
            derived: columns.len() - self.own,
            ..Table::new(columns, rows, picks)
        })
    }
}
