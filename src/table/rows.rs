//! Rows of an input, and the columns that the options pick from them.

use super::column::Column;

/// The columns that the options name, by position.
#[derive(Clone, Default)]
pub struct Picks {
    pub on: Vec<usize>,
    /// Whether those are compared one by one, and not joined by spaces.
    pub is_separate: bool,
    /// For each that is compared by itself, any further columns that are joined to it by spaces.
    pub joined: Vec<Vec<usize>>,
    pub block: Vec<usize>,
    pub weight: Option<usize>,
    /// Whether the weight is the abundance within that column's titles.
    pub weight_is_size: bool,
    /// The column that says which row of a group is kept.
    pub keep_by: Option<usize>,
    /// The column that each extracted one is taken from. Those come after the input's own.
    pub sources: Vec<usize>,
}

impl Picks {
    pub fn has(&self, column: usize) -> bool {
        let mut lists = [&self.on, &self.block, &self.sources]
            .into_iter()
            .chain(&self.joined);
        lists.any(|list| list.contains(&column))
            || [self.weight, self.keep_by].contains(&Some(column))
    }

    /// The columns that make up the compared value at `place`.
    pub fn compared(&self, place: usize) -> impl Iterator<Item = usize> {
        let further = self.joined.get(place).into_iter().flatten();
        self.on.get(place).into_iter().chain(further).copied()
    }

    /// The same picks, in a table whose columns have moved.
    pub fn moved(mut self, new_place: impl Fn(usize) -> usize) -> Self {
        for column in self
            .on
            .iter_mut()
            .chain(self.joined.iter_mut().flatten())
            .chain(&mut self.block)
            .chain(&mut self.weight)
            .chain(&mut self.keep_by)
            .chain(&mut self.sources)
        {
            *column = new_place(*column);
        }
        self
    }
}

/// What an input's rows are, where that changes the columns of a result.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Shape {
    #[default]
    Columns,
    /// One value each, in a column that has no name of its own.
    Lines,
    /// A title and then a sequence.
    Sequences,
}

/// A whole input, or some consecutive rows of one.
#[derive(Clone, Default)]
pub struct Table {
    /// What messages call the input.
    pub name: String,
    /// An input with no header and no rows has none.
    pub columns: Vec<Column>,
    /// How many of the last columns are not the input's own, but extracted from those.
    pub derived: usize,
    pub rows: usize,
    pub picks: Picks,
    pub shape: Shape,
    /// The rows of the input that come before these.
    pub first_row: u64,
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: usize, picks: Picks) -> Self {
        Table {
            columns,
            rows,
            picks,
            ..Table::default()
        }
    }

    /// The columns without those that were extracted.
    pub fn own_columns(&self) -> &[Column] {
        &self.columns[..self.columns.len() - self.derived]
    }

    pub fn names(&self) -> Vec<String> {
        self.columns
            .iter()
            .map(|column| column.name.clone())
            .collect()
    }

    /// About the memory that a join takes for these rows.
    pub fn footprint(&self) -> usize {
        let bytes = |column: &Column| column.cells.bytes() + column.array_bytes();
        footprint(self.rows, self.columns.iter().map(bytes).sum())
    }

    /// Adds the next rows, which have the same columns.
    pub fn append(&mut self, later: Table) {
        for (column, later) in self.columns.iter_mut().zip(later.columns) {
            column.cells.append(later.cells);
            if let (Some(stored), Some(later)) = (&mut column.stored, later.stored) {
                stored.arrays.extend(later.arrays);
            }
        }
        self.rows += later.rows;
    }
}

/// About the memory that a join takes for `rows` with `bytes` of text, by the bound in docs/reference.md.
pub fn footprint(rows: usize, bytes: usize) -> usize {
    rows.saturating_mul(100)
        .saturating_add(bytes.saturating_mul(3))
}
