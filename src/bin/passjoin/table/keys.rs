//! From the cells as they are printed to the values, blocks and weights that a join gets.

use anyhow::{Result, anyhow};
use passjoin::internals::{fork, ranges};

use super::{CellBuffer, Cells, Kind, Table};
use crate::report::quoted;

const TASK_ROWS: usize = 1 << 14;

/// The types that a side's picked columns are read as. `Text` leaves a column as it is.
#[derive(Clone, Default)]
pub struct Kinds {
    on: Vec<Kind>,
    block: Vec<Kind>,
}

impl Kinds {
    /// For a self-join, give the same table twice.
    pub fn between(left: &Table, right: &Table) -> Self {
        let kinds = |ours: &[usize], theirs: &[usize]| -> Vec<(Kind, Kind)> {
            let pairs = ours
                .iter()
                .zip(theirs)
                .filter(|_| ours.len() == theirs.len());
            pairs
                .map(|(&ours, &theirs)| (left.columns[ours].kind, right.columns[theirs].kind))
                .collect()
        };
        // Distances within one table are those of its own spelling.
        let on = kinds(&left.picks.on, &right.picks.on)
            .into_iter()
            .filter(|_| !std::ptr::eq(left, right));
        let block = kinds(&left.picks.block, &right.picks.block).into_iter();
        Kinds {
            on: on.map(|(a, b)| a.shared_with(b)).collect(),
            block: block.map(|(a, b)| a.shared_with(b)).collect(),
        }
    }
}

impl Table {
    /// `nulls` are the texts that stand for a missing value.
    pub fn make_keys(&mut self, kinds: &Kinds, nulls: &[String]) -> Result<()> {
        let keys = |picked: &[usize], kinds: &[Kind], is_block: bool| -> Vec<Cells> {
            let kinds = kinds.iter().copied().chain(std::iter::repeat(Kind::Text));
            picked
                .iter()
                .zip(kinds)
                .map(|(&at, kind)| key(&self.columns[at].cells, kind, nulls, is_block))
                .collect()
        };
        let on = keys(&self.picks.on, &kinds.on, false);
        let is_ready = on.len() == 1 || self.picks.is_separate && !on.is_empty();
        self.blocks = keys(&self.picks.block, &kinds.block, true);
        self.compared = if is_ready {
            on
        } else {
            vec![joined_by_spaces(&on, self.rows)]
        };
        self.weights = self
            .picks
            .weight
            .map(|column| self.read_weights(&self.columns[column].cells))
            .transpose()?;
        Ok(())
    }

    /// For each block column of text that is read as a type: its name, and the first row that is not of it.
    pub fn misfits(&self, kinds: &Kinds, nulls: &[String]) -> Vec<(&str, Kind, usize, &str)> {
        let columns = self
            .picks
            .block
            .iter()
            .map(|&at| &self.columns[at])
            .zip(kinds.block.iter().copied());
        let mut found = Vec::new();
        for (column, kind) in
            columns.filter(|(column, kind)| column.kind == Kind::Text && *kind != Kind::Text)
        {
            let is_null = |text: &str| {
                text.is_empty() || kind.is_missing(text) || nulls.iter().any(|null| null == text)
            };
            let misfit = |row: usize| {
                let text = column
                    .cells
                    .get(row)
                    .filter(|text| !is_null(text) && kind.spell(text).is_none())?;
                Some((&*column.name, kind, row, text))
            };
            let firsts = fork::map(ranges(self.rows, TASK_ROWS), |mut rows| {
                rows.find_map(misfit)
            });
            found.extend(firsts.into_iter().flatten().next());
        }
        found
    }

    /// All that is compared of each row, as one value.
    pub fn whole_values(&self) -> Cells {
        if self.compared.len() == 1 {
            self.values().clone()
        } else {
            joined_by_spaces(&self.compared, self.rows)
        }
    }

    fn read_weights(&self, cells: &Cells) -> Result<Vec<u64>> {
        let weight = |row: usize| {
            let (cell, number) = (
                cells.get(row).unwrap_or_default(),
                self.first_row + row as u64 + 1,
            );
            let text = if self.picks.weight_is_size {
                size_in(cell)
            } else {
                Some(cell)
            };
            let text = text.ok_or_else(|| {
                anyhow!(
                    "row {number}: the title {} has no `;size=N`; add it",
                    quoted(cell)
                )
            })?;
            let whole = text
                .parse()
                .ok()
                .or_else(|| Kind::Number.spell(text)?.parse().ok());
            whole.ok_or_else(|| {
                anyhow!(
                    "row {number}: the weight {} is not a whole number from 0; repair it",
                    quoted(text)
                )
            })
        };
        let parts = fork::map(ranges(self.rows, TASK_ROWS), |rows| {
            rows.map(weight).collect::<Result<Vec<u64>>>()
        });
        Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }
}

/// The `N` of `name;size=N;other`, as USEARCH and VSEARCH write it.
fn size_in(title: &str) -> Option<&str> {
    let size = title
        .split(';')
        .find_map(|part| part.strip_prefix("size="))?;
    Some(size.split_whitespace().next().unwrap_or_default())
}

fn key(cells: &Cells, kind: Kind, nulls: &[String], is_block: bool) -> Cells {
    if kind == Kind::Text && nulls.is_empty() {
        return cells.clone();
    }
    cells.rewritten(&|text, keys| match kind.spell(text) {
        _ if nulls.iter().any(|null| null == text) || kind.is_missing(text) => keys.push(None),
        Some(value) if is_block => keys.push(Some(&proof_against_folds(&value))),
        // Some values, such as an interval of months, are known only by their text. No other starts with `x`.
        None if is_block && kind != Kind::Text => keys.push(
            (!text.is_empty())
                .then(|| format!("x{}", proof_against_folds(text)))
                .as_deref(),
        ),
        value => keys.push(Some(value.as_deref().unwrap_or(text))),
    })
}

/// Block keys are folded, and -7 must not become 7.
fn proof_against_folds(value: &str) -> String {
    let letter = |symbol| match symbol {
        '-' => 'm',
        '.' => 'p',
        ':' => 'k',
        ' ' => 's',
        other => other,
    };
    value.chars().map(letter).collect()
}

/// A null counts as an empty part. If all parts are empty or null, so is the whole.
fn joined_by_spaces(columns: &[Cells], rows: usize) -> Cells {
    Cells::concat(fork::map(ranges(rows, TASK_ROWS), |rows| {
        let (mut cells, mut whole) = (CellBuffer::default(), String::new());
        for row in rows {
            whole.clear();
            let mut longest = None;
            for part in columns.iter().map(|column| column.get(row)) {
                longest = longest.max(part.map(str::len));
                whole.extend([" ", part.unwrap_or_default()]);
            }
            // Past the limit on a value, a part of it is enough to have it refused.
            let end = whole.ceil_char_boundary(2 * passjoin::MAX_VALUE_BYTES);
            cells.push(longest.map(|len| if len == 0 { "" } else { &whole[1..end] }));
        }
        cells.finish()
    }))
}
