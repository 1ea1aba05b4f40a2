//! A folder of parts as one table, as Spark, Hive and DuckDB write it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use passjoin::internals::fork;

use super::{Reading, Rows, request};
use crate::args::Format;
use crate::report::quoted;
use crate::table::{Cells, Column, Kind, Table};

/// Deeper than any partitioning, so a link that leads back up is found.
const MAX_DEPTH: usize = 32;
const HIVE_NULL: &str = "__HIVE_DEFAULT_PARTITION__";
/// Small parts have too few blocks for all the workers, so this many bytes of them are read side by side.
const WAVE_BYTES: u64 = 32 << 20;
/// Well below the usual limit on open files.
const WAVE_PARTS: usize = 64;

/// The data files, in order of path.
pub(super) fn parts(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut waiting) = (Vec::new(), vec![(folder.to_owned(), 0)]);
    while let Some((folder, depth)) = waiting.pop() {
        if depth > MAX_DEPTH {
            bail!(
                "its folders are nested more than {MAX_DEPTH} deep; remove the link that leads back up"
            );
        }
        for entry in folder
            .read_dir()
            .with_context(|| format!("cannot list {}", folder.display()))?
        {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            match entry.path().is_dir() {
                // A partitioning column's name may start with an underscore.
                true if !name.starts_with(['_', '.']) || name.contains('=') => {
                    waiting.push((entry.path(), depth + 1))
                }
                false if !name.starts_with(['_', '.']) => files.push(entry.path()),
                _ => {}
            }
        }
    }
    files.sort();
    Ok(files)
}

pub(super) struct Folder<'a> {
    root: PathBuf,
    parts: Vec<PathBuf>,
    /// The parts that have been opened.
    opened: usize,
    current: Option<Box<dyn Rows + 'a>>,
    reading: Reading<'a>,
    /// The first part with columns, and its table without rows.
    model: Option<(usize, Table)>,
}

pub(super) fn open<'a>(root: &Path, reading: Reading<'a>) -> Result<Folder<'a>> {
    let parts = parts(root)?;
    if parts.is_empty() {
        bail!("this folder has no data files; name a file, or a folder of parts");
    }
    Ok(Folder {
        root: root.to_owned(),
        parts,
        opened: 0,
        current: None,
        reading,
        model: None,
    })
}

impl<'a> Folder<'a> {
    fn name(&self, part: usize) -> String {
        self.parts[part]
            .strip_prefix(&self.root)
            .unwrap_or(&self.parts[part])
            .display()
            .to_string()
    }

    /// The `key=value` folders that a part is in.
    fn partition(&self, part: usize) -> Vec<(String, Option<String>)> {
        let folders = self.parts[part]
            .parent()
            .and_then(|parent| parent.strip_prefix(&self.root).ok());
        let split = |folder: &std::ffi::OsStr| {
            let (key, value) = folder.to_str()?.split_once('=')?;
            Some((
                unescaped(key),
                (value != HIVE_NULL).then(|| unescaped(value)),
            ))
        };
        folders.into_iter().flatten().filter_map(split).collect()
    }

    fn reading_of(&self, part: usize) -> Reading<'a> {
        let mut reading = self.reading.clone();
        reading.name = self.parts[part].display().to_string();
        reading.request.partition = self
            .partition(part)
            .into_iter()
            .map(|(key, _)| key)
            .collect();
        reading.request.is_part = true;
        reading.has_header = self
            .model
            .as_ref()
            .map(|(_, model)| model.origin.has_header);
        reading
    }

    /// How many of the next parts are small enough to be read together.
    fn wave(&self) -> usize {
        let mut bytes = 0;
        let fits = |part: &&PathBuf| {
            bytes += part.metadata().map_or(0, |about| about.len());
            bytes <= WAVE_BYTES
        };
        self.parts[self.opened..]
            .iter()
            .take(WAVE_PARTS)
            .take_while(fits)
            .count()
    }

    /// Adds the partition's columns, and checks all of them against the first part's.
    fn gather(&mut self, part: usize, mut table: Table, all: &mut Option<Table>) -> Result<()> {
        if table.columns.is_empty() {
            return Ok(());
        }
        for (key, value) in self.partition(part) {
            if table.columns.iter().all(|column| column.name != key) {
                table.columns.push(Column::new(
                    key,
                    std::iter::repeat_n(value.as_deref(), table.rows).collect(),
                ));
            }
        }
        if let Some((first, model)) = &self.model
            && (table.origin.format, model.origin.format) != (Format::Jsonl, Format::Jsonl)
            && let Some(difference) = difference(model, &table)
        {
            bail!(
                "its parts {} and {} {difference}",
                self.name(*first),
                self.name(part)
            );
        }
        self.model
            .get_or_insert_with(|| (part, without_rows(&table)));
        match all {
            Some(all) if table.origin.format == Format::Jsonl => super::json::merge(all, table),
            Some(all) => all.append(table),
            None => *all = Some(table),
        }
        Ok(())
    }

    fn is_json(&self) -> bool {
        self.model
            .as_ref()
            .is_some_and(|(_, model)| model.origin.format == Format::Jsonl)
    }
}

impl Rows for Folder<'_> {
    fn next(&mut self, budget: usize) -> Result<Table> {
        let (mut all, mut spent): (Option<Table>, usize) = (None, 0);
        while !self.has_ended() && (spent < budget || self.is_json()) {
            let wave = if self.current.is_none() && self.model.is_some() {
                self.wave()
            } else {
                0
            };
            let first = self.opened - usize::from(self.current.is_some());
            let tables = if wave > 1 {
                self.opened += wave;
                let parts =
                    (first..self.opened).map(|part| (&self.parts[part], self.reading_of(part)));
                fork::map(parts.collect(), |(path, reading)| {
                    super::open(path, reading)?.next(usize::MAX)
                })
            } else {
                self.opened = first + 1;
                let rows = self.current.take().map_or_else(
                    || super::open(&self.parts[first], self.reading_of(first)),
                    Ok,
                );
                let mut rows = rows.with_context(|| self.name(first))?;
                let table = rows.next(if budget == usize::MAX {
                    budget
                } else {
                    budget.saturating_sub(spent).max(1)
                });
                self.current = (!rows.has_ended()).then_some(rows);
                vec![table]
            };
            for (part, table) in (first..).zip(tables) {
                let table = table.with_context(|| self.name(part))?;
                spent += table.footprint();
                self.gather(part, table, &mut all)?;
            }
        }
        let mut all = all.or_else(|| self.model.as_ref().map(|(_, model)| without_rows(model)));
        if let Some(all) = all.as_mut().filter(|_| self.is_json()) {
            super::json::pick(all, &self.reading.request)?;
        }
        Ok(all.unwrap_or_else(|| Table::new(Vec::new(), 0, Default::default(), Format::Csv)))
    }

    fn has_ended(&self) -> bool {
        self.opened == self.parts.len() && self.current.is_none()
    }

    fn share_read(&self) -> Option<f64> {
        let unread = self
            .current
            .as_ref()
            .map_or(0.0, |rows| 1.0 - rows.share_read().unwrap_or(0.0));
        Some((self.opened as f64 - unread) / self.parts.len() as f64)
    }
}

fn without_rows(table: &Table) -> Table {
    let empty = |column: &Column| {
        let mut column = Column {
            cells: Cells::default(),
            ..column.clone()
        };
        column
            .stored
            .iter_mut()
            .for_each(|stored| stored.arrays.clear());
        column
    };
    Table::new(
        table.columns.iter().map(empty).collect(),
        0,
        table.picks.clone(),
        table.origin,
    )
}

fn difference(model: &Table, table: &Table) -> Option<String> {
    let names = |table: &Table| {
        table
            .columns
            .iter()
            .map(|column| column.name.clone())
            .collect::<Vec<_>>()
    };
    if model.origin.format != table.origin.format {
        return Some("have different formats; move away the one that is not data".into());
    } else if names(model) != names(table) {
        let (ours, theirs) = (request::list(&names(model)), request::list(&names(table)));
        let has_guess =
            matches!(model.origin.format, Format::Csv | Format::Tsv) && model.origin.has_header;
        let remedy = if has_guess {
            "if they have no header, give --no-header"
        } else {
            "write them alike"
        };
        return Some(format!(
            "have different columns: {ours}, and {theirs}; {remedy}"
        ));
    }
    let differs = |ours: &Column, theirs: &Column| match (&ours.stored, &theirs.stored) {
        (Some(ours), Some(theirs)) if ours.is_text() => !theirs.is_text(),
        (Some(ours), Some(theirs)) => ours.field.data_type() != theirs.field.data_type(),
        // A part in which all are null may not know the type.
        _ => ours.kind != theirs.kind && (theirs.kind != Kind::Text || theirs.cells.bytes() > 0),
    };
    let is_used = |at: usize| model.picks.has(at) || model.columns[at].stored.is_some();
    let at = (0..model.columns.len())
        .find(|&at| is_used(at) && differs(&model.columns[at], &table.columns[at]))?;
    Some(format!(
        "have different types in the column {}; write them alike",
        quoted(&model.columns[at].name)
    ))
}

/// Undoes the `%2F` by which a folder's name holds any text.
fn unescaped(text: &str) -> String {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, later @ ..] = rest {
        let digits = later
            .get(..2)
            .filter(|digits| *first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let byte =
            digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(byte.unwrap_or(*first));
        rest = &later[if byte.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
