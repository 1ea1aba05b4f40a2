//! A folder of parts as one table, as Spark, Hive and DuckDB write it.

mod model;
mod partition;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use model::Model;

use super::reading::{Reading, Rows};
use super::{json, open};
use crate::files::format::{Format, Origin};
use crate::files::parts;
use crate::internals::fork;
use crate::table::{Column, Table};

/// Small parts have too few blocks for all the workers, so this many bytes of them are read side by side.
const WAVE_BYTES: u64 = 32 << 20;
/// Well below the usual limit on open files.
const WAVE_PARTS: usize = 64;

pub(super) struct Folder<'a> {
    root: PathBuf,
    parts: Vec<PathBuf>,
    /// The parts that have been opened.
    opened: usize,
    /// The last of those, if it has more rows.
    current: Option<Box<dyn Rows + 'a>>,
    reading: Reading<'a>,
    /// The columns, once a part has shown any.
    model: Option<Model>,
}

/// Rows of one part.
struct Portion {
    part: usize,
    table: Table,
    origin: Origin,
}

pub(super) fn open<'a>(root: &Path, reading: Reading<'a>) -> Result<Folder<'a>> {
    let listing = parts::list(root)?;
    parts::refuse_versioned_tables(root, &listing)?;
    if listing.files.is_empty() {
        bail!("this folder has no data files; name a file, or a folder of parts");
    }
    Ok(Folder {
        root: root.to_owned(),
        parts: listing.files,
        opened: 0,
        current: None,
        reading,
        model: None,
    })
}

impl<'a> Folder<'a> {
    fn within(&self, part: usize) -> &Path {
        self.parts[part]
            .strip_prefix(&self.root)
            .unwrap_or(&self.parts[part])
    }

    fn name(&self, part: usize) -> String {
        self.within(part).display().to_string()
    }

    fn reading_of(&self, part: usize) -> Reading<'a> {
        let mut reading = self.reading.clone();
        reading.notes.name = self.parts[part].display().to_string();
        reading.request.is_part = true;
        reading.request.partition = partition::of(self.within(part))
            .into_iter()
            .map(|(key, _)| key)
            .collect();
        if let Some(model) = self.model.as_ref().filter(|_| !self.is_json()) {
            reading.has_header = Some(model.origin.has_header);
            reading.request.order = model.empty.names();
        }
        reading
    }

    fn open_part(&self, part: usize) -> Result<Box<dyn Rows + 'a>> {
        open::file(&self.parts[part], self.reading_of(part)).with_context(|| self.name(part))
    }

    fn is_json(&self) -> bool {
        self.model
            .as_ref()
            .is_some_and(|model| model.origin.format == Format::Jsonl)
    }

    /// How many of the next parts are small enough to be read together.
    fn wave_len(&self) -> usize {
        if self.current.is_some() || self.model.is_none() {
            return 0;
        }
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

    /// Reads the next `count` parts whole, side by side.
    fn read_wave(&mut self, count: usize) -> Result<Vec<Portion>> {
        let wave = self.opened..self.opened + count;
        self.opened += count;
        let tasks = wave.map(|part| {
            (
                part,
                &self.parts[part],
                self.name(part),
                self.reading_of(part),
            )
        });
        let portions = fork::map(tasks.collect(), |(part, path, name, reading)| {
            let mut rows = open::file(path, reading).context(name.clone())?;
            Ok(Portion {
                part,
                table: rows.next(usize::MAX).context(name)?,
                origin: rows.origin(),
            })
        });
        portions.into_iter().collect()
    }

    /// Reads on in the current part, or else in the next one.
    fn read_on(&mut self, budget: usize) -> Result<Portion> {
        let part = self.opened - usize::from(self.current.is_some());
        self.opened = part + 1;
        let mut rows = self
            .current
            .take()
            .map_or_else(|| self.open_part(part), Ok)?;
        let table = rows.next(budget).with_context(|| self.name(part))?;
        let origin = rows.origin();
        self.current = (!rows.has_ended()).then_some(rows);
        Ok(Portion {
            part,
            table,
            origin,
        })
    }

    /// Adds a portion to `all`, with its partition's columns, in the model's order and types.
    fn gather(
        &mut self,
        Portion {
            part,
            mut table,
            origin,
        }: Portion,
        all: &mut Option<Table>,
    ) -> Result<()> {
        if table.columns.is_empty() {
            return Ok(());
        }
        for (key, value) in partition::of(self.within(part)) {
            if table.columns.iter().all(|column| column.name != key) {
                let cells = std::iter::repeat_n(value.as_deref(), table.rows).collect();
                table.columns.push(Column::new(key, cells));
            }
        }
        let model = match self.model.take() {
            Some(model) => model,
            None => self.first_model(part, &table, &origin),
        };
        let first = model.part;
        let conformed = self.model.insert(model).conform(&mut table, &origin);
        conformed.map_err(|fault| {
            anyhow!(
                "its parts {} and {} {fault}",
                self.name(first),
                self.name(part)
            )
        })?;
        match all {
            Some(all) if origin.format == Format::Jsonl => json::merge(all, table),
            Some(all) => all.append(table),
            None => *all = Some(table),
        }
        Ok(())
    }

    /// A column that is all null here may have any type, so a later part is asked for its real one.
    /// That cannot wait, as the first rows may be written before that part is read.
    fn first_model(&self, part: usize, table: &Table, origin: &Origin) -> Model {
        let mut model = Model::new(part, table, origin.clone());
        for later in part + 1..self.parts.len() {
            if model.is_settled() {
                break;
            }
            // A part that cannot be read is reported when its turn comes.
            let Ok(mut rows) = self.open_part(later) else {
                break;
            };
            let Ok(mut seen) = rows.next(0) else { break };
            if model.may_learn_from(&seen) {
                seen.append(rows.next(usize::MAX).unwrap_or_default());
                model.learn_from(&seen);
            }
        }
        model
    }
}

impl Rows for Folder<'_> {
    fn next(&mut self, budget: usize) -> Result<Table> {
        let mut all = None;
        let mut spent = 0;
        // Only the last part of JSON settles its columns.
        while !self.has_ended() && (spent < budget || self.is_json()) {
            let portions = match self.wave_len() {
                count @ 2.. => self.read_wave(count)?,
                _ if budget == usize::MAX => vec![self.read_on(budget)?],
                _ => vec![self.read_on(budget.saturating_sub(spent).max(1))?],
            };
            for portion in portions {
                spent += portion.table.footprint();
                self.gather(portion, &mut all)?;
            }
        }
        let mut all = all
            .or_else(|| Some(self.model.as_ref()?.empty.clone()))
            .unwrap_or_default();
        if self.is_json() {
            json::pick(&mut all, &self.reading.request)?;
        }
        Ok(all)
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

    fn origin(&self) -> Origin {
        self.model
            .as_ref()
            .map_or(Format::Csv.into(), |model| model.origin.clone())
    }
}
