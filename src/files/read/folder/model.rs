//! The columns of a folder's table, to which each part is made to conform.

use arrow_array::new_null_array;

use crate::files::format::{Format, Origin};
use crate::table::{Cells, Column, Stored, Table, listed, quoted};

pub(super) struct Model {
    /// The first part that has columns.
    pub part: usize,
    /// That part's table, without its rows.
    pub empty: Table,
    pub origin: Origin,
    /// The columns whose type matters, and in which no value has been seen.
    unsettled: Vec<usize>,
}

impl Model {
    pub fn new(part: usize, table: &Table, origin: Origin) -> Self {
        let has_types = matches!(
            origin.format,
            Format::Parquet | Format::Arrow | Format::Xlsx
        );
        let is_unsettled =
            |&at: &usize| has_types && type_matters(table, at) && is_all_null(&table.columns[at]);
        Model {
            part,
            empty: Table::new(
                table.columns.iter().map(without_rows).collect(),
                0,
                table.picks.clone(),
            ),
            unsettled: (0..table.columns.len()).filter(is_unsettled).collect(),
            origin,
        }
    }

    pub fn is_settled(&self) -> bool {
        self.unsettled.is_empty()
    }

    /// The column of `table` that has the name of ours at `at`, and another type.
    fn rival<'t>(&self, at: usize, table: &'t Table) -> Option<&'t Column> {
        let ours = &self.empty.columns[at];
        table
            .columns
            .iter()
            .find(|theirs| theirs.name == ours.name && types_differ(ours, theirs))
    }

    /// Whether `table`, which need have no rows, offers another type for an unsettled column.
    pub fn may_learn_from(&self, table: &Table) -> bool {
        self.unsettled
            .iter()
            .any(|&at| self.rival(at, table).is_some())
    }

    pub fn learn_from(&mut self, table: &Table) {
        for at in std::mem::take(&mut self.unsettled) {
            match self.rival(at, table).filter(|theirs| !is_all_null(theirs)) {
                Some(theirs) => self.empty.columns[at] = without_rows(theirs),
                None => self.unsettled.push(at),
            }
        }
    }

    /// Puts the columns of a part's `table` in our order, and gives our types to those that are all null.
    /// An error ends the sentence "its two parts".
    pub fn conform(&self, table: &mut Table, origin: &Origin) -> Result<(), String> {
        if origin.format != self.origin.format {
            return Err("have different formats; move away the one that is not data".into());
        } else if origin.format == Format::Jsonl {
            return Ok(());
        }
        self.reorder(table)?;
        for (at, ours) in self.empty.columns.iter().enumerate() {
            let theirs = &mut table.columns[at];
            if !type_matters(&self.empty, at) || !types_differ(ours, theirs) {
                continue;
            } else if !is_all_null(theirs) {
                return Err(format!(
                    "have different types in the column {}; write them alike",
                    quoted(&ours.name)
                ));
            }
            *theirs = nulls_like(ours, table.rows, self.empty.picks.has(at));
        }
        Ok(())
    }

    fn reorder(&self, table: &mut Table) -> Result<(), String> {
        let ours = self.empty.names();
        let theirs = table.names();
        if ours == theirs {
            return Ok(());
        }
        let place = |name: &String| theirs.iter().position(|other| other == name);
        let places: Vec<usize> = ours.iter().filter_map(place).collect();
        // A name that comes twice gives no way to tell which column is which.
        let is_same_set =
            ours.len() == theirs.len() && (0..theirs.len()).all(|at| places.contains(&at));
        if !is_same_set {
            let may_lack_header =
                matches!(self.origin.format, Format::Csv | Format::Tsv) && self.origin.has_header;
            let remedy = if may_lack_header {
                "if they have no header, give --no-header"
            } else {
                "write them alike"
            };
            return Err(format!(
                "have different columns: {}, and {}; {remedy}",
                listed(&ours),
                listed(&theirs)
            ));
        }
        table.columns = places
            .into_iter()
            .map(|at| std::mem::take(&mut table.columns[at]))
            .collect();
        table.picks = self.empty.picks.clone();
        Ok(())
    }
}

/// A column that is only printed as text may have any type in any part.
fn type_matters(table: &Table, column: usize) -> bool {
    table.picks.has(column) || table.columns[column].stored.is_some()
}

fn types_differ(ours: &Column, theirs: &Column) -> bool {
    match (&ours.stored, &theirs.stored) {
        (Some(ours), Some(theirs)) if ours.is_text() => !theirs.is_text(),
        (Some(ours), Some(theirs)) => ours.field.data_type() != theirs.field.data_type(),
        _ => ours.kind != theirs.kind && !(ours.kind.is_text() && theirs.kind.is_text()),
    }
}

fn is_all_null(column: &Column) -> bool {
    column.cells.iter().all(|cell| cell.is_none())
        && column
            .arrays()
            .iter()
            .all(|array| array.logical_null_count() == array.len())
}

fn without_rows(column: &Column) -> Column {
    let stored = column.stored.clone().map(|stored| Stored {
        arrays: Vec::new(),
        ..stored
    });
    Column {
        name: column.name.clone(),
        cells: Cells::default(),
        kind: column.kind,
        stored,
    }
}

fn nulls_like(model: &Column, rows: usize, is_picked: bool) -> Column {
    let mut column = model.clone();
    let arrays = column.stored.as_mut().filter(|stored| !stored.is_text());
    if is_picked || arrays.is_none() {
        column.cells.pad_with_nulls(rows);
    }
    if let Some(stored) = arrays {
        stored
            .arrays
            .push(new_null_array(stored.field.data_type(), rows));
    }
    column
}
