//! How much each row weighs.

use anyhow::{Result, anyhow};

use super::kind::Kind;
use super::message::{Wording, quoted};
use super::number::is_digits;
use super::rows::Table;
use crate::internals::{fork, ranges};

const TASK_ROWS: usize = 1 << 14;

/// What the weights are used for.
#[derive(Clone, Copy, PartialEq)]
pub enum Weighing {
    /// They are added up, so each must be a whole number.
    Counts,
    /// They only break ties, so they may have fractions. A blank one weighs nothing.
    Order,
}

/// The weights of `table`, if it has any.
pub(super) fn read(
    table: &Table,
    weighing: Weighing,
    wording: Wording,
) -> Result<Option<Vec<u64>>> {
    let Some(column) = table.picks.weight else {
        return Ok(None);
    };
    let cells = &table.columns[column].cells;
    let text = |row: usize| {
        let cell = cells.get(row).unwrap_or_default();
        if table.picks.weight_is_size {
            size_in(cell).map(|size| &cell[size])
        } else {
            Some(cell)
        }
    };
    let all = |weight: fn(&str) -> Option<u64>| -> Result<Vec<u64>, usize> {
        let of_row = |row: usize| text(row).and_then(weight).ok_or(row);
        let parts = fork::map(ranges(table.rows, TASK_ROWS), |rows| {
            rows.map(of_row).collect()
        });
        Ok(parts
            .into_iter()
            .collect::<Result<Vec<Vec<u64>>, usize>>()?
            .concat())
    };
    let (weights, wanted) = match weighing {
        Weighing::Counts => (all(whole), "a whole number"),
        // Whole numbers are tried first, since a float cannot tell all of them apart.
        Weighing::Order => (all(whole).or_else(|_| all(in_order)), "a number"),
    };
    weights.map(Some).map_err(|row| {
        let place = wording.row(table.first_row + row as u64);
        match text(row) {
            Some(text) if wording == Wording::Keywords => {
                let name = &table.columns[column].name;
                let shown = if text.is_empty() {
                    "no value"
                } else {
                    &text[..text.floor_char_boundary(60)]
                };
                anyhow!("{name} has {shown} at {place}; a weight is {wanted} from 0")
            }
            Some(text) => anyhow!(
                "{place}: the weight {} is not {wanted} from 0; repair it",
                quoted(text)
            ),
            None => {
                let title = quoted(cells.get(row).unwrap_or_default());
                anyhow!(
                    "{place}: the title {title} has no `;size=N`, and does not end in `_N`; add one"
                )
            }
        }
    })
}

fn whole(text: &str) -> Option<u64> {
    text.parse()
        .ok()
        .or_else(|| Kind::Number.spell(text)?.parse().ok())
}

/// The bits of floats from 0 on are in the same order as their values.
fn in_order(text: &str) -> Option<u64> {
    let text = text.trim();
    if text.is_empty() || Kind::Number.is_missing(text) {
        return Some(0);
    }
    let weight: f64 = text.parse().ok()?;
    (weight >= 0.0).then_some(weight.abs().to_bits())
}

/// Where a title gives its abundance: `name;size=N;other` for USEARCH and VSEARCH, or `name_N` for swarm.
pub fn size_in(title: &str) -> Option<std::ops::Range<usize>> {
    const LABEL: &str = "size=";
    let starts_part = |&(at, _): &(usize, &str)| at == 0 || title[..at].ends_with(';');
    if let Some((at, _)) = title.match_indices(LABEL).find(starts_part) {
        let size = title[at + LABEL.len()..].trim_start();
        let start = title.len() - size.len();
        let len = size.find(|symbol: char| symbol == ';' || symbol.is_whitespace());
        return Some(start..start + len.unwrap_or(size.len()));
    }
    let name = title.split(char::is_whitespace).next()?;
    let (_, size) = name.rsplit_once('_')?;
    (!size.is_empty() && is_digits(size)).then(|| name.len() - size.len()..name.len())
}
