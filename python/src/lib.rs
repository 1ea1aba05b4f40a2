//! The native half of `passjoin_rs`. The Python half converts inputs and results.

mod arrow;
mod column;
mod index;
mod options;
mod routing;
mod running;
mod side;

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use passjoin::internals::{JoinInternals, RecordInternals};
use passjoin::{Clustering, Membership, Pair};
use pyo3::prelude::*;

use options::{Options, named};
use running::{Numbers, Stream, Tick, interruptible, numbers};
use side::{Side, with_join};

/// Starts a join of one side with itself, or of two. A row of its result has the left and right
/// positions, then the distance. For records it has, after the positions, the number of agreeing
/// columns, the two halves of the score, and a distance for each column.
#[pyfunction]
fn start(sides: Vec<Side>, options: Options, batch_size: usize) -> PyResult<Stream> {
    const RECORD_BATCH: usize = 8192;
    let columns = options.limits.len();
    let width = if columns == 0 { 3 } else { 5 + columns };
    Stream::start(
        Arc::new(sides),
        batch_size.saturating_mul(width),
        move |sides, control, send| {
            with_join(sides, &options, |join| {
                let join = join.control(control);
                let Some(records) = options.compare(&join)? else {
                    return join
                        .map_batches(|pairs| pairs.iter().flat_map(numbers).collect(), send);
                };
                let row = |&pair: &Pair| {
                    let scored = records.score_of(pair);
                    let agree = scored.map_or(-1, |scored| scored.agree as i32);
                    let [first, second]: [i32; 2] =
                        bytemuck::cast(scored.map_or(f64::NAN, |scored| scored.score));
                    let records = &records;
                    let distances = (0..columns)
                        .map(move |at| records.difference_of(pair, at).map_or(-1, |gap| gap as i32));
                    [pair.left as i32, pair.right as i32, agree, first, second]
                        .into_iter()
                        .chain(distances)
                };
                records.map_batches(
                    RECORD_BATCH,
                    |pairs| pairs.iter().flat_map(row).collect(),
                    send,
                )
            })
        },
    )
}

/// Each string's length as it is compared, for each side.
#[pyfunction]
fn lengths(
    py: Python<'_>,
    sides: Vec<Side>,
    options: Options,
) -> PyResult<Vec<Bound<'_, PyArray1<u32>>>> {
    let work = |control: &_| {
        with_join(&sides, &options, |join| {
            join.control(control).compared_lengths()
        })
    };
    Ok(interruptible(py, &None, work)?
        .into_iter()
        .map(|lengths| lengths.into_pyarray(py))
        .collect())
}

/// Each row's cluster, its size and its representative.
#[pyfunction]
fn cluster<'py>(
    py: Python<'py>,
    side: Side,
    options: Options,
    method: &str,
    tick: Tick,
) -> PyResult<[Numbers<'py>; 3]> {
    let methods = [
        ("components", Clustering::Components),
        ("star", Clustering::Star),
        ("directional", Clustering::Directional),
    ];
    let (method, sides) = (named("method", method, &methods)?, [side]);
    let members = interruptible(py, &tick, |control| {
        with_join(&sides, &options, |join| {
            let join = join.control(control);
            options
                .compare(&join)?
                .map_or_else(|| join.clusters(method), |records| records.clusters(method))
        })
    })?;
    let fields: [fn(&Membership) -> u32; 3] =
        [|row| row.cluster, |row| row.size, |row| row.representative];
    Ok(fields
        .map(|field| PyArray1::from_iter(py, members.iter().map(|member| field(member) as i32))))
}

// Python aligns objects to two words, and PyO3 does not check that a class needs no more.
const _: () = assert!(
    align_of::<(column::Column, Options, Stream, index::Index)>() <= 2 * size_of::<usize>()
);

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::routing::{route, start_tile};
    #[pymodule_export]
    use super::{Options, Stream, cluster, column::Column, index::Index, lengths, start};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
