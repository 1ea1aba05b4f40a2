//! Keywords turned into the builder's options. Python has checked their types.

use passjoin::internals::JoinInternals;
use passjoin::{Error, Fold, How, Join, Limit, Metric, Rank, RecordJoin, Strings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};

use crate::running::exception;

type Setting = std::sync::Arc<dyn Fn(Join) -> Join + Send + Sync>;

const METRICS: &[(&str, Metric)] = &[
    ("levenshtein", Metric::Levenshtein),
    ("hamming", Metric::Hamming),
    ("osa", Metric::Osa),
    ("indel", Metric::Indel),
];
const RANKS: &[(&str, Rank)] = &[
    ("distance", Rank::Distance),
    ("similarity", Rank::Similarity),
];
const HOWS: &[(&str, How)] = &[
    ("inner", How::Inner),
    ("left", How::Left),
    ("right", How::Right),
    ("full", How::Full),
    ("outer", How::Full),
    ("semi", How::Semi),
    ("anti", How::Anti),
];
const FOLDS: &[(&str, Fold)] = &[
    ("case", Fold::Case),
    ("accents", Fold::Accents),
    ("space", Fold::Space),
    ("punctuation", Fold::Punctuation),
    ("compatibility", Fold::Compatibility),
    ("latin", Fold::Latin),
    ("words", Fold::Words),
];

#[pyclass(frozen, from_py_object)]
#[derive(Clone, Default)]
pub struct Options {
    settings: Vec<Setting>,
    /// Empty unless records are compared.
    pub limits: Vec<Limit>,
    agree: Option<usize>,
    min_score: Option<f64>,
}

pub fn named<T: Copy>(keyword: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices
        .iter()
        .find(|(name, _)| *name == given)
        .map(|&(_, meaning)| meaning)
        .ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
            PyValueError::new_err(format!(
                "{keyword} must be one of {}, not {given:?}",
                names.join(", ")
            ))
        })
}

fn limit(value: Bound<'_, PyAny>) -> PyResult<Limit> {
    Ok(if value.is_instance_of::<PyFloat>() {
        Limit::Similarity(value.extract()?)
    } else {
        Limit::Distance(value.extract()?)
    })
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (**keywords))]
    fn new(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        let mut options = Options::default();
        // A pool of its own for each call keeps the package usable after `os.fork`.
        options.set(
            std::thread::available_parallelism().map_or(1, usize::from),
            |join, cores| join.threads(cores),
        );
        options.set(false, |join, yes| join.match_empty(yes));
        for (keyword, value) in keywords.into_iter().flatten() {
            options.parse(keyword.extract()?, &value)?;
        }
        Ok(options)
    }

    /// Finds the options that have no meaning together, for a join of this many sides.
    fn check(&self, sides: usize) -> PyResult<()> {
        let nothing = || Strings::from_fn(0, |_| None);
        let join = if sides == 1 {
            Join::within(nothing())
        } else {
            Join::between(nothing(), nothing())
        };
        self.apply(join).check().map_err(exception)
    }
}

impl Options {
    fn set<T: Copy + Send + Sync + 'static>(
        &mut self,
        value: T,
        set: for<'a> fn(Join<'a>, T) -> Join<'a>,
    ) {
        self.settings
            .push(std::sync::Arc::new(move |join| set(join, value)));
    }

    fn parse(&mut self, keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        match keyword {
            "k" => self.set(value.extract()?, |join, k| join.max_distance(k)),
            "min_similarity" => {
                self.set(value.extract()?, |join, least| join.min_similarity(least))
            }
            "normalize" => self.set(value.extract()?, |join, yes| join.normalize(yes)),
            "match_empty" => self.set(value.extract()?, |join, yes| join.match_empty(yes)),
            "best" => self.set(value.extract()?, |join, n| join.best(n)),
            "keep_ties" => self.set(value.extract()?, |join, yes| join.keep_ties(yes)),
            "margin" => self.set(value.extract()?, |join, edits| join.margin(edits)),
            "one_to_one" => self.set(value.extract()?, |join, yes| join.one_to_one(yes)),
            "ratio" => self.set(value.extract()?, |join, ratio| join.ratio(ratio)),
            "unordered" => self.set(value.extract()?, |join, yes| join.unordered(yes)),
            "threads" => self.set(value.extract()?, |join, threads| join.threads(threads)),
            "shard" => self.set(value.extract()?, |join, (part, parts)| {
                join.shard(part, parts)
            }),
            "metric" => self.set(
                named(keyword, value.extract()?, METRICS)?,
                |join, metric| join.metric(metric),
            ),
            "rank" => self.set(named(keyword, value.extract()?, RANKS)?, |join, rank| {
                join.rank(rank)
            }),
            "how" => self.set(named(keyword, value.extract()?, HOWS)?, |join, how| {
                join.how(how)
            }),
            "fold" => {
                for name in value.extract::<Vec<String>>()? {
                    self.set(named(keyword, &name, FOLDS)?, |join, fold| join.fold(fold));
                }
            }
            "limits" => {
                self.limits = value
                    .try_iter()?
                    .map(|value| limit(value?))
                    .collect::<PyResult<_>>()?
            }
            "agree" => self.agree = Some(value.extract()?),
            "min_score" => self.min_score = Some(value.extract()?),
            _ => {
                return Err(PyValueError::new_err(format!(
                    "there is no option {keyword}"
                )));
            }
        }
        Ok(())
    }

    pub fn apply<'a>(&self, join: Join<'a>) -> Join<'a> {
        self.settings.iter().fold(join, |join, set| set(join))
    }

    /// `None` for a join of single strings.
    pub fn compare<'a>(&self, join: &Join<'a>) -> Result<Option<RecordJoin<'a>>, Error> {
        if self.limits.is_empty() {
            return Ok(None);
        }
        let records = self
            .agree
            .into_iter()
            .fold(join.compare(&self.limits)?, RecordJoin::agree);
        Ok(Some(
            self.min_score
                .into_iter()
                .fold(records, RecordJoin::min_score),
        ))
    }
}
