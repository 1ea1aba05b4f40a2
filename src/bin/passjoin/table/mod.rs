//! An input in memory, whatever its format was.

mod cells;
mod keys;
pub mod kind;
mod zone;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, FieldRef};
use passjoin::Strings;

pub use cells::{CellBuffer, Cells};
pub use keys::Kinds;
pub use kind::Kind;
pub use zone::Zone;

use crate::args::{Format, Quoting};

#[derive(Clone, Default)]
pub struct Column {
    pub name: String,
    /// Empty if the column is neither picked nor printed as text.
    pub cells: Cells,
    pub kind: Kind,
    /// Kept only to be written with its type.
    pub stored: Option<Stored>,
}

/// A column of Parquet or Arrow as it was stored.
#[derive(Clone)]
pub struct Stored {
    pub field: FieldRef,
    /// Empty for text, which the cells hold.
    pub arrays: Vec<ArrayRef>,
}

impl Stored {
    pub fn is_text(&self) -> bool {
        plain(self.field.data_type()).is_string()
    }
}

/// The type of the values, under any dictionary.
pub fn plain(kind: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = kind {
        values
    } else {
        kind
    }
}

impl Column {
    pub fn new(name: impl Into<String>, cells: Cells) -> Self {
        Column {
            name: name.into(),
            cells,
            ..Column::default()
        }
    }

    pub fn arrays(&self) -> &[ArrayRef] {
        self.stored.as_ref().map_or(&[], |stored| &stored.arrays)
    }

    pub fn array_bytes(&self) -> usize {
        self.arrays()
            .iter()
            .map(|array| array.to_data().get_slice_memory_size().unwrap_or(0))
            .sum()
    }
}

/// The columns that the flags name, by position.
#[derive(Clone, Default)]
pub struct Picks {
    pub on: Vec<usize>,
    /// Whether those are compared one by one, and not joined by spaces.
    pub is_separate: bool,
    pub block: Vec<usize>,
    pub weight: Option<usize>,
    /// Whether the weight is the `;size=N` in that column.
    pub weight_is_size: bool,
}

impl Picks {
    pub fn has(&self, column: usize) -> bool {
        self.on.contains(&column) || self.block.contains(&column) || self.weight == Some(column)
    }
}

/// How a table was written, so that its rows can be written in the same way.
#[derive(Clone, Copy)]
pub struct Origin {
    pub format: Format,
    pub has_header: bool,
    pub delimiter: u8,
    pub quoting: Quoting,
    pub is_json_array: bool,
}

impl From<Format> for Origin {
    fn from(format: Format) -> Self {
        let delimiter = if format == Format::Tsv { b'\t' } else { b',' };
        Origin {
            format,
            has_header: true,
            delimiter,
            quoting: Quoting::Rfc,
            is_json_array: false,
        }
    }
}

/// A whole input, or some consecutive rows of one.
pub struct Table {
    /// As they are printed. An input with no header and no rows has none.
    pub columns: Vec<Column>,
    pub rows: usize,
    pub picks: Picks,
    pub origin: Origin,
    /// The rows of the input that come before these.
    pub first_row: u64,
    /// What is compared, once [`Table::make_keys`] has run.
    pub compared: Vec<Cells>,
    pub blocks: Vec<Cells>,
    pub weights: Option<Vec<u64>>,
}

impl Table {
    pub fn new(columns: Vec<Column>, rows: usize, picks: Picks, origin: impl Into<Origin>) -> Self {
        let origin = origin.into();
        Table {
            columns,
            rows,
            picks,
            origin,
            first_row: 0,
            compared: Vec::new(),
            blocks: Vec::new(),
            weights: None,
        }
    }

    /// A file of lines has one column, which has no name of its own.
    pub fn is_lines(&self) -> bool {
        self.origin.format == Format::Lines
    }

    pub fn values(&self) -> &Cells {
        &self.compared[0]
    }

    /// The input of a join, with `blocks` keys. Only a table without rows can lack them.
    pub fn strings(&self, blocks: usize) -> Strings<'_> {
        let key = |at: usize| self.blocks.get(at).unwrap_or(self.values());
        let strings = (0..blocks).fold(self.values().strings(), |strings, at| {
            strings.with_block(key(at).strings())
        });
        self.weights
            .iter()
            .fold(strings, |strings, weights| strings.with_weights(weights))
    }

    /// Likewise with each of `columns` that are compared one by one.
    pub fn records(&self, blocks: usize, columns: usize) -> Strings<'_> {
        let cells = |at: usize| self.compared.get(at).unwrap_or(self.values()).strings();
        (1..columns)
            .map(cells)
            .fold(self.strings(blocks), Strings::with_column)
    }

    /// About the memory that a join takes for these rows.
    pub fn footprint(&self) -> usize {
        footprint(
            self.rows,
            self.columns
                .iter()
                .map(|column| column.cells.bytes() + column.array_bytes())
                .sum(),
        )
    }

    /// Adds the next rows, which have the same columns. No keys may have been made yet.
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

/// About the memory that a join takes for `rows` with `bytes` of text, by the guide's bound.
pub fn footprint(rows: usize, bytes: usize) -> usize {
    rows.saturating_mul(100)
        .saturating_add(bytes.saturating_mul(3))
}
