//! What is done to every input, whatever its format: its name in errors, its timing, and its types.

use std::path::Path;

use anyhow::{Context, Result};

use super::notes::Notes;
use super::options::ReadOptions;
use super::reading::{Reading, Rows};
use super::request::Request;
use super::{folder, open};
use crate::files::blame;
use crate::files::format::{Format, Notify, Origin, Printed};
use crate::files::stages::{Stage, timed};
use crate::internals::fork;
use crate::table::arrow::stored_with_type;
use crate::table::{Extraction, Shape, Table, extract};

pub(super) struct Input<'a> {
    rows: Box<dyn Rows + 'a>,
    notes: Notes,
    printed: Printed,
    extractions: &'a [Extraction],
    rows_read: u64,
}

/// Times `read`, and names the input if it fails or runs out of memory.
fn step<T>(name: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    blame::while_reading(name, || timed(Stage::Read, read)).with_context(|| name.to_owned())
}

impl<'a> Input<'a> {
    pub fn open(
        path: &Path,
        options: ReadOptions,
        request: Request<'a>,
        notify: Notify,
    ) -> Result<Self> {
        let is_stdin = path == "-";
        let name = if is_stdin {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let notes = Notes::new(name, notify);
        let Request {
            printed,
            extractions,
            ..
        } = request;
        let reading = Reading {
            options,
            request,
            has_header: None,
            notes: notes.clone(),
        };
        let rows = step(&notes.name, || {
            if !is_stdin && path.is_dir() {
                Ok(Box::new(folder::open(path, reading)?) as Box<dyn Rows>)
            } else {
                open::file(path, reading)
            }
        })?;
        Ok(Input {
            rows,
            notes,
            printed,
            extractions,
            rows_read: 0,
        })
    }

    /// The next rows, until their [footprint](Table::footprint) reaches `budget`.
    pub fn next(&mut self, budget: usize) -> Result<Table> {
        let table = step(&self.notes.name, || {
            let mut table = self.rows.next(budget)?;
            let format = self.rows.origin().format;
            // These formats are read whole, so a type that fits these rows fits all.
            if matches!(format, Format::Jsonl | Format::Xlsx) && self.printed.needs_arrays(format) {
                fork::map(table.columns.iter_mut().collect(), |column| {
                    column.stored = stored_with_type(column)
                });
            }
            extract(&mut table, self.extractions);
            let shape = match format {
                Format::Lines => Shape::Lines,
                Format::Fasta | Format::Fastq => Shape::Sequences,
                _ => Shape::Columns,
            };
            Ok(Table {
                name: self.notes.name.clone(),
                shape,
                first_row: self.rows_read,
                ..table
            })
        })?;
        self.rows_read += table.rows as u64;
        if self.has_ended() {
            self.notes.say_repairs();
        }
        Ok(table)
    }

    pub fn has_ended(&self) -> bool {
        self.rows.has_ended()
    }

    pub fn share_read(&self) -> Option<f64> {
        self.rows.share_read()
    }

    pub fn origin(&self) -> Origin {
        self.rows.origin()
    }
}
