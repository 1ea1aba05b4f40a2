//! From the cells as they are printed to the values, blocks and weights that a join gets.

use anyhow::{Result, bail};

use super::cells::{CellBuffer, Cells, value_too_long, within_a_row};
use super::column::Column;
use super::kind::Kind;
use super::message::Wording;
use super::rows::Table;
use super::weights::{self, Weighing};
use crate::internals::{bytes_from_fn, fork, ranges};
use crate::{MAX_ROWS, MAX_VALUE_BYTES, Strings};

const TASK_ROWS: usize = 1 << 14;

/// The types that the picked columns of all inputs are read as, by their places among the picks.
pub struct SharedKinds {
    /// There are none if the inputs join different numbers of columns into their values.
    pub on: Vec<Kind>,
    pub block: Vec<Kind>,
    is_self_join: bool,
}

impl SharedKinds {
    pub fn of(tables: &[Table]) -> Self {
        let left = &tables[0];
        let right = &tables[tables.len() - 1];
        let shared = |ours: &[usize], theirs: &[usize]| {
            let kind = |(&ours, &theirs): (&usize, &usize)| {
                left.columns[ours]
                    .kind
                    .shared_with(right.columns[theirs].kind)
            };
            let pairs = ours
                .iter()
                .zip(theirs)
                .filter(|_| ours.len() == theirs.len());
            pairs.map(kind).collect()
        };
        SharedKinds {
            on: shared(&left.picks.on, &right.picks.on),
            block: shared(&left.picks.block, &right.picks.block),
            is_self_join: tables.len() == 1,
        }
    }
}

/// How cells become keys.
#[derive(Clone, Copy)]
pub struct KeyRules<'a> {
    /// The texts that stand for a missing value.
    pub nulls: &'a [String],
    /// Whether a fold drops punctuation, and so would turn -7 into 7, or 1.5 into 15.
    pub folds_punctuation: bool,
    /// The same for each column that is compared by itself, since it may have its own folds.
    pub column_folds_punctuation: &'a [bool],
    pub weighing: Weighing,
    pub wording: Wording,
}

/// One block column.
struct Block {
    cells: Cells,
    /// Typed keys go to the engine as bytes, which it does not fold.
    is_typed: bool,
}

/// What a join reads of one table.
pub struct Keys {
    /// One column of values, or one for each column that is compared by itself.
    pub compared: Vec<Cells>,
    /// The same, before any was guarded against folds.
    spelt: Vec<Cells>,
    blocks: Vec<Block>,
    pub weights: Option<Vec<u64>>,
    rows: usize,
}

impl Keys {
    pub fn new(table: &Table, kinds: &SharedKinds, rules: KeyRules) -> Result<Self> {
        if table.rows > MAX_ROWS {
            bail!(
                "{} rows are past the limit of {MAX_ROWS}; split the file and join the parts",
                table.rows
            );
        }
        let mut spelt = Vec::new();
        let mut compared = Vec::new();
        for (place, first) in picked(table, &table.picks.on, &kinds.on).enumerate() {
            let further = table
                .picks
                .compared(place)
                .skip(1)
                .map(|at| &table.columns[at]);
            let folds_punctuation = rules.column_folds_punctuation.get(place).copied();
            let folds_punctuation = folds_punctuation.unwrap_or(rules.folds_punctuation);
            let mut parts = Vec::new();
            for (column, kind) in [first]
                .into_iter()
                .chain(further.map(|column| (column, column.kind)))
            {
                // Distances within one table are those of its own spelling.
                let keeps_spelling = kinds.is_self_join && !matches!(kind, Kind::FixedBytes(_));
                let read_as = if keeps_spelling { Kind::Text } else { kind };
                let cells = respelt(column, read_as, rules.nulls);
                parts.push(guarded(&cells, kind, folds_punctuation));
                spelt.push(cells);
            }
            compared.push(match parts.len() {
                1 => parts.remove(0),
                _ => joined_by_spaces(&parts, table.rows),
            });
        }
        let is_ready = compared.len() == 1 || table.picks.is_separate && !compared.is_empty();
        if !is_ready {
            compared = vec![joined_by_spaces(&compared, table.rows)];
        }
        let block = |(column, kind): (&Column, Kind)| {
            let cells = respelt(column, kind, rules.nulls);
            let is_typed = !kind.is_text();
            Block {
                cells: if is_typed {
                    cells
                } else {
                    guarded(&cells, kind, rules.folds_punctuation)
                },
                is_typed,
            }
        };
        let keys = Keys {
            compared,
            spelt,
            blocks: picked(table, &table.picks.block, &kinds.block)
                .map(block)
                .collect(),
            weights: weights::read(table, rules.weighing, rules.wording)?,
            rows: table.rows,
        };
        let too_long = keys
            .all()
            .find_map(|cells| cells.first_longer_than(MAX_VALUE_BYTES));
        match too_long {
            Some(row) => bail!(
                "{}: {}",
                rules.wording.row(table.first_row + row as u64),
                value_too_long()
            ),
            None => Ok(keys),
        }
    }

    /// The block columns, and then the compared ones.
    pub fn all(&self) -> impl Iterator<Item = &Cells> {
        self.blocks
            .iter()
            .map(|block| &block.cells)
            .chain(&self.compared)
    }

    /// All that is compared of each row, as one value that can be shown.
    pub fn whole_values(&self) -> Cells {
        match &self.spelt[..] {
            [only] => only.clone(),
            several => joined_by_spaces(several, self.rows),
        }
    }

    /// The input of a join, with at least `columns` that are compared and exactly `blocks` keys.
    /// A table without a header or rows has none of its own, and its empty values stand in for them.
    pub fn strings(&self, columns: usize, blocks: usize) -> Strings<'_> {
        let first = &self.compared[0];
        let mut strings = first.strings();
        for at in 1..columns {
            strings = strings.with_column(self.compared.get(at).unwrap_or(first).strings());
        }
        for at in 0..blocks {
            strings = strings.with_block(match self.blocks.get(at) {
                Some(Block {
                    cells,
                    is_typed: true,
                }) => bytes_from_fn(cells.len(), |row| cells.get(row).map(str::as_bytes)),
                Some(Block { cells, .. }) => cells.strings(),
                None => first.strings(),
            });
        }
        match &self.weights {
            Some(weights) => strings.with_weights(weights),
            None => strings,
        }
    }
}

/// Each of the `picked` columns with the type that it is read as.
fn picked<'a>(
    table: &'a Table,
    picked: &'a [usize],
    kinds: &'a [Kind],
) -> impl Iterator<Item = (&'a Column, Kind)> {
    let kinds = kinds.iter().copied().chain(std::iter::repeat(Kind::Text));
    picked.iter().map(|&at| &table.columns[at]).zip(kinds)
}

/// Gives each value of `kind` its one spelling. Other text stays as it is.
fn respelt(column: &Column, kind: Kind, nulls: &[String]) -> Cells {
    // Byte strings have one spelling already, and must not be taken for text to encode.
    let kind = if column.kind == Kind::Bytes {
        Kind::Text
    } else {
        kind
    };
    if kind.is_text() && nulls.is_empty() {
        return column.cells.clone();
    }
    column.cells.rewritten(&|text, key| {
        if nulls.iter().any(|null| null == text) || kind.is_missing(text) {
            return None;
        }
        if kind.write(text, key).is_none() {
            key.push_str(text);
        }
        Some(())
    })
}

/// Swaps the signs within numbers and dates for symbols that no fold touches. One symbol stands for
/// one, so distances stay as they are.
fn guarded(cells: &Cells, kind: Kind, folds_punctuation: bool) -> Cells {
    let kinds: &[Kind] = match kind {
        _ if !folds_punctuation => &[],
        Kind::Mixed => &[Kind::Number, Kind::Moment(None), Kind::Time],
        _ if kind.is_numeric() || kind.is_temporal() => &[kind],
        _ => &[],
    };
    if kinds.is_empty() {
        return cells.clone();
    }
    // These are Unicode's noncharacters, which no text has.
    let stand_in = |symbol| match symbol {
        '-' => '\u{FDD0}',
        '.' => '\u{FDD1}',
        ':' => '\u{FDD2}',
        ' ' => '\u{FDD3}',
        other => other,
    };
    cells.rewritten(&|text, key| {
        // A misspelt date is guarded too, so that it stays near the right one.
        let is_value =
            kind.is_temporal() || kinds.iter().any(|kind| kind.write(text, key).is_some());
        key.clear();
        if is_value {
            key.extend(text.chars().map(stand_in));
        } else {
            key.push_str(text);
        }
        Some(())
    })
}

/// A null counts as an empty part. If all parts are empty or null, so is the whole.
fn joined_by_spaces(columns: &[Cells], rows: usize) -> Cells {
    Cells::concat(fork::map(ranges(rows, TASK_ROWS), |rows| {
        let mut cells = CellBuffer::default();
        let mut whole = String::new();
        for row in rows {
            whole.clear();
            let mut longest = None;
            for part in columns.iter().map(|column| column.get(row)) {
                longest = longest.max(part.map(str::len));
                whole.extend([" ", part.unwrap_or_default()]);
            }
            cells.push(longest.map(|len| {
                if len == 0 {
                    ""
                } else {
                    within_a_row(&whole[1..])
                }
            }));
        }
        cells.finish()
    }))
}
