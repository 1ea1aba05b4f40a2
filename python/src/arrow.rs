//! Columns that come as Arrow data, or as NumPy's numbers and dates.

use anyhow::Result;
use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, Float32Array, Float64Array, Int64Array, UInt64Array, make_array,
};
use arrow_buffer::NullBuffer;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, TimeUnit};
use numpy::PyReadonlyArray1;
use passjoin::internals::{fork, ranges};
use passjoin::table::arrow::{cells, kind_of};
use passjoin::table::{
    CellBuffer, Cells, Column, Kind, MAX_ROW_BYTES, plain, value_too_long, write_bytes,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

const TASK_ROWS: usize = 1 << 15;

pub struct Chunks {
    pub arrays: Vec<ArrayRef>,
    pub field: FieldRef,
    /// Whether each value is a byte string, in which an edit changes one byte.
    pub is_bytes: bool,
}

#[derive(FromPyObject)]
pub enum Numpy<'py> {
    Signed(PyReadonlyArray1<'py, i64>),
    Unsigned(PyReadonlyArray1<'py, u64>),
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
}

impl Chunks {
    /// Record batches of one column count as that column. Where `strings` are wanted, a UUID is its bytes.
    pub fn new(
        mut arrays: Vec<ArrayRef>,
        mut field: FieldRef,
        name: &str,
        strings: bool,
    ) -> PyResult<Self> {
        if let DataType::Struct(members) = field.data_type() {
            if members.len() == 1 && arrays.iter().all(|array| array.null_count() == 0) {
                arrays = arrays
                    .iter()
                    .map(|array| array.as_struct().column(0).clone())
                    .collect();
                field = members[0].clone();
            } else if strings {
                let count = members.len();
                return Err(PyTypeError::new_err(format!(
                    "{name} must be one column, not records of {count} fields; select one"
                )));
            }
        }
        let is_bytes =
            plain(field.data_type()).is_binary() && (strings || kind_of(&field) != Kind::Uuid);
        Ok(Chunks {
            arrays,
            field,
            is_bytes,
        })
    }

    /// Dates and durations come as their counts, with a `unit` such as `M8[ns]` or `m8[s]`.
    pub fn of_numpy(values: Numpy, unit: Option<&str>) -> PyResult<Self> {
        let array: ArrayRef = match (values, unit) {
            (Numpy::Signed(counts), Some(unit)) => temporal(counts.as_array().to_vec(), unit)?,
            (Numpy::Signed(values), None) => {
                make_array(Int64Array::from(values.as_array().to_vec()).into_data())
            }
            (Numpy::Unsigned(values), _) => {
                make_array(UInt64Array::from(values.as_array().to_vec()).into_data())
            }
            (Numpy::Single(values), _) => {
                make_array(Float32Array::from(values.as_array().to_vec()).into_data())
            }
            (Numpy::Double(values), _) => {
                make_array(Float64Array::from(values.as_array().to_vec()).into_data())
            }
        };
        let field = Field::new("", array.data_type().clone(), true).into();
        Ok(Chunks {
            arrays: vec![array],
            field,
            is_bytes: false,
        })
    }

    pub fn len(&self) -> usize {
        self.arrays.iter().map(|array| array.len()).sum()
    }

    /// Arrow's C interface takes the producer's word that its text is UTF-8.
    pub fn validate(&self) -> Result<(), ArrowError> {
        let chunks: Vec<_> = self.arrays.iter().map(|array| array.to_data()).collect();
        for (at, chunk) in chunks.iter().enumerate() {
            chunk.validate_data()?;
            // Chunks often share one dictionary, which may be far larger than each of them.
            let is_known = |values| at > 0 && chunks[at - 1].child_data()[0].ptr_eq(values);
            for values in chunk.child_data().iter().filter(|values| !is_known(values)) {
                values.validate_full()?;
            }
        }
        Ok(())
    }

    /// Short stretches of the column, each with the position of its first row.
    fn stretches(&self) -> Vec<(usize, ArrayRef)> {
        let mut stretches = Vec::new();
        let mut first = 0;
        for array in &self.arrays {
            for rows in ranges(array.len(), TASK_ROWS) {
                stretches.push((first + rows.start, array.slice(rows.start, rows.len())));
            }
            first += array.len();
        }
        stretches
    }

    fn cells(&self, (first, array): (usize, ArrayRef)) -> Result<Cells> {
        let place = |row: usize| format!("position {}", first + row);
        match Cells::borrowing(&array) {
            Some(text) => Ok(text),
            None if self.is_bytes => byte_cells(&array, &place),
            None => cells(&self.field, &array, true, &place),
        }
    }

    /// Text stays where it is, and other values are spelt by the workers of the current pool.
    pub fn column(&self) -> Result<Column> {
        let parts = fork::map(self.stretches(), |stretch| self.cells(stretch));
        let cells = Cells::concat(parts.into_iter().collect::<Result<_>>()?);
        let kind = if self.is_bytes {
            Kind::Bytes
        } else {
            kind_of(&self.field)
        };
        Ok(Column {
            kind,
            ..Column::new("", cells)
        })
    }

    /// The same cells, made on this thread a stretch at a time.
    pub fn each_cells(&self) -> impl Iterator<Item = Result<Cells>> {
        self.stretches()
            .into_iter()
            .map(|stretch| self.cells(stretch))
    }
}

fn temporal(counts: Vec<i64>, unit: &str) -> PyResult<ArrayRef> {
    let tick = match unit.get(2..) {
        Some("[s]") => TimeUnit::Second,
        Some("[ms]") => TimeUnit::Millisecond,
        Some("[us]") => TimeUnit::Microsecond,
        Some("[ns]") => TimeUnit::Nanosecond,
        _ => {
            return Err(PyValueError::new_err(format!(
                "the unit {unit} is not read"
            )));
        }
    };
    let kind = if unit.starts_with('M') {
        DataType::Timestamp(tick, None)
    } else {
        DataType::Duration(tick)
    };
    // The least count is NumPy's NaT.
    let nulls = NullBuffer::from_iter(counts.iter().map(|&count| count != i64::MIN));
    let data = Int64Array::new(counts.into(), Some(nulls))
        .into_data()
        .into_builder()
        .data_type(kind)
        .build();
    data.map(make_array)
        .map_err(|fault| PyValueError::new_err(fault.to_string()))
}

fn byte_cells(array: &dyn Array, place: &dyn Fn(usize) -> String) -> Result<Cells> {
    let dictionary = array.as_any_dictionary_opt();
    let values = dictionary.map_or(array, |dictionary| dictionary.values().as_ref());
    let keys = dictionary
        .filter(|_| !values.is_empty())
        .map(|dictionary| dictionary.normalized_keys());
    let value = |at: usize| match values.data_type() {
        DataType::Binary => values.as_binary::<i32>().value(at),
        DataType::LargeBinary => values.as_binary::<i64>().value(at),
        DataType::FixedSizeBinary(_) => values.as_fixed_size_binary().value(at),
        _ => values.as_binary_view().value(at),
    };
    let nulls = array.logical_nulls();
    let mut cells = CellBuffer::with_capacity(array.len(), 0);
    let mut text = String::new();
    for row in 0..array.len() {
        if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            cells.push(None);
            continue;
        }
        text.clear();
        write_bytes(
            value(keys.as_ref().map_or(row, |keys| keys[row])),
            &mut text,
        );
        anyhow::ensure!(
            text.len() <= MAX_ROW_BYTES,
            "{}: {}",
            place(row),
            value_too_long()
        );
        cells.push(Some(&text));
    }
    Ok(cells.finish())
}
