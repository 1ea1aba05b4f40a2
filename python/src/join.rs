//! Joins: whole, in batches, or counted.

use anyhow::Result;
use passjoin::job::{Field, Fields, Half, Inputs, JoinJob, Matches, Observer, Review, See};
use passjoin::table::Table;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::numbers::Numbers;
use crate::options::Options;
use crate::side::Side;
use crate::task::{Caller, Task, Watcher};

/// A batch of this many pairs stays in the cache on its way into the result.
pub const WORKER_BATCH: usize = 8192;

/// Sets up the join of `sides`, and has `finish` run it.
fn with_matches<T, R>(
    sides: &[Side],
    options: &Options,
    caller: &Caller<T>,
    shows_similarity: bool,
    finish: impl FnOnce(&JoinJob, &Inputs, &Matches) -> Result<R>,
) -> Result<R> {
    let job = options.join_job(sides.len(), sides.iter().any(Side::has_weight));
    let tables: Vec<Table> = sides.iter().map(Side::table).collect::<Result<_>>()?;
    let inputs = job.inputs(&tables)?;
    job.check()?;
    caller.tell(Review::new(&job.matching, &job.choosing, job.wording).notes(&inputs, true)?)?;
    let matches = job.start(&inputs, &caller.control, shows_similarity)?;
    let result = finish(&job, &inputs, &matches)?;
    caller.tell(matches.notes(job.wording))?;
    Ok(result)
}

/// The positions of a pair's rows.
pub fn positions<'a>() -> Fields<'a> {
    let mut fields = Fields::new(true);
    fields.add("left", Field::Row(Half::Left));
    fields.add("right", Field::Row(Half::Right));
    fields
}

fn fields<'a>(matches: &'a Matches) -> Fields<'a> {
    let mut fields = positions();
    matches.add_measures(&mut fields);
    fields
}

/// The whole result's columns by name, and the report if one was asked for.
#[pyfunction]
pub fn pairs<'py>(
    sides: Vec<Side>,
    options: Options,
    watcher: &Watcher<'py>,
) -> PyResult<(Bound<'py, PyDict>, Option<String>)> {
    let (all, html) = Task::run(watcher, sides, options.threads(), move |sides, caller| {
        let (all, report) = with_matches(sides, &options, caller, true, |job, inputs, matches| {
            let fields = fields(matches);
            let mut all = Numbers::of(&fields, &[]);
            let mut deliver = |see: See| {
                let map = |pairs: &[_]| {
                    see(pairs);
                    Numbers::of(&fields, pairs)
                };
                matches.map_batches(WORKER_BATCH, &map, &mut |batch| {
                    Ok(all.append(&batch, 0..batch.len())?)
                })
            };
            if !options.has_report {
                deliver(&|_| {})?;
                return Ok((all, None));
            }
            let mut observer = Observer::new(job, true);
            observer.observe(
                matches,
                inputs,
                true,
                &|half, rows| caller.rows(half, rows),
                deliver,
            )?;
            Ok((all, observer.report))
        })?;
        Ok((all, report.map(|report| report.into_html(caller.notes()))))
    })?;
    Ok((all.into_arrays(watcher.py())?, html))
}

#[pyfunction]
pub fn count(sides: Vec<Side>, options: Options, watcher: &Watcher) -> PyResult<u64> {
    Task::run(watcher, sides, options.threads(), move |sides, caller| {
        with_matches(sides, &options, caller, false, |_, _, matches| {
            Ok(matches.count()?)
        })
    })
}

/// The columns of a running join, a batch at a time.
#[pyclass(frozen)]
pub struct Batches(pub Task<Numbers>);

#[pyfunction]
pub fn batches(sides: Vec<Side>, options: Options, batch_size: usize) -> PyResult<Batches> {
    let task = Task::start(sides, options.threads(), move |sides, caller| {
        with_matches(sides, &options, caller, true, |_, _, matches| {
            let fields = fields(matches);
            in_batches(&fields, batch_size, caller, |consume| {
                matches.map_batches(WORKER_BATCH, &|pairs| Numbers::of(&fields, pairs), consume)
            })
        })
    });
    task.map(Batches)
}

/// Sends what `produce` makes to the caller, in batches of exactly `size` but for the last.
pub fn in_batches(
    fields: &Fields,
    size: usize,
    caller: &Caller<Numbers>,
    produce: impl FnOnce(&mut (dyn FnMut(Numbers) -> Result<()> + Send)) -> Result<()>,
) -> Result<()> {
    let empty = || Numbers::of(fields, &[]);
    let mut batch = empty();
    produce(&mut |part| {
        let mut taken = 0;
        while taken < part.len() {
            let count = (size - batch.len()).min(part.len() - taken);
            batch.append(&part, taken..taken + count)?;
            taken += count;
            if batch.len() == size {
                caller.send(std::mem::replace(&mut batch, empty()))?;
            }
        }
        Ok(())
    })?;
    if batch.len() > 0 {
        caller.send(batch)
    } else {
        Ok(())
    }
}

#[pymethods]
impl Batches {
    /// `None` after the last batch.
    fn next<'py>(&self, watcher: &Watcher<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        self.0
            .next(watcher)?
            .map(|batch| batch.into_arrays(watcher.py()))
            .transpose()
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| self.0.stop());
    }
}
