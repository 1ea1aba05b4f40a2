//! Keywords, checked and turned into the builder's options.

use passjoin::internals::JoinInternals;
use passjoin::{Fold, How, Join, Metric, Strings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::running::exception;

type Setting = std::sync::Arc<dyn Fn(Join) -> Join + Send + Sync>;

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Options(Vec<Setting>);

pub fn named<T: Copy>(keyword: &str, given: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == given).map(|&(_, meaning)| meaning).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        PyValueError::new_err(format!("{keyword} must be one of {}, not {given:?}", names.join(", ")))
    })
}

fn setting<T: Copy + Send + Sync + 'static>(value: T, set: for<'a> fn(Join<'a>, T) -> Join<'a>) -> Setting {
    std::sync::Arc::new(move |join| set(join, value))
}

fn parse(keyword: &str, value: &Bound<'_, PyAny>) -> PyResult<Vec<Setting>> {
    let out_of_range =
        |_| PyValueError::new_err(format!("{keyword} must be a whole number from 0 to {}, not {value}", u32::MAX));
    let number = |value: &Bound<'_, PyAny>| {
        value.extract::<i128>().and_then(|number| u32::try_from(number).map_err(out_of_range))
    };
    let one = match keyword {
        "k" => setting(number(value)?, |join, k| join.max_distance(k)),
        "min_similarity" => setting(value.extract()?, |join, least| join.min_similarity(least)),
        "normalize" => setting(value.extract()?, |join, yes| join.normalize(yes)),
        "match_empty" => setting(value.extract()?, |join, yes| join.match_empty(yes)),
        "best" => setting(number(value)?, |join, n| join.best(n as usize)),
        "keep_ties" => setting(value.extract()?, |join, yes| join.keep_ties(yes)),
        "unordered" => setting(value.extract()?, |join, yes| join.unordered(yes)),
        "threads" => setting(number(value)?, |join, threads| join.threads(threads as usize)),
        "shard" => setting(value.extract()?, |join, (part, parts)| join.shard(part, parts)),
        "metric" => {
            let metrics = [("levenshtein", Metric::Levenshtein), ("hamming", Metric::Hamming)];
            setting(named(keyword, value.extract()?, &metrics)?, |join, metric| join.metric(metric))
        }
        "how" => {
            let kinds = [
                ("inner", How::Inner),
                ("left", How::Left),
                ("right", How::Right),
                ("full", How::Full),
                ("semi", How::Semi),
                ("anti", How::Anti),
            ];
            setting(named(keyword, value.extract()?, &kinds)?, |join, how| join.how(how))
        }
        "fold" => {
            let folds = [
                ("case", Fold::Case),
                ("accents", Fold::Accents),
                ("space", Fold::Space),
                ("punctuation", Fold::Punctuation),
            ];
            let names: Vec<String> = match value.extract::<&str>() {
                Ok(list) => list.split_terminator(',').map(|name| name.trim().to_owned()).collect(),
                Err(_) => value.try_iter()?.map(|name| name?.extract()).collect::<PyResult<_>>()?,
            };
            return names
                .iter()
                .map(|name| Ok(setting(named(keyword, name, &folds)?, |join, fold| join.fold(fold))))
                .collect();
        }
        _ => return Err(PyValueError::new_err(format!("there is no option {keyword}"))),
    };
    Ok(vec![one])
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (**keywords))]
    fn new(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
        // A pool of its own for each call keeps the package usable after `os.fork`.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let mut options = Options(vec![setting(cores, |join, cores| join.threads(cores))]);
        for (keyword, value) in keywords.into_iter().flatten() {
            options.0.extend(parse(keyword.extract()?, &value)?);
        }
        options.on_nothing().check().map_err(exception)?;
        Ok(options)
    }
}

impl Options {
    pub fn apply<'a>(&self, join: Join<'a>) -> Join<'a> {
        self.0.iter().fold(join, |join, set| set(join))
    }

    pub fn on_nothing(&self) -> Join<'static> {
        self.apply(Join::within(Strings::from_fn(0, |_| None)))
    }
}
