//! The inputs of a join, and the join that they make with some options.

use numpy::PyReadonlyArray1;
use passjoin::{Join, Strings};
use pyo3::prelude::*;

use crate::column::{Cells, Column};
use crate::options::Options;

/// One input: its compared columns, its block columns, and its weights.
#[derive(FromPyObject)]
pub struct Side {
    pub columns: Vec<Column>,
    blocks: Vec<Column>,
    #[pyo3(from_py_with = copied)]
    weights: Option<Vec<u64>>,
}

/// Python could change the array while a join reads it.
fn copied(weights: &Bound<'_, PyAny>) -> PyResult<Option<Vec<u64>>> {
    Ok(weights
        .extract::<Option<PyReadonlyArray1<u64>>>()?
        .map(|weights| weights.as_array().to_vec()))
}

impl Side {
    /// The compared columns, then the block columns.
    pub fn cells(&self) -> Vec<Cells<'_>> {
        self.columns
            .iter()
            .chain(&self.blocks)
            .map(Column::cells)
            .collect()
    }

    pub fn strings<'a>(&'a self, cells: &'a [Cells], as_bytes: bool) -> Strings<'a> {
        let (columns, blocks) = cells.split_at(self.columns.len());
        let values = columns
            .iter()
            .map(|cells| cells.strings(as_bytes))
            .reduce(Strings::with_column);
        let values = values.unwrap_or_else(|| Strings::from_fn(0, |_| None));
        let values = blocks
            .iter()
            .map(|keys| keys.strings(false))
            .fold(values, Strings::with_block);
        self.weights
            .as_deref()
            .into_iter()
            .fold(values, Strings::with_weights)
    }
}

/// One side is joined with itself.
pub fn with_join<T>(sides: &[Side], options: &Options, run: impl FnOnce(Join) -> T) -> T {
    let cells: Vec<Vec<Cells>> = sides.iter().map(Side::cells).collect();
    let as_bytes = sides
        .iter()
        .flat_map(|side| &side.columns)
        .any(Column::is_bytes);
    let strings = |side: usize| sides[side].strings(&cells[side], as_bytes);
    let join = if sides.len() == 2 {
        Join::between(strings(0), strings(1))
    } else {
        Join::within(strings(0))
    };
    run(options.apply(join.normalize(!as_bytes)))
}
