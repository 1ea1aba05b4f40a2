use passjoin::Match;
use pyo3::prelude::*;

use crate::running::{exception, interruptible};
use crate::{Column, Options, with_join};

/// Boxed, since the engine's index wants more alignment than Python's objects have.
#[pyclass(frozen)]
pub struct Index(Box<passjoin::Index>);

fn as_tuple(found: Match) -> (u32, u32) {
    (found.position, found.distance)
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python<'_>, column: Column, options: Options) -> PyResult<Self> {
        let sides = [vec![column]];
        let index = interruptible(py, |control| with_join(&sides, &options, |join| join.control(control).index()))?;
        Ok(Index(Box::new(index)))
    }

    fn search(&self, py: Python<'_>, query: &str, k: Option<u32>) -> PyResult<Vec<(u32, u32)>> {
        let found = py.detach(|| k.map_or_else(|| Ok(self.0.search(query)), |k| self.0.search_within(query, k)));
        Ok(found.map_err(exception)?.into_iter().map(as_tuple).collect())
    }

    fn nearest(&self, py: Python<'_>, query: &str) -> Option<(u32, u32)> {
        py.detach(|| self.0.nearest(query)).map(as_tuple)
    }
}
