use passjoin::internals::{Ask, ask};
use passjoin::{Control, Match};
use pyo3::prelude::*;

use crate::options::Options;
use crate::running::{Tick, exception, interruptible};
use crate::side::{Side, with_join};

/// A query whose bytes times the index's are fewer than this ends before Ctrl-C could be missed.
/// Starting a thread would take longer than most such queries.
const BRIEF: usize = 1 << 31;

#[pyclass(frozen)]
pub struct Index {
    /// Boxed, since the engine's index wants more alignment than Python's objects have.
    index: Box<passjoin::Index>,
    bytes: usize,
}

#[pymethods]
impl Index {
    #[new]
    fn new(py: Python<'_>, side: Side, options: Options, tick: Tick) -> PyResult<Self> {
        let sides = [side];
        interruptible(py, &tick, |control| {
            let index = with_join(&sides, &options, |join| join.control(control).index())?;
            let bytes = sides[0].columns[0]
                .cells()
                .text()
                .iter()
                .flatten()
                .map(|text| text.len() + 1)
                .sum();
            Ok(Index {
                index: Box::new(index),
                bytes,
            })
        })
    }

    fn search(&self, py: Python<'_>, query: &str, k: Option<u32>) -> PyResult<Vec<(u32, u32)>> {
        self.answer(py, query, Ask::Within(k))
    }

    /// The nearest within the index's limit, or the nearest `n` at any distance.
    fn nearest(&self, py: Python<'_>, query: &str, n: Option<usize>) -> PyResult<Vec<(u32, u32)>> {
        self.answer(py, query, n.map_or(Ask::Nearest, Ask::NearestN))
    }
}

impl Index {
    fn answer(&self, py: Python<'_>, query: &str, question: Ask) -> PyResult<Vec<(u32, u32)>> {
        let work = |control: &Control| ask(&self.index, query, question, control);
        let found = match query.len().saturating_mul(self.bytes) < BRIEF {
            true => py.detach(|| work(&Control::new())).map_err(exception)?,
            false => interruptible(py, &None, work)?,
        };
        Ok(found
            .into_iter()
            .map(
                |Match {
                     position, distance, ..
                 }| (position, distance),
            )
            .collect())
    }
}
