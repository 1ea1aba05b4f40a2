//! What Parquet and Arrow share: columns that have types.

use anyhow::{Context, Result, bail};
use arrow_array::ArrayRef;
use arrow_schema::{FieldRef, Fields, Metadata};
use serde_json::Value;

use super::request::Request;
use crate::files::format::{Format, Origin};
use crate::table::arrow::{cells, kind_of};
use crate::table::{Cells, Column, Picks, Stored, Table, plain, quoted};

/// A file's columns, and what is wanted of each.
pub(super) struct Schema {
    /// These are as they will be written again.
    fields: Fields,
    /// What pandas noted of each column, if it wrote the file.
    for_pandas: Vec<Value>,
    picks: Picks,
    pub kept: Vec<usize>,
    keeps_types: bool,
    pub origin: Origin,
}

/// Consecutive rows of one column.
#[derive(Default)]
pub(super) struct Part {
    pub cells: Cells,
    pub arrays: Vec<ArrayRef>,
}

impl Schema {
    pub fn new(
        fields: Fields,
        metadata: Metadata,
        format: Format,
        request: &Request,
    ) -> Result<Self> {
        let names: Vec<String> = fields.iter().map(|field| field.name().clone()).collect();
        let picks = request.pick(&names, None)?;
        let is_nested = |&at: &usize| picks.has(at) && plain(fields[at].data_type()).is_nested();
        if let Some(at) = (0..names.len()).find(is_nested) {
            bail!(
                "column {} holds nested lists or records, which cannot be compared; pick another",
                quoted(&names[at])
            );
        }
        let pandas: Option<Value> = metadata
            .get("pandas")
            .and_then(|json| serde_json::from_str(json).ok());
        Ok(Schema {
            for_pandas: pandas
                .and_then(|pandas| pandas.get("columns")?.as_array().cloned())
                .unwrap_or_default(),
            kept: request.kept(&picks, names.len()),
            keeps_types: request.printed.needs_arrays(format),
            origin: Origin {
                metadata,
                ..format.into()
            },
            fields,
            picks,
        })
    }

    pub fn is_picked(&self, column: usize) -> bool {
        self.picks.has(column)
    }

    /// Whether the column's arrays are kept as they are decoded.
    pub fn keeps_arrays(&self, column: usize) -> bool {
        self.keeps_types && !plain(self.fields[column].data_type()).is_string()
    }

    pub fn name(&self, column: usize) -> String {
        format!("column {}", quoted(self.fields[column].name()))
    }

    /// Adds to `part` the rows of `column` from `first_row` on.
    pub fn convert(
        &self,
        column: usize,
        array: ArrayRef,
        first_row: usize,
        part: &mut Part,
    ) -> Result<()> {
        let is_picked = self.is_picked(column);
        if is_picked || !self.keeps_arrays(column) {
            let place = |row: usize| format!("row {}", first_row + row + 1);
            let cells = cells(&self.fields[column], &array, is_picked, &place);
            part.cells.append(cells.with_context(|| self.name(column))?);
        }
        if self.keeps_arrays(column) {
            part.arrays.push(array);
        }
        Ok(())
    }

    /// `parts` are in order of their rows, each with its column.
    pub fn table(&self, parts: Vec<(usize, Part)>, rows: usize) -> Table {
        let stored = |field: &FieldRef| {
            let describes_it = |entry: &&Value| entry["field_name"] == **field.name();
            let for_pandas = self.for_pandas.iter().find(describes_it).cloned();
            Stored {
                for_pandas,
                ..Stored::new(field.clone(), Vec::new())
            }
        };
        let column = |field: &FieldRef| Column {
            kind: kind_of(field),
            stored: self.keeps_types.then(|| stored(field)),
            ..Column::new(field.name(), Cells::default())
        };
        let mut columns: Vec<Column> = self.fields.iter().map(column).collect();
        for (at, part) in parts {
            columns[at].cells.append(part.cells);
            if let Some(stored) = &mut columns[at].stored {
                stored.arrays.extend(part.arrays);
            }
        }
        Table::new(columns, rows, self.picks.clone())
    }
}
