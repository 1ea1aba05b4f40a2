//! The group of each row, for `cluster`, `label` and `dedupe`.

use numpy::{IntoPyArray, PyArray1};
use passjoin::Membership;
use passjoin::job::{Choosing, Review};
use passjoin::table::Cells;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::options::Options;
use crate::side::Side;
use crate::task::{Task, Watcher};

struct Found {
    members: Vec<Membership>,
    /// For each group, if they were asked for.
    totals: Option<Vec<u64>>,
    /// The compared value of each row, for `label`.
    values: Option<Cells>,
    html: Option<String>,
}

/// Each row's `cluster`, `cluster_size` and `representative`; each group's `total`, and for `label` its
/// `value`; and the `report`. `command` is the name of the function that was called.
#[pyfunction]
pub fn groups<'py>(
    side: Side,
    options: Options,
    command: String,
    watcher: &Watcher<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let found = Task::run(watcher, side, options.threads(), move |side, caller| {
        let mut job = options.group_job();
        job.first_cluster = u32::from(command == "label");
        let table = side.table()?;
        let inputs = job.inputs(&table)?;
        caller.tell(
            Review::new(&job.matching, &Choosing::default(), job.wording).notes(&inputs, true)?,
        )?;
        let drops_rows = command == "dedupe";
        let lookup = |half, rows: &[u32]| caller.rows(half, rows);
        let mut report = options.has_report.then(|| job.report(drops_rows));
        let groups = job.run(&inputs, &caller.control, report.as_mut(), &lookup)?;
        caller.tell(if drops_rows {
            groups.dedupe_notes(&groups.kept(), &lookup)?
        } else {
            groups.cluster_notes()
        })?;
        Ok(Found {
            values: (command == "label").then(|| groups.representatives().cells),
            members: groups.members,
            totals: groups.totals,
            html: report.map(|report| report.into_html(caller.notes())),
        })
    })?;

    let py = watcher.py();
    let result = PyDict::new(py);
    let column = |field: fn(&Membership) -> u32| {
        PyArray1::from_iter(
            py,
            found.members.iter().map(|member| i64::from(field(member))),
        )
    };
    result.set_item("cluster", column(|member| member.cluster))?;
    result.set_item("cluster_size", column(|member| member.size))?;
    result.set_item("representative", column(|member| member.representative))?;
    if let Some(values) = &found.values {
        // Groups are numbered in the order of their first rows.
        let mut of_groups = Vec::new();
        for member in &found.members {
            if member.cluster as usize == of_groups.len() {
                of_groups.push(values.get(member.representative as usize));
            }
        }
        result.set_item("value", PyList::new(py, of_groups)?)?;
    }
    result.set_item("total", found.totals.map(|totals| totals.into_pyarray(py)))?;
    result.set_item("report", found.html)?;
    Ok(result)
}
