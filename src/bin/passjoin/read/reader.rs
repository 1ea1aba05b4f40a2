//! What is done to every input, whatever its format: names in errors, limits and keys.

use std::path::Path;

use anyhow::{Context, Result, bail};
use passjoin::{MAX_ROWS, MAX_VALUE_BYTES};

use super::{Reading, Request, Rows, folder, value_too_long};
use crate::args::{Format, InputArgs};
use crate::fatal;
use crate::report::{self, Stage};
use crate::table::{Kinds, Table};

pub(super) struct Reader<'a> {
    rows: Box<dyn Rows + 'a>,
    reading: Reading<'a>,
    rows_read: u64,
    has_value: bool,
}

/// Times `read`, and names the input if it fails or runs out of memory.
fn step<T>(name: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    fatal::set_subject(Some(name));
    let outcome = report::timed(Stage::Read, read);
    fatal::set_subject(None);
    outcome.with_context(|| name.to_owned())
}

impl<'a> Reader<'a> {
    /// `args` are this side's, from [`super::flags_by_side`].
    pub fn open(path: &Path, args: &InputArgs, request: Request<'a>) -> Result<Self> {
        let name = if path == "-" {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let reading = Reading {
            name,
            args: args.clone(),
            request,
            has_header: None,
            said: Default::default(),
        };
        let rows = step(&reading.name, || match path != "-" && path.is_dir() {
            true => Ok(Box::new(folder::open(path, reading.clone())?) as Box<dyn Rows>),
            false => super::open(path, reading.clone()),
        })?;
        Ok(Reader {
            rows,
            reading,
            rows_read: 0,
            has_value: false,
        })
    }

    /// The next rows, until their [footprint](Table::footprint) reaches `budget`, without keys.
    pub fn next(&mut self, budget: usize) -> Result<Table> {
        let mut table = step(&self.reading.name, || self.rows.next(budget))?;
        table.first_row = self.rows_read;
        self.rows_read += table.rows as u64;
        Ok(table)
    }

    pub fn has_ended(&self) -> bool {
        self.rows.has_ended()
    }

    pub fn share_read(&self) -> Option<f64> {
        self.rows.share_read()
    }

    /// Makes the latest rows ready for a join.
    pub fn finish(&mut self, table: &mut Table, kinds: &Kinds) -> Result<()> {
        step(&self.reading.name, || {
            if table.rows > MAX_ROWS {
                bail!(
                    "{} rows are past the limit of {MAX_ROWS}; split the file and join the parts",
                    table.rows
                );
            }
            table.make_keys(kinds, &self.reading.args.null)?;
            for (name, kind, row, text) in table.misfits(kinds, &self.reading.args.null) {
                let (name, example) = (report::quoted(name), kind.example());
                self.reading.note_at(
                    &format!("row {}, {}", table.first_row + row as u64 + 1, report::quoted(text)),
                    &format!(
                        "the other file's {name} has a type, and this is not spelt as one of it, such as {example}"
                    ),
                );
            }
            let mut keys = table.blocks.iter().chain(&table.compared);
            match keys.find_map(|cells| cells.first_longer_than(MAX_VALUE_BYTES)) {
                Some(row) => bail!(
                    "row {}: {}",
                    table.first_row + row as u64 + 1,
                    value_too_long()
                ),
                None => Ok(()),
            }
        })?;
        self.has_value |= table
            .compared
            .iter()
            .any(|cells| cells.iter().flatten().any(|text| !text.is_empty()));
        if self.has_ended() && self.rows_read > 0 && !self.has_value {
            let is_workbook = table.origin.format == Format::Xlsx;
            let remedy = if is_workbook {
                "; if they are formulas, open the workbook and save it"
            } else {
                ""
            };
            self.reading
                .note(format_args!("all the compared values are empty{remedy}"));
        }
        Ok(())
    }
}
