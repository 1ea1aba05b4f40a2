//! An input in memory, whatever its format was.

use arrow_array::ArrayRef;
use arrow_schema::FieldRef;
use passjoin::Strings;
use passjoin::internals::{fork, ranges};

/// Text, or a null. Input is needed until the process ends, so it is never freed.
pub type Cell = Option<&'static str>;

#[derive(Default)]
pub struct Column {
    pub name: String,
    /// Empty if the column is neither compared nor printed as text.
    pub cells: Vec<Cell>,
    /// Which cells are JSON other than a string. Empty if none is.
    pub literal: Vec<bool>,
    /// A Parquet column as it was stored, in batches of [`Column::BATCH_ROWS`].
    pub typed: Vec<ArrayRef>,
    pub stored_as: Option<FieldRef>,
}

impl Column {
    pub const BATCH_ROWS: usize = 1 << 15;

    pub fn new(name: impl Into<String>, cells: Vec<Cell>) -> Self {
        Column { name: name.into(), cells, ..Column::default() }
    }

    fn strings(&self) -> Strings<'_> {
        let cells = &self.cells[..];
        Strings::from_fn(cells.len(), |row| cells[row])
    }

    pub fn first_longer_than(&self, bytes: usize) -> Option<usize> {
        let is_longer = |cell: &Cell| cell.is_some_and(|text| text.len() > bytes);
        if self.widest() > bytes { self.cells.iter().position(is_longer) } else { None }
    }

    /// The most bytes in a cell.
    pub fn widest(&self) -> usize {
        let widest = |cells: &[Cell]| cells.iter().flatten().map(|cell| cell.len()).max();
        fork::map(self.cells.chunks(1 << 16).collect(), widest).into_iter().flatten().max().unwrap_or(0)
    }
}

/// The columns to compare and to block on, by position.
#[derive(Default)]
pub struct Picks {
    pub on: Vec<usize>,
    pub block: Vec<usize>,
}

impl Picks {
    pub fn has(&self, column: usize) -> bool {
        self.on.contains(&column) || self.block.contains(&column)
    }
}

#[derive(Default)]
pub struct Table {
    pub columns: Vec<Column>,
    pub picks: Picks,
    /// A file of lines has one column, which has no name of its own.
    pub is_lines: bool,
    /// The compared values, unless they are one of `columns`.
    joined: Option<Column>,
}

impl Table {
    pub fn new(columns: Vec<Column>, picks: Picks) -> Self {
        let joined = (picks.on.len() != 1).then(|| join_columns(&columns, &picks.on));
        Table { columns, picks, is_lines: false, joined }
    }

    pub fn values(&self) -> &Column {
        self.joined.as_ref().unwrap_or_else(|| &self.columns[self.picks.on[0]])
    }

    /// The input of a join, with `blocks` keys. Only a table without rows can lack them.
    pub fn strings(&self, blocks: usize) -> Strings<'_> {
        let key = |at: usize| self.picks.block.get(at).map_or(self.values(), |&column| &self.columns[column]);
        (0..blocks).fold(self.values().strings(), |strings, at| strings.with_block(key(at).strings()))
    }
}

/// A null counts as an empty part. If all parts are empty or null, so is the whole.
fn join_columns(columns: &[Column], on: &[usize]) -> Column {
    let rows = on.first().map_or(0, |&column| columns[column].cells.len());
    let pieces = fork::map(ranges(rows, 1 << 14), |rows| {
        let mut cells = CellBuffer::default();
        for row in rows {
            let parts = || on.iter().map(|&column| columns[column].cells[row]);
            match parts().flatten().max() {
                Some(text) if !text.is_empty() => {
                    cells.push(Some(&parts().map(Option::unwrap_or_default).collect::<Vec<_>>().join(" ")));
                }
                nothing => cells.push(nothing),
            }
        }
        cells.finish()
    });
    Column::new("", pieces.concat())
}

/// Collects the cells of part of a column in one allocation.
#[derive(Clone, Default)]
pub struct CellBuffer {
    text: String,
    /// `None` for a null.
    lengths: Vec<Option<u32>>,
}

impl CellBuffer {
    pub fn len(&self) -> usize {
        self.lengths.len()
    }

    #[inline]
    pub fn push(&mut self, cell: Option<&str>) {
        self.text.push_str(cell.unwrap_or_default());
        self.lengths.push(cell.map(|text| text.len() as u32));
    }

    pub fn pad_with_nulls(&mut self, len: usize) {
        self.lengths.resize(len, None);
    }

    pub fn finish(self) -> Vec<Cell> {
        let mut rest: &'static str = Box::leak(self.text.into_boxed_str());
        let mut take = |len: u32| {
            let (cell, later) = rest.split_at(len as usize);
            rest = later;
            cell
        };
        self.lengths.into_iter().map(|len| len.map(&mut take)).collect()
    }
}
