//! A column of text or of byte strings, borrowed from Python's objects or from Arrow's buffers.

use std::sync::Arc;

use arrow_array::ArrayRef;
use passjoin::Strings;
use passjoin::internals::bytes_from_fn;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PyList, PyString};
use pyo3_arrow::PyChunkedArray;
use pyo3_arrow::input::AnyArray;

use crate::arrow;

enum Storage {
    Text(Vec<Option<PyBackedStr>>),
    Bytes(Vec<Option<PyBackedBytes>>),
    ArrowText(Vec<ArrayRef>),
    ArrowBytes(Vec<ArrayRef>),
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Column {
    storage: Arc<Storage>,
    /// The cells that stand for a null.
    nulls: Vec<String>,
}

pub enum Cells<'a> {
    Text(Vec<Option<&'a str>>),
    Bytes(Vec<Option<&'a [u8]>>),
}

/// `is_null` is asked about every item that is neither an `Item` nor `None`.
fn cells_of<'py, Item: pyo3::PyTypeInfo, Cell>(
    items: &Bound<'py, PyList>,
    name: &str,
    is_null: &Bound<'py, PyAny>,
    borrow: impl Fn(&Bound<'py, PyAny>) -> PyResult<Cell>,
) -> PyResult<Vec<Option<Cell>>> {
    let cell = |(position, item): (usize, Bound<'py, PyAny>)| {
        if position % (1 << 16) == 0 {
            items.py().check_signals()?;
        }
        if item.is_instance_of::<Item>() {
            let unpaired =
                || format!("{name} has a lone surrogate at position {position}; decode it again");
            borrow(&item)
                .map(Some)
                .map_err(|_| PyValueError::new_err(unpaired()))
        } else if item.is_none() || is_null.call1((&item,))?.is_truthy()? {
            Ok(None)
        } else {
            let (kind, wanted) = (
                item.get_type().name()?,
                Item::type_object(items.py()).name()?,
            );
            Err(PyTypeError::new_err(format!(
                "{name} has a value of type {kind} at position {position}; convert it to {wanted}"
            )))
        }
    };
    items.iter().enumerate().map(cell).collect()
}

#[pymethods]
impl Column {
    /// The first string or byte string decides what the others must be.
    #[staticmethod]
    fn from_list(
        items: &Bound<'_, PyList>,
        name: &str,
        is_null: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let first = items
            .iter()
            .find(|item| item.is_instance_of::<PyString>() || item.is_instance_of::<PyBytes>());
        Ok(Column::new(
            match first.is_some_and(|first| first.is_instance_of::<PyBytes>()) {
                true => Storage::Bytes(cells_of::<PyBytes, _>(items, name, is_null, |item| {
                    Ok(item.extract()?)
                })?),
                false => Storage::Text(cells_of::<PyString, _>(items, name, is_null, |item| {
                    item.extract()
                })?),
            },
        ))
    }

    /// Data of another type comes back as Arrow data, because a stream cannot be read again.
    #[staticmethod]
    fn from_arrow(py: Python<'_>, data: AnyArray, name: &str) -> PyResult<Py<PyAny>> {
        let (chunks, field) = arrow::only_column(data.into_chunked_array()?.into_inner(), name)?;
        let (is_text, is_bytes) = (
            arrow::kind(&field).is_string(),
            arrow::kind(&field).is_binary(),
        );
        if !is_text && !is_bytes {
            return PyChunkedArray::try_new(chunks, field)?.into_py_any(py);
        }
        let damaged = |cause| PyValueError::new_err(format!("{name} is damaged: {cause}"));
        py.detach(|| arrow::validate(&chunks)).map_err(damaged)?;
        Column::new(if is_text {
            Storage::ArrowText(chunks)
        } else {
            Storage::ArrowBytes(chunks)
        })
        .into_py_any(py)
    }

    fn with_nulls(&self, nulls: Vec<String>) -> Self {
        Column {
            storage: self.storage.clone(),
            nulls,
        }
    }

    fn to_list(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self.cells() {
            Cells::Text(cells) => cells.into_py_any(py),
            Cells::Bytes(cells) => cells.into_py_any(py),
        }
    }

    fn __len__(&self) -> usize {
        match &*self.storage {
            Storage::Text(items) => items.len(),
            Storage::Bytes(items) => items.len(),
            Storage::ArrowText(chunks) | Storage::ArrowBytes(chunks) => {
                chunks.iter().map(|chunk| chunk.len()).sum()
            }
        }
    }

    #[getter]
    pub fn is_bytes(&self) -> bool {
        matches!(*self.storage, Storage::Bytes(_) | Storage::ArrowBytes(_))
    }
}

impl Column {
    fn new(storage: Storage) -> Self {
        Column {
            storage: Arc::new(storage),
            nulls: Vec::new(),
        }
    }

    pub fn cells(&self) -> Cells<'_> {
        match &*self.storage {
            Storage::Text(items) => {
                Cells::Text(self.masked(items.iter().map(Option::as_deref).collect()))
            }
            Storage::Bytes(items) => {
                Cells::Bytes(self.masked(items.iter().map(Option::as_deref).collect()))
            }
            Storage::ArrowText(chunks) => {
                Cells::Text(self.masked(arrow::cells(chunks, arrow::text)))
            }
            Storage::ArrowBytes(chunks) => {
                Cells::Bytes(self.masked(arrow::cells(chunks, arrow::bytes)))
            }
        }
    }

    fn masked<T: AsRef<[u8]>>(&self, mut cells: Vec<Option<T>>) -> Vec<Option<T>> {
        for null in &self.nulls {
            cells
                .iter_mut()
                .for_each(|cell| drop(cell.take_if(|cell| cell.as_ref() == null.as_bytes())));
        }
        cells
    }
}

impl Cells<'_> {
    /// A column of nulls is text, unless it is wanted `as_bytes`.
    pub fn strings(&self, as_bytes: bool) -> Strings<'_> {
        match self {
            Cells::Text(cells) if as_bytes && cells.iter().all(Option::is_none) => {
                bytes_from_fn(cells.len(), |_| None)
            }
            Cells::Text(cells) => Strings::from_fn(cells.len(), |row| cells[row]),
            Cells::Bytes(cells) => bytes_from_fn(cells.len(), |row| cells[row]),
        }
    }

    /// Nothing, for byte strings.
    pub fn text(&self) -> &[Option<&str>] {
        if let Cells::Text(cells) = self {
            cells
        } else {
            &[]
        }
    }
}
