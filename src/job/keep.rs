//! Which row stands for a group.

use std::str::FromStr;

use anyhow::{Context, Result};
use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};

use super::note::Note;
use crate::Membership;
use crate::internals::{fork, ranges};
use crate::table::{Column, Ordinal, Table, Usage, Wording, ordinals, quoted};

const TASK_ROWS: usize = 1 << 14;

/// The earliest row wins a tie.
#[derive(Clone, Default, PartialEq)]
pub enum Keep {
    /// The first row that has the group's commonest value.
    #[default]
    Representative,
    First,
    Last,
    /// The row with the most cells that have a value.
    Fullest,
    /// The row with the highest value in this column. A null loses to any value.
    Max(String),
    Min(String),
}

impl FromStr for Keep {
    type Err = Usage;

    fn from_str(rule: &str) -> Result<Self, Usage> {
        Ok(match (rule, rule.split_once(':')) {
            ("representative", _) => Keep::Representative,
            ("first", _) => Keep::First,
            ("last", _) => Keep::Last,
            ("fullest", _) => Keep::Fullest,
            (_, Some(("max", column))) if !column.is_empty() => Keep::Max(column.to_owned()),
            (_, Some(("min", column))) if !column.is_empty() => Keep::Min(column.to_owned()),
            _ => {
                let rules = "representative, first, last, fullest, max:COL or min:COL";
                return Err(Usage(format!(
                    "the row to keep must be {rules}, not {}",
                    quoted(rule)
                )));
            }
        })
    }
}

impl std::fmt::Display for Keep {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Keep::Representative => write!(formatter, "representative"),
            Keep::First => write!(formatter, "first"),
            Keep::Last => write!(formatter, "last"),
            Keep::Fullest => write!(formatter, "fullest"),
            Keep::Max(column) => write!(formatter, "max:{column}"),
            Keep::Min(column) => write!(formatter, "min:{column}"),
        }
    }
}

impl Keep {
    /// The column that the rule compares, which the table's picks must have.
    pub fn column(&self) -> Option<&str> {
        match self {
            Keep::Max(column) | Keep::Min(column) => Some(column),
            _ => None,
        }
    }

    /// Reads what the rule needs of `table`, so that a fault there is found before the join.
    pub(super) fn preference<'t>(
        &self,
        table: &'t Table,
        nulls: &[String],
        wording: Wording,
    ) -> Result<Preference<'t>> {
        Ok(match (self, table.picks.keep_by) {
            (Keep::Representative, _) => Preference::default(),
            (Keep::Last, _) => Preference::by(|_, _| true),
            (Keep::Fullest, _) => {
                let filled = filled_cells(table, nulls);
                Preference::by(move |later, earlier| filled[later] > filled[earlier])
            }
            (Keep::Max(_) | Keep::Min(_), Some(column)) => {
                let column = &table.columns[column];
                let values =
                    ordinals(column, nulls, wording).with_context(|| table.name.clone())?;
                let first = values.iter().flatten().next();
                let are_words = column.kind.is_text() && matches!(first, Some(Ordinal::Text(_)));
                let note = are_words.then(|| {
                    Note::doubt(format!(
                        "the column {} has neither numbers nor dates such as 1980-03-01, so its values go by \
                         the order of their characters; if that is wrong, rewrite them",
                        quoted(&column.name)
                    ))
                });
                let wants_highest = matches!(self, Keep::Max(_));
                let beats =
                    move |later: usize, earlier: usize| match (values[later], values[earlier]) {
                        (Some(later), Some(earlier)) if wants_highest => later > earlier,
                        (Some(later), Some(earlier)) => later < earlier,
                        (later, _) => later.is_some(),
                    };
                Preference {
                    note,
                    ..Preference::by(beats)
                }
            }
            _ => Preference::by(|_, _| false),
        })
    }
}

/// Whether a later row is better than an earlier one.
type Beats<'t> = Box<dyn Fn(usize, usize) -> bool + 't>;

#[derive(Default)]
pub(super) struct Preference<'t> {
    /// `None` leaves the choice to the engine.
    beats: Option<Beats<'t>>,
    pub note: Option<Note>,
}

impl<'t> Preference<'t> {
    fn by(beats: impl Fn(usize, usize) -> bool + 't) -> Self {
        Preference {
            beats: Some(Box::new(beats)),
            note: None,
        }
    }

    /// Makes the best row of each group its representative.
    pub fn apply(&self, members: &mut [Membership]) {
        let Some(beats) = &self.beats else { return };
        // Groups are numbered in the order of their first rows.
        let mut best: Vec<usize> = Vec::new();
        for (row, member) in members.iter().enumerate() {
            match best.get_mut(member.cluster as usize) {
                Some(best) if beats(row, *best) => *best = row,
                Some(_) => {}
                None => best.push(row),
            }
        }
        for member in members {
            member.representative = best[member.cluster as usize] as u32;
        }
    }
}

/// For each row, how many of the input's own cells have a value.
fn filled_cells(table: &Table, nulls: &[String]) -> Vec<u32> {
    let (with_cells, with_arrays): (Vec<&Column>, Vec<&Column>) = table
        .own_columns()
        .iter()
        .partition(|column| !column.cells.is_empty());
    let has_value = |column: &Column, row: usize| {
        let is_null = |text: &str| {
            text.trim().is_empty()
                || column.kind.is_missing(text)
                || nulls.iter().any(|null| null == text)
        };
        column.cells.get(row).is_some_and(|text| !is_null(text))
    };
    let count = |row: usize| {
        with_cells
            .iter()
            .filter(|column| has_value(column, row))
            .count() as u32
    };
    let mut filled = fork::map(ranges(table.rows, TASK_ROWS), |rows| {
        Vec::from_iter(rows.map(count))
    })
    .concat();
    for column in with_arrays {
        let values = column.arrays().iter().flat_map(|array| are_values(array));
        filled
            .iter_mut()
            .zip(values)
            .for_each(|(count, is_value)| *count += u32::from(is_value));
    }
    filled
}

/// pandas may store a missing float as NaN.
fn are_values(array: &dyn Array) -> impl Iterator<Item = bool> {
    let nulls = array.logical_nulls();
    let doubles = array.as_primitive_opt::<Float64Type>();
    let singles = array.as_primitive_opt::<Float32Type>();
    (0..array.len()).map(move |row| {
        let is_nan = doubles.is_some_and(|floats| floats.value(row).is_nan())
            || singles.is_some_and(|floats| floats.value(row).is_nan());
        nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) && !is_nan
    })
}
