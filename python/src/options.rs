//! Keywords turned into the options of a job. Python has checked their types.

use std::path::PathBuf;
use std::str::FromStr;

use passjoin::job::{Choosing, Comparison, GroupJob, JoinJob, Keep, Matching, Report, Running};
use passjoin::table::Wording;
use passjoin::{Clustering, How, Limit, Rank};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyString};

use crate::memory::sort_memory;
use crate::task::exception;

const MAX_THREADS: usize = 4096;

#[pyclass(frozen, from_py_object)]
#[derive(Clone, Default)]
pub struct Options {
    pub matching: Matching,
    choosing: Choosing,
    method: Option<Clustering>,
    ratio: Option<f64>,
    keep: Keep,
    total: bool,
    threads: Option<usize>,
    pub has_report: bool,
}

fn named<T: FromStr<Err: Into<anyhow::Error>>>(name: &Bound<'_, PyAny>) -> PyResult<T> {
    name.extract::<&str>()?.parse().map_err(exception)
}

fn comparison(column: Bound<'_, PyAny>) -> PyResult<Comparison> {
    let (name, limit): (String, Bound<PyAny>) = column.extract()?;
    if limit.is_instance_of::<PyString>() {
        let wrong = |remedy| {
            PyValueError::new_err(format!(
                "compare has the limit {limit:?} for {name:?}; {remedy}"
            ))
        };
        return Comparison::parse(name.clone(), limit.extract()?).map_err(wrong);
    }
    let is_similarity = limit.is_instance_of::<PyFloat>();
    let limit = if is_similarity {
        Limit::Similarity(limit.extract()?)
    } else {
        Limit::Distance(limit.extract()?)
    };
    Ok(Comparison::new(name, limit))
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (**keywords))]
    fn new(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let mut options = Options::default();
        for (keyword, value) in keywords.into_iter().flatten() {
            options.set(keyword.extract()?, &value)?;
        }
        // Spelling out the default rank is harmless where nothing is ranked.
        let ranks_nothing = !options.choosing.chooses() && !options.matching.is_of_records();
        options
            .choosing
            .rank
            .take_if(|rank| *rank == Rank::Distance && ranks_nothing);
        Ok(options)
    }

    /// Finds the options that have no meaning together, for a join of this many sides.
    fn check_join(&self, sides: usize) -> PyResult<()> {
        self.join_job(sides, false).check().map_err(exception)
    }

    fn check_groups(&self) -> PyResult<()> {
        self.group_job().check().map_err(exception)
    }

    /// Whether a join's result has a similarity.
    #[getter]
    pub fn has_similarity(&self) -> bool {
        self.join_job(1, false).has_similarity()
    }

    /// The column by which the row to keep is chosen.
    #[getter]
    fn keep_by(&self) -> Option<&str> {
        self.keep.column()
    }
}

impl Options {
    fn set(&mut self, keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let Options {
            matching, choosing, ..
        } = self;
        match keyword {
            "k" => matching.max_distance = value.extract()?,
            "min_similarity" => matching.min_similarity = value.extract()?,
            "metric" => matching.metric = named(value)?,
            "fold" => {
                matching.folds = value
                    .try_iter()?
                    .map(|name| named(&name?))
                    .collect::<PyResult<_>>()?
            }
            "null" => matching.nulls = value.extract()?,
            "normalize" => matching.skips_normalizing = !value.extract()?,
            "match_empty" => matching.match_empty = value.extract()?,
            "compare" => {
                matching.compare = value
                    .try_iter()?
                    .map(|column| comparison(column?))
                    .collect::<PyResult<_>>()?
            }
            "agree" => matching.agree = value.extract()?,
            "min_score" => matching.min_score = value.extract()?,
            "min_probability" => matching.min_probability = value.extract()?,
            "best" => choosing.best = value.extract()?,
            "keep_ties" => choosing.keep_ties = value.extract()?,
            "margin" => choosing.margin = value.extract()?,
            "one_to_one" => choosing.one_to_one = value.extract()?,
            "rank" => choosing.rank = Some(named(value)?),
            // This is pandas' word.
            "how" if value.eq("outer")? => choosing.how = How::Full,
            "how" => choosing.how = named(value)?,
            "shard" => choosing.shard = value.extract()?,
            "unordered" => choosing.unordered = value.extract()?,
            "method" => self.method = Some(named(value)?),
            "ratio" => self.ratio = value.extract()?,
            "keep" => self.keep = named(value)?,
            "total" => self.total = value.extract()?,
            "report" => {
                Report::check_path(&value.extract::<PathBuf>()?, Wording::Keywords)
                    .map_err(exception)?;
                self.has_report = true;
            }
            "threads" if (1..=MAX_THREADS).contains(&value.extract()?) => {
                self.threads = value.extract()?
            }
            "threads" => {
                return Err(PyValueError::new_err(format!(
                    "threads must be from 1 to {MAX_THREADS}"
                )));
            }
            _ => {
                return Err(PyValueError::new_err(format!(
                    "there is no option {keyword}"
                )));
            }
        }
        Ok(())
    }

    pub fn threads(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    pub fn join_job(&self, sides: usize, has_weight: bool) -> JoinJob {
        JoinJob {
            matching: self.matching.clone(),
            choosing: self.choosing.clone(),
            running: running(),
            wording: Wording::Keywords,
            has_right: sides == 2,
            has_weight,
        }
    }

    pub fn group_job(&self) -> GroupJob {
        GroupJob {
            matching: self.matching.clone(),
            method: self.method,
            ratio: self.ratio,
            keep: self.keep.clone(),
            has_totals: self.total,
            first_cluster: 0,
            running: running(),
            wording: Wording::Keywords,
        }
    }
}

fn running() -> Running {
    Running {
        sort_memory: Some(sort_memory()),
        ..Running::default()
    }
}
