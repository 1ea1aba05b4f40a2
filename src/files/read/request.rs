//! Finds the columns that the flags name.

use anyhow::{Result, bail};

use crate::files::format::Printed;
use crate::table::names::{find, find_all, loosely};
use crate::table::{Extraction, Picks, Usage, listed, quoted};

/// What a command wants from a file.
#[derive(Clone, Default)]
pub struct Request<'a> {
    pub on: Option<&'a str>,
    /// Columns that are compared one by one, in place of `on`.
    pub separate: &'a [String],
    pub block: Option<&'a str>,
    pub weight: Option<&'a str>,
    pub keep_by: Option<&'a str>,
    /// Any of the names above may be that of one of these new columns.
    pub extractions: &'a [Extraction],
    pub printed: Printed,
    pub is_right: bool,
    /// Whether `on` may be meant for the other file alone.
    pub on_is_optional: bool,
    /// Whether the file is one of a folder's.
    pub is_part: bool,
    /// The columns that its folders add after its own.
    pub partition: Vec<String>,
    /// The columns of the folder's first part, which are the ones that numbers count.
    pub order: Vec<String>,
}

impl Request<'_> {
    /// The flag of this name for this side.
    pub(super) fn flag(&self, name: &str) -> String {
        format!("--{}{name}", if self.is_right { "right-" } else { "" })
    }

    pub(super) fn names_columns(&self) -> bool {
        self.on.is_some() || !self.separate.is_empty()
    }

    /// Whether `on` was given, and need not name a column of this file.
    pub(super) fn may_be_for_other_file(&self) -> bool {
        self.on.is_some_and(|on| self.source_of(on) == on) && self.on_is_optional
    }

    /// The file's own column that `name` is, or is extracted from.
    fn source_of<'n>(&'n self, name: &'n str) -> &'n str {
        // An extraction may take from an earlier one.
        let latest_first = self.extractions.iter().rev();
        latest_first.fold(name, |name, new| {
            if loosely(&new.name) == loosely(name) {
                &new.source
            } else {
                name
            }
        })
    }

    /// Finds the named columns among the file's `own`. `obvious` is the one that the format compares by default.
    pub(super) fn pick(&self, own: &[String], obvious: Option<usize>) -> Result<Picks> {
        if own.is_empty() {
            return Ok(Picks::default());
        }
        let mut names = own.to_vec();
        names.extend(
            self.partition
                .iter()
                .filter(|key| !own.contains(key))
                .cloned(),
        );
        let in_own_order = |found: usize| names.iter().position(|name| *name == self.order[found]);
        let places: Option<Vec<usize>> = (0..self.order.len()).map(in_own_order).collect();
        match places.filter(|places| places.len() == names.len() && self.order != names) {
            Some(places) => {
                let obvious = obvious.and_then(|own| places.iter().position(|&place| place == own));
                Ok(self
                    .pick_among(&self.order, own.len(), obvious)?
                    .moved(|found| places.get(found).copied().unwrap_or(found)))
            }
            None => self.pick_among(&names, own.len(), obvious),
        }
    }

    fn pick_among(
        &self,
        names: &[String],
        own_columns: usize,
        obvious: Option<usize>,
    ) -> Result<Picks> {
        let mut with_extracted = names.to_vec();
        let mut sources = Vec::new();
        for Extraction { name, source, .. } in self.extractions {
            let fault = |why| Usage(format!("in {}, {why}", self.flag("extract")));
            if with_extracted.contains(name) {
                bail!(fault(format!(
                    "there is a column {} already; give the new one another name",
                    quoted(name)
                )));
            }
            sources.push(find(source, &with_extracted).map_err(|why| fault(why.to_string()))?);
            with_extracted.push(name.clone());
        }
        let names = &with_extracted;
        let is_separate = !self.separate.is_empty();
        let mut joined: Vec<Vec<usize>> = Vec::new();
        let on = match (self.on.map(|list| find_all(list, names)), obvious) {
            _ if is_separate => {
                let found: Result<_> = self
                    .separate
                    .iter()
                    .map(|list| find_all(list, names))
                    .collect();
                joined = found
                    .map_err(|why| Usage(format!("in --compare COL[=RIGHT_COL]:LIMIT, {why}")))?;
                joined.iter_mut().map(|columns| columns.remove(0)).collect()
            }
            (Some(Ok(on)), _) => on,
            (None, Some(column)) => vec![column],
            (Some(Err(_)), Some(column)) if self.on_is_optional => vec![column],
            (Some(Err(error)), _) => return Err(error),
            (None, None) if own_columns == 1 => vec![0],
            (None, None) => {
                bail!(
                    "it has several columns: {}; name the one to compare with {}",
                    listed(names),
                    self.flag("on")
                )
            }
        };
        Ok(Picks {
            on,
            is_separate,
            joined,
            block: self
                .block
                .map_or(Ok(Vec::new()), |list| find_all(list, names))?,
            weight: self.weight.map(|name| find(name, names)).transpose()?,
            weight_is_size: false,
            keep_by: self.keep_by.map(|name| find(name, names)).transpose()?,
            sources,
        })
    }

    pub(super) fn keeps(&self, picks: &Picks, column: usize) -> bool {
        self.printed != Printed::Nothing || picks.has(column)
    }

    /// Those of a file's `columns` that have to be read.
    pub(super) fn kept(&self, picks: &Picks, columns: usize) -> Vec<usize> {
        (0..columns)
            .filter(|&column| self.keeps(picks, column))
            .collect()
    }

    /// Every name or number that a flag gives. A list also stands whole, as a name may have a comma.
    fn mentions(&self) -> impl Iterator<Item = &str> {
        let lists = [self.on, self.block]
            .into_iter()
            .flatten()
            .chain(self.separate.iter().map(String::as_str))
            .flat_map(|list| list.split(',').chain([list]));
        let names = lists.chain(self.weight).chain(self.keep_by);
        let sources = self.extractions.iter().map(|new| new.source.as_str());
        names.map(|name| self.source_of(name)).chain(sources)
    }

    /// Whether any flag names one of `cells`.
    pub(super) fn names_any(&self, cells: &[String]) -> bool {
        // A number that is no column's place, such as a year, can only be a name.
        let is_place = |name: &str| {
            name.trim()
                .parse()
                .is_ok_and(|place: usize| (1..=cells.len()).contains(&place))
        };
        self.mentions()
            .any(|name| !is_place(name) && has(cells, name))
    }

    /// Whether `cells` hold the names of the compared columns, as only a header would.
    pub(super) fn is_named_in(&self, cells: &[String]) -> bool {
        let is_name = |name: &str| {
            let name = self.source_of(name);
            has(cells, name) && name.trim().parse::<usize>().is_err()
        };
        let are_names =
            |list: &str| list.split(',').all(is_name) || list.contains(',') && has(cells, list);
        match self.on {
            Some(list) => are_names(list),
            None => !self.separate.is_empty() && self.separate.iter().all(|list| are_names(list)),
        }
    }

    /// Whether one cell has the compared name among others, as a header that was not split would.
    pub(super) fn is_part_of(&self, cells: &[String]) -> bool {
        let has = |cell: &String, name: &str| {
            loosely(cell)
                .split(|symbol: char| symbol.is_ascii_punctuation())
                .any(|part| part == name)
        };
        self.on.is_some_and(|on| {
            on.parse::<usize>().is_err() && cells.iter().any(|cell| has(cell, &loosely(on)))
        })
    }

    /// Whether a column of this name could be needed, before all the names are known.
    pub(super) fn may_keep(&self, name: &str) -> bool {
        let may_be = |wanted: &str| {
            loosely(wanted) == loosely(name) || wanted.trim().parse::<usize>().is_ok()
        };
        self.printed != Printed::Nothing || !self.names_columns() || self.mentions().any(may_be)
    }
}

fn has(cells: &[String], name: &str) -> bool {
    !name.trim().is_empty() && cells.iter().any(|cell| loosely(cell) == loosely(name))
}
