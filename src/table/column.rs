//! One column of a table.

use arrow_array::ArrayRef;
use arrow_schema::{DataType, FieldRef};

use super::cells::Cells;
use super::kind::Kind;

#[derive(Clone, Default)]
pub struct Column {
    pub name: String,
    /// These are empty if the column is neither picked nor printed as text.
    pub cells: Cells,
    pub kind: Kind,
    /// This is kept only to be written with its type.
    pub stored: Option<Stored>,
}

/// A column in Arrow's form, as Parquet and Arrow files store it.
#[derive(Clone)]
pub struct Stored {
    pub field: FieldRef,
    /// There are none for text, which the cells hold.
    pub arrays: Vec<ArrayRef>,
    /// What pandas noted of the column, without which it would read nullable integers as floats.
    pub for_pandas: Option<serde_json::Value>,
    /// Whether the input's metadata does not know the column with this type.
    pub is_new: bool,
}

impl Stored {
    pub fn new(field: FieldRef, arrays: Vec<ArrayRef>) -> Self {
        Stored {
            field,
            arrays,
            for_pandas: None,
            is_new: false,
        }
    }

    pub fn is_text(&self) -> bool {
        plain(self.field.data_type()).is_string()
    }
}

/// The type of the values, under any dictionary.
pub fn plain(kind: &DataType) -> &DataType {
    match kind {
        DataType::Dictionary(_, values) => values,
        _ => kind,
    }
}

impl Column {
    /// A column of text.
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
        let bytes = |array: &ArrayRef| array.to_data().get_slice_memory_size().unwrap_or(0);
        self.arrays().iter().map(bytes).sum()
    }
}
