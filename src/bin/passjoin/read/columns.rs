//! Finds the columns that the flags name.

use anyhow::{Result, anyhow, bail};

use crate::args::OutputFormat;
use crate::report::quoted;
use crate::table::Picks;

/// What a command wants from a file.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub on: Option<&'a str>,
    pub block: Option<&'a str>,
    /// The format in which all the columns are printed, if they are.
    pub printed_as: Option<OutputFormat>,
    /// The flag that sets `on` for this file.
    pub on_flag: &'static str,
    /// Whether `on` may be meant for the other file alone.
    pub on_is_optional: bool,
}

impl Default for Request<'_> {
    fn default() -> Self {
        Request { on: None, block: None, printed_as: None, on_flag: "--on", on_is_optional: false }
    }
}

impl Request<'_> {
    /// `obvious` is the column that the format compares by default.
    pub(super) fn pick(&self, names: &[String], obvious: Option<usize>) -> Result<Picks> {
        if names.is_empty() {
            return Ok(Picks::default());
        }
        let on = match (self.on.map(|list| find_all(list, names)), obvious) {
            (Some(Ok(on)), _) => on,
            (None, Some(column)) => vec![column],
            (Some(Err(_)), Some(column)) if self.on_is_optional => vec![column],
            (Some(Err(error)), _) => return Err(error),
            (None, None) if names.len() == 1 => vec![0],
            (None, None) => {
                bail!("it has several columns: {}; name the one to compare with {}", list(names), self.on_flag)
            }
        };
        Ok(Picks { on, block: self.block.map_or(Ok(Vec::new()), |list| find_all(list, names))? })
    }

    pub(super) fn keeps(&self, picks: &Picks, column: usize) -> bool {
        self.printed_as.is_some() || picks.has(column)
    }

    /// Whether `cells` hold the names of the compared columns, as only a header would.
    pub(super) fn is_named_in(&self, cells: &[String]) -> bool {
        let has = |name: &str| !name.trim().is_empty() && cells.iter().any(|cell| loosely(cell) == loosely(name));
        let is_number = |name: &str| name.trim().parse::<usize>().is_ok();
        self.on.is_some_and(|list| {
            list.split(',').all(|name| has(name) && !is_number(name)) || list.contains(',') && has(list)
        })
    }

    /// Whether one cell has the compared name among others, as a header that was not split would.
    pub(super) fn is_part_of(&self, cells: &[String]) -> bool {
        let has = |cell: &String, name: &str| {
            loosely(cell).split(|symbol: char| symbol.is_ascii_punctuation()).any(|part| part == name)
        };
        self.on.is_some_and(|on| on.parse::<usize>().is_err() && cells.iter().any(|cell| has(cell, &loosely(on))))
    }

    /// Whether a column of this name could be needed, before all the names are known.
    pub(super) fn may_keep(&self, name: &str) -> bool {
        let mentions = |list: &str| {
            list.split(',')
                .chain([list])
                .any(|wanted| loosely(wanted) == loosely(name) || wanted.trim().parse::<usize>().is_ok())
        };
        self.printed_as.is_some() || self.on.is_none_or(mentions) || self.block.is_some_and(mentions)
    }
}

/// A name without the differences that come from typing it again.
pub(super) fn loosely(name: &str) -> String {
    let composed = icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(name);
    let words =
        composed.split(|symbol: char| symbol.is_whitespace() || matches!(symbol, '_' | '\u{200B}' | '\u{FEFF}'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").to_lowercase()
}

fn find_all(list: &str, names: &[String]) -> Result<Vec<usize>> {
    // A name may itself have a comma.
    find(list, names).map(|column| vec![column]).or_else(|_| list.split(',').map(|name| find(name, names)).collect())
}

/// An exact name wins over a loose one, and a name over a number.
pub(super) fn find(wanted: &str, names: &[String]) -> Result<usize> {
    let comparisons: [fn(&str) -> String; 2] = [str::to_owned, loosely];
    for form in comparisons {
        let found: Vec<usize> = (0..names.len()).filter(|&at| form(&names[at]) == form(wanted)).collect();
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
    let missing = format!("there is no column {}; the columns are {}", quoted(wanted), list(names));
    if let Ok(number) = wanted.trim().parse::<usize>() {
        let remedy = || anyhow!("{missing}. Numbers go from 1 to {}", names.len());
        return number.checked_sub(1).filter(|&column| column < names.len()).ok_or_else(remedy);
    }
    match names {
        [only] if loosely(only).contains(&loosely(wanted)) => bail!("{missing}. If that is several, give --delimiter"),
        _ => {
            let nearest = names.iter().min_by_key(|name| strsim::damerau_levenshtein(&loosely(name), &loosely(wanted)));
            bail!("{missing}. Did you mean {}?", quoted(nearest.map_or("", String::as_str)))
        }
    }
}

pub(super) fn list(names: &[String]) -> String {
    const SHOWN: usize = 100;
    let shown = names.iter().take(SHOWN).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}
