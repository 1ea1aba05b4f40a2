//! The columns of a result that are numbers, on their way to NumPy and to Arrow.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use numpy::{IntoPyArray, PyReadonlyArray1};
use passjoin::Pair;
use passjoin::job::{Field, Fields};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3_arrow::PyTable;

use crate::memory::{NoRoom, check_room};

/// The system is asked for room each time a column has grown by this many values.
const CHECKED_VALUES: usize = 1 << 20;

/// A null is −1, or NaN.
enum Values {
    Whole(Vec<i64>),
    Real(Vec<f64>),
}

pub struct Numbers(Vec<(String, Values)>);

impl Numbers {
    /// `fields` has no cells. Its rows become positions, which count from 0.
    pub fn of(fields: &Fields, pairs: &[Pair]) -> Self {
        let column = |(name, field): &(String, Field)| {
            let pairs = pairs.iter().copied();
            let values = match field {
                Field::Score(real) | Field::Fraction(real) => {
                    Values::Real(pairs.map(|pair| real(pair).unwrap_or(f64::NAN)).collect())
                }
                Field::Row(half) => Values::Whole(
                    pairs
                        .map(|pair| half.row(pair).map_or(-1, |row| row as i64))
                        .collect(),
                ),
                _ => Values::Whole(
                    pairs
                        .map(|pair| fields.integer(field, pair).map_or(-1, u64::cast_signed))
                        .collect(),
                ),
            };
            (name.clone(), values)
        };
        Numbers(fields.list.iter().map(column).collect())
    }

    pub fn len(&self) -> usize {
        match self.0.first() {
            Some((_, Values::Whole(values))) => values.len(),
            Some((_, Values::Real(values))) => values.len(),
            None => 0,
        }
    }

    /// Adds `rows` of `later`, which has the same columns.
    pub fn append(&mut self, later: &Numbers, rows: std::ops::Range<usize>) -> Result<(), NoRoom> {
        let columns = self.0.len();
        for ((_, values), (_, later)) in self.0.iter_mut().zip(&later.0) {
            match (values, later) {
                (Values::Whole(values), Values::Whole(later)) => {
                    grow(values, &later[rows.clone()], columns)?
                }
                (Values::Real(values), Values::Real(later)) => {
                    grow(values, &later[rows.clone()], columns)?
                }
                _ => unreachable!("the batches of one join have the same columns"),
            }
        }
        Ok(())
    }

    /// Arrays by name, which take over the memory.
    pub fn into_arrays(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let arrays = PyDict::new(py);
        for (name, values) in self.0 {
            match values {
                Values::Whole(values) => {
                    arrays.set_item(name, Vec::from(values.into_boxed_slice()).into_pyarray(py))?
                }
                Values::Real(values) => {
                    arrays.set_item(name, Vec::from(values.into_boxed_slice()).into_pyarray(py))?
                }
            }
        }
        Ok(arrays)
    }
}

/// The column is one of `columns` that grow together.
fn grow<T: Copy>(values: &mut Vec<T>, more: &[T], columns: usize) -> Result<(), NoRoom> {
    let len = values.len() + more.len();
    let must_move = len > values.capacity();
    if must_move {
        // Doubling would refuse results that fit.
        values
            .try_reserve_exact(more.len().max(values.len() / 4))
            .map_err(|_| NoRoom)?;
    }
    if len > CHECKED_VALUES && (must_move || len / CHECKED_VALUES > values.len() / CHECKED_VALUES) {
        check_room(columns * CHECKED_VALUES * size_of::<T>())?;
    }
    values.extend_from_slice(more);
    Ok(())
}

#[derive(FromPyObject)]
pub enum Array<'py> {
    Whole(PyReadonlyArray1<'py, i64>),
    Real(PyReadonlyArray1<'py, f64>),
}

/// The same columns with Arrow's stream interface, and with nulls. It needs no pyarrow.
#[pyfunction]
pub fn arrow_table(columns: Vec<(String, Array)>) -> PyResult<PyTable> {
    let mut arrays = Vec::new();
    for (name, column) in columns {
        let array: ArrayRef = match column {
            Array::Whole(values) => {
                let values = values.as_array();
                Arc::new(Int64Array::from_iter(
                    values.iter().map(|&value| (value >= 0).then_some(value)),
                ))
            }
            Array::Real(values) => {
                let values = values.as_array();
                Arc::new(Float64Array::from_iter(
                    values
                        .iter()
                        .map(|&value| (!value.is_nan()).then_some(value)),
                ))
            }
        };
        arrays.push((name, array, true));
    }
    let batch = RecordBatch::try_from_iter_with_nullable(arrays)
        .map_err(|fault| PyValueError::new_err(fault.to_string()))?;
    let schema = batch.schema();
    PyTable::try_new(vec![batch], schema)
}
