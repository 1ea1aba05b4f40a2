//! The native half of `passjoin_rs`. The Python half converts inputs and results.

mod column;
mod index;
mod options;
mod routing;
mod running;

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use passjoin::internals::JoinInternals;
use passjoin::{Clustering, Join, Strings};
use pyo3::prelude::*;

use column::Column;
use options::{Options, named};
use running::{Stream, interruptible};

/// A column of values, then its block columns.
type Side = Vec<Column>;
type Numbers<'py> = Bound<'py, PyArray1<i32>>;

fn with_join<T>(sides: &[Side], options: &Options, run: impl FnOnce(Join) -> T) -> T {
    let cells: Vec<Vec<Vec<Option<&str>>>> =
        sides.iter().map(|side| side.iter().map(Column::cells).collect()).collect();
    let strings = |side: usize| {
        let mut columns = cells[side].iter().map(|cells| Strings::from_fn(cells.len(), |row| cells[row]));
        let values = columns.next().unwrap_or_else(|| Strings::from_fn(0, |_| None));
        columns.fold(values, Strings::with_block)
    };
    run(options.apply(if sides.len() == 2 { Join::between(strings(0), strings(1)) } else { Join::within(strings(0)) }))
}

/// Starts a join of one side with itself, or of two.
#[pyfunction]
fn start(sides: Vec<Side>, options: Options, batch_size: usize) -> PyResult<Stream> {
    Stream::start(Arc::new(sides), batch_size, move |sides, control, send| {
        with_join(sides, &options, |join| join.control(control).map_batches(<[_]>::to_vec, send))
    })
}

/// Each string's length as it is compared.
#[pyfunction]
fn lengths(py: Python<'_>, column: Column, options: Options) -> PyResult<Bound<'_, PyArray1<u32>>> {
    let sides = [vec![column]];
    let lengths =
        interruptible(py, |control| with_join(&sides, &options, |join| join.control(control).compared_lengths()))?;
    Ok(lengths.concat().into_pyarray(py))
}

/// Each row's cluster, its size and its representative.
#[pyfunction]
fn cluster<'py>(py: Python<'py>, side: Side, options: Options, method: &str) -> PyResult<[Numbers<'py>; 3]> {
    let method = named("method", method, &[("components", Clustering::Components), ("star", Clustering::Star)])?;
    let sides = [side];
    let members =
        interruptible(py, |control| with_join(&sides, &options, |join| join.control(control).clusters(method)))?;
    let fields: [fn(&passjoin::Membership) -> u32; 3] = [|row| row.cluster, |row| row.size, |row| row.representative];
    Ok(fields.map(|field| PyArray1::from_iter(py, members.iter().map(|member| field(member) as i32))))
}

// Python aligns objects to two words, and PyO3 does not check that a class needs no more.
const _: () = assert!(align_of::<(Column, Options, Stream, index::Index)>() <= 2 * size_of::<usize>());

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Column, Options, Stream, cluster, index::Index, lengths, routing::route, routing::start_tile, start};
}
