//! Strings that are indexed once, for single queries.

use std::sync::Arc;

use passjoin::internals::{Ask, ask};
use passjoin::{Control, Match};
use pyo3::prelude::*;

use crate::options::Options;
use crate::side::Side;
use crate::task::{Task, Watcher, exception};

/// A query whose bytes times the index's are fewer than this ends before Ctrl-C could be missed.
/// Starting a thread would take longer than most such queries.
const BRIEF: usize = 1 << 31;

/// A position, a distance and a similarity.
type Found = (u32, u32, f64);

#[pyclass(frozen)]
pub struct Index {
    /// This is behind a pointer, since the engine's index wants more alignment than Python's objects have.
    index: Arc<passjoin::Index>,
    bytes: usize,
}

#[pymethods]
impl Index {
    #[new]
    fn new(side: Side, options: Options, watcher: &Watcher) -> PyResult<Self> {
        Task::run(watcher, side, options.threads(), move |side, caller| {
            let job = options.join_job(1, false);
            let tables = [side.table()?];
            let inputs = job.inputs(&tables)?;
            let index = job
                .matching
                .apply(inputs.join())
                .control(&caller.control)
                .index()?;
            Ok(Index {
                index: Arc::new(index),
                bytes: inputs.keys[0].compared[0].bytes() + tables[0].rows,
            })
        })
    }

    fn search(&self, query: &str, k: Option<u32>, watcher: &Watcher) -> PyResult<Vec<Found>> {
        self.answer(query, Ask::Within(k), watcher)
    }

    /// The nearest within the index's limit, or the nearest `n` at any distance.
    fn nearest(&self, query: &str, n: Option<usize>, watcher: &Watcher) -> PyResult<Vec<Found>> {
        self.answer(query, n.map_or(Ask::Nearest, Ask::NearestN), watcher)
    }
}

impl Index {
    fn answer(&self, query: &str, question: Ask, watcher: &Watcher) -> PyResult<Vec<Found>> {
        let matches = if query.len().saturating_mul(self.bytes) < BRIEF {
            watcher
                .py()
                .detach(|| ask(&self.index, query, question, &Control::new()))
                .map_err(exception)?
        } else {
            let input = (self.index.clone(), query.to_owned());
            Task::run(watcher, input, 1, move |(index, query), caller| {
                Ok(ask(index, query, question, &caller.control)?)
            })?
        };
        Ok(matches
            .iter()
            .map(
                |&Match {
                     position,
                     distance,
                     similarity,
                     ..
                 }| (position, distance, similarity),
            )
            .collect())
    }
}
