//! A column of text, borrowed from Python strings or from Arrow buffers.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyList, PyString};
use pyo3_arrow::input::AnyArray;

enum Storage {
    Objects(Vec<Option<PyBackedStr>>),
    Arrow(Vec<ArrayRef>),
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Column(Arc<Storage>);

#[pymethods]
impl Column {
    /// `is_null` is asked about every item that is neither a string nor `None`.
    #[staticmethod]
    fn from_list(items: &Bound<'_, PyList>, name: &str, is_null: &Bound<'_, PyAny>) -> PyResult<Self> {
        let cell = |(position, item): (usize, Bound<'_, PyAny>)| {
            if position % (1 << 16) == 0 {
                items.py().check_signals()?;
            }
            if item.is_instance_of::<PyString>() {
                let unpaired = |_| {
                    PyValueError::new_err(format!(
                        "{name} has a lone surrogate at position {position}; decode it again"
                    ))
                };
                item.extract().map(Some).map_err(unpaired)
            } else if item.is_none() || is_null.call1((&item,))?.is_truthy()? {
                Ok(None)
            } else {
                let kind = item.get_type().name()?;
                Err(PyTypeError::new_err(format!(
                    "{name} has a value of type {kind} at position {position}; convert it to str"
                )))
            }
        };
        Ok(Column(Arc::new(Storage::Objects(items.iter().enumerate().map(cell).collect::<PyResult<_>>()?))))
    }

    /// `None` if the data is not text.
    #[staticmethod]
    fn from_arrow(data: AnyArray, name: &str) -> PyResult<Option<Self>> {
        let (chunks, field) = data.into_chunked_array()?.into_inner();
        let kind = if let DataType::Dictionary(_, values) = field.data_type() { values } else { field.data_type() };
        if !kind.is_string() {
            return Ok(None);
        }
        // Arrow's C interface takes the producer's word that its text is UTF-8.
        for chunk in &chunks {
            chunk
                .to_data()
                .validate_full()
                .map_err(|cause| PyValueError::new_err(format!("{name} is damaged: {cause}")))?;
        }
        Ok(Some(Column(Arc::new(Storage::Arrow(chunks)))))
    }
}

impl Column {
    pub fn cells(&self) -> Vec<Option<&str>> {
        match &*self.0 {
            Storage::Objects(items) => items.iter().map(Option::as_deref).collect(),
            Storage::Arrow(chunks) => {
                let mut cells = Vec::with_capacity(chunks.iter().map(|chunk| chunk.len()).sum());
                chunks.iter().for_each(|chunk| append(chunk, &mut cells));
                cells
            }
        }
    }
}

fn append<'a>(chunk: &'a ArrayRef, cells: &mut Vec<Option<&'a str>>) {
    match chunk.data_type() {
        DataType::Utf8 => cells.extend(chunk.as_string::<i32>()),
        DataType::LargeUtf8 => cells.extend(chunk.as_string::<i64>()),
        DataType::Utf8View => cells.extend(chunk.as_string_view()),
        _ if chunk.as_any_dictionary().values().is_empty() => cells.resize(cells.len() + chunk.len(), None),
        _ => {
            let (dictionary, mut values) = (chunk.as_any_dictionary(), Vec::new());
            append(dictionary.values(), &mut values);
            let keys = dictionary.normalized_keys().into_iter().enumerate();
            cells.extend(keys.map(|(row, key)| values[key].filter(|_| dictionary.is_valid(row))));
        }
    }
}
