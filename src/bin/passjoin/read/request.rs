//! Finds the columns that the flags name.

use anyhow::{Result, anyhow, bail};

use crate::args::{OutputFormat, Usage};
use crate::report::quoted;
use crate::table::Picks;

/// What a command prints of an input.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Printed {
    #[default]
    Nothing,
    Columns(OutputFormat),
    /// Whole rows, in this format or else in the input's.
    Whole(Option<OutputFormat>),
}

impl Printed {
    /// Whether a typed input's columns are written with their types.
    pub(super) fn keeps_types(self) -> bool {
        match self {
            Printed::Nothing => false,
            Printed::Columns(format) => format.is_typed(),
            Printed::Whole(format) => format.is_none_or(OutputFormat::is_typed),
        }
    }
}

/// What a command wants from a file.
#[derive(Clone, Default)]
pub struct Request<'a> {
    pub on: Option<&'a str>,
    /// Columns that are compared one by one, in place of `on`.
    pub separate: &'a [String],
    pub block: Option<&'a str>,
    pub weight: Option<&'a str>,
    pub printed: Printed,
    pub is_right: bool,
    /// Whether `on` may be meant for the other file alone.
    pub on_is_optional: bool,
    /// Whether the file is one of a folder's.
    pub is_part: bool,
    /// The columns that its folders add after its own.
    pub partition: Vec<String>,
}

impl Request<'_> {
    /// The flag of this name for this side.
    pub(super) fn flag(&self, name: &str) -> String {
        format!("--{}{name}", if self.is_right { "right-" } else { "" })
    }

    pub(super) fn names_columns(&self) -> bool {
        self.on.is_some() || !self.separate.is_empty()
    }

    /// `obvious` is the column that the format compares by default.
    pub(super) fn pick(&self, own: &[String], obvious: Option<usize>) -> Result<Picks> {
        if own.is_empty() {
            return Ok(Picks::default());
        }
        let names: Vec<String> = own
            .iter()
            .chain(self.partition.iter().filter(|key| !own.contains(key)))
            .cloned()
            .collect();
        let is_separate = !self.separate.is_empty();
        let on = match (self.on.map(|list| find_all(list, &names)), obvious) {
            _ if is_separate => {
                let found = self
                    .separate
                    .iter()
                    .map(|name| find(name, &names))
                    .collect::<Result<_>>();
                found.map_err(|why| Usage(format!("in --compare COL[=RIGHT_COL]:LIMIT, {why}")))?
            }
            (Some(Ok(on)), _) => on,
            (None, Some(column)) => vec![column],
            (Some(Err(_)), Some(column)) if self.on_is_optional => vec![column],
            (Some(Err(error)), _) => return Err(error),
            (None, None) if own.len() == 1 => vec![0],
            (None, None) => {
                bail!(
                    "it has several columns: {}; name the one to compare with {}",
                    list(&names),
                    self.flag("on")
                )
            }
        };
        let block = self
            .block
            .map_or(Ok(Vec::new()), |list| find_all(list, &names))?;
        let weight = self.weight.map(|name| find(name, &names)).transpose()?;
        Ok(Picks {
            on,
            is_separate,
            block,
            weight,
            weight_is_size: false,
        })
    }

    pub(super) fn keeps(&self, picks: &Picks, column: usize) -> bool {
        self.printed != Printed::Nothing || picks.has(column)
    }

    /// Every name or number that a flag gives. A list also stands whole, as a name may have a comma.
    fn mentions(&self) -> impl Iterator<Item = &str> {
        let lists = [self.on, self.block]
            .into_iter()
            .flatten()
            .flat_map(|list| list.split(',').chain([list]));
        lists
            .chain(self.weight)
            .chain(self.separate.iter().map(String::as_str))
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
        let is_name = |name: &str| has(cells, name) && name.trim().parse::<usize>().is_err();
        match self.on {
            Some(list) => list.split(',').all(is_name) || list.contains(',') && has(cells, list),
            None => !self.separate.is_empty() && self.separate.iter().all(|name| is_name(name)),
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

/// A name without the differences that come from typing it again.
pub(super) fn loosely(name: &str) -> String {
    let composed = icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(name);
    let words = composed.split(|symbol: char| {
        symbol.is_whitespace() || matches!(symbol, '_' | '\u{200B}' | '\u{FEFF}')
    });
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .to_lowercase()
}

fn find_all(list: &str, names: &[String]) -> Result<Vec<usize>> {
    // A name may itself have a comma.
    find(list, names)
        .map(|column| vec![column])
        .or_else(|_| list.split(',').map(|name| find(name, names)).collect())
}

/// An exact name wins over a loose one, and a name over a number.
pub(super) fn find(wanted: &str, names: &[String]) -> Result<usize> {
    let comparisons: [fn(&str) -> String; 2] = [str::to_owned, loosely];
    for form in comparisons {
        let found: Vec<usize> = (0..names.len())
            .filter(|&at| form(&names[at]) == form(wanted))
            .collect();
        match found[..] {
            [] => {}
            [column] => return Ok(column),
            [first, second, ..] => {
                bail!(
                    "columns {} and {} are both named {}; give the number of one",
                    first + 1,
                    second + 1,
                    quoted(wanted)
                )
            }
        }
    }
    let missing = format!(
        "there is no column {}; the columns are {}",
        quoted(wanted),
        list(names)
    );
    if let Ok(number) = wanted.trim().parse::<usize>() {
        let remedy = || anyhow!("{missing}. Numbers go from 1 to {}", names.len());
        return number
            .checked_sub(1)
            .filter(|&column| column < names.len())
            .ok_or_else(remedy);
    }
    match names {
        [only] if loosely(only).contains(&loosely(wanted)) => {
            bail!("{missing}. If that is several, give --delimiter")
        }
        _ => {
            let likeness = |name: &String| {
                strsim::normalized_damerau_levenshtein(&loosely(name), &loosely(wanted))
            };
            match names
                .iter()
                .rev()
                .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
            {
                Some(nearest) if likeness(nearest) >= 0.5 => {
                    bail!("{missing}. Did you mean {}?", quoted(nearest))
                }
                _ => bail!("{missing}. Give one of those, by its name or its number"),
            }
        }
    }
}

pub(super) fn list(names: &[String]) -> String {
    const SHOWN: usize = 100;
    let shown = names
        .iter()
        .take(SHOWN)
        .map(|name| quoted(name))
        .collect::<Vec<_>>()
        .join(", ");
    if names.len() > SHOWN {
        format!("{shown} and {} more", names.len() - SHOWN)
    } else {
        shown
    }
}
