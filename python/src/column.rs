//! One column of the caller's, until a job makes it part of a table.

use std::sync::Arc;

use anyhow::Result;
use passjoin::table::{self, Cells, Extraction, Kind, plain};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyList;
use pyo3_arrow::input::AnyArray;

use crate::arrow::{Chunks, Numpy};
use crate::objects;
use crate::options::Options;
use crate::task::{Task, Watcher, exception};

enum Source {
    Cells(table::Column),
    /// Spelling these needs no GIL, so it waits for the job's workers.
    Arrow(Chunks),
}

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Column(Arc<Source>);

/// Where `strings` is true, anything but text and byte strings is a `TypeError`.
#[pymethods]
impl Column {
    #[staticmethod]
    fn from_list(
        items: &Bound<'_, PyList>,
        name: &str,
        describe: &Bound<'_, PyAny>,
        strings: bool,
    ) -> PyResult<Self> {
        Ok(Column::of_cells(objects::column(
            items, name, describe, strings,
        )?))
    }

    #[staticmethod]
    fn from_arrow(py: Python<'_>, data: AnyArray, name: &str, strings: bool) -> PyResult<Self> {
        let (arrays, field) = data.into_chunked_array()?.into_inner();
        let chunks = Chunks::new(arrays, field, name, strings)?;
        py.detach(|| chunks.validate())
            .map_err(|cause| PyValueError::new_err(format!("{name} is damaged: {cause}")))?;
        let kind = plain(chunks.field.data_type()).clone();
        let is_of_strings = kind.is_string() || chunks.is_bytes;
        let column = Column(Arc::new(Source::Arrow(chunks)));
        if !strings || is_of_strings {
            return Ok(column);
        }
        // A column of nulls alone may have any type.
        let cells = column.cells()?;
        match cells.iter().position(|cell| cell.is_some()) {
            Some(position) => Err(PyTypeError::new_err(format!(
                "{name} has a value of type {kind} at position {position}; convert it to str"
            ))),
            None => Ok(Column::of_cells(table::Column::new("", cells.clone()))),
        }
    }

    #[staticmethod]
    fn from_numpy(values: Numpy, unit: Option<&str>) -> PyResult<Self> {
        Ok(Column(Arc::new(Source::Arrow(Chunks::of_numpy(
            values, unit,
        )?))))
    }

    /// A part of each value, by a `recipe` such as `sequence[1:16]`.
    fn extract(&self, recipe: &str, options: &Options, watcher: &Watcher) -> PyResult<Self> {
        let extraction = Extraction::new("part", recipe).map_err(exception)?;
        let parts = Task::run(
            watcher,
            self.clone(),
            options.threads(),
            move |column, _| Ok(extraction.apply(&column.for_table()?)),
        );
        parts.map(Column::of_cells)
    }

    /// The text of each cell.
    fn to_list<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, Vec::from_iter(self.cells()?.iter()))
    }

    pub fn __len__(&self) -> usize {
        match &*self.0 {
            Source::Cells(column) => column.cells.len(),
            Source::Arrow(chunks) => chunks.len(),
        }
    }

    #[getter]
    fn is_bytes(&self) -> bool {
        match &*self.0 {
            Source::Cells(column) => column.kind == Kind::Bytes,
            Source::Arrow(chunks) => chunks.is_bytes,
        }
    }
}

impl Column {
    fn of_cells(column: table::Column) -> Self {
        Column(Arc::new(Source::Cells(column)))
    }

    /// This must run in a job's pool.
    pub fn for_table(&self) -> Result<table::Column> {
        match &*self.0 {
            Source::Cells(column) => Ok(column.clone()),
            Source::Arrow(chunks) => chunks.column(),
        }
    }

    /// The cells alone, with no other thread.
    pub fn cells(&self) -> PyResult<Cells> {
        match &*self.0 {
            Source::Cells(column) => Ok(column.cells.clone()),
            Source::Arrow(chunks) => Ok(Cells::concat(
                chunks
                    .each_cells()
                    .collect::<Result<_>>()
                    .map_err(exception)?,
            )),
        }
    }
}

/// The name of the column that an extraction takes from.
#[pyfunction]
pub fn source_of(name: &str, recipe: &str) -> PyResult<String> {
    let wrong = |why| PyValueError::new_err(format!("extract has {recipe:?} for {name:?}: {why}"));
    Ok(Extraction::new(name, recipe).map_err(wrong)?.source)
}
