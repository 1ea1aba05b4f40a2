//! The two steps of a distributed join: send rows to keys, and join the rows of some keys.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use passjoin::internals::JoinInternals;
use passjoin::{Join, Pair, Strings};
use pyo3::prelude::*;

use crate::running::{Stream, exception};
use crate::{Column, Numbers, Options};

/// The copies that the rows make as members, or as probes: each one's row and key.
#[pyfunction]
pub fn route(
    py: Python<'_>,
    column: Column,
    options: Options,
    as_members: bool,
    is_self_join: bool,
) -> PyResult<(Numbers<'_>, Bound<'_, PyArray1<i64>>)> {
    let router = options.on_nothing().router().map_err(exception)?;
    let (mut rows, mut keys) = (Vec::new(), Vec::new());
    py.detach(|| {
        for (row, cell) in (0..).zip(column.cells()) {
            let Some(text) = cell.and_then(|text| router.fold(text)) else { continue };
            let symbols: Vec<char> = text.chars().collect();
            let own = if as_members { router.member_keys(&symbols) } else { router.probe_keys(&symbols, is_self_join) };
            keys.extend(own.into_iter().map(u64::cast_signed));
            rows.resize(keys.len(), row);
        }
    });
    Ok((rows.into_pyarray(py), keys.into_pyarray(py)))
}

/// Starts joining members with the probes of the same key, and keeps the pairs that the key owns.
///
/// In a self-join, strings of one length meet in both roles, so the lesser must be the member.
/// Equal strings come in both orders, and each row with itself: only their ids tell them apart.
#[pyfunction]
pub fn start_tile(
    sides: [(Column, PyReadonlyArray1<'_, i64>); 2],
    options: Options,
    is_self_join: bool,
    batch_size: usize,
) -> PyResult<Stream> {
    let router = options.on_nothing().router().map_err(exception)?;
    let sides =
        sides.map(|(column, keys)| (column, keys.as_array().iter().map(|key| key.to_le_bytes()).collect::<Vec<_>>()));
    Stream::start(Arc::new(sides), batch_size, move |sides, control, send| {
        let cells = sides.each_ref().map(|(column, _)| column.cells());
        let symbols = |cell: &Option<&str>| {
            cell.and_then(|text| router.fold(text)).map_or(Vec::new(), |text| text.chars().collect())
        };
        let [members, probes] = cells.each_ref().map(|cells| cells.iter().map(symbols).collect::<Vec<Vec<char>>>());
        let is_owned = |pair: &&Pair| {
            let (member, probe) = (&members[pair.left as usize], &probes[pair.right as usize]);
            let is_in_order = !is_self_join || (member.len(), member) <= (probe.len(), probe);
            is_in_order && router.owner(member, probe) == Some(u64::from_le_bytes(sides[0].1[pair.left as usize]))
        };
        let strings = |side: usize| {
            let cells = &cells[side];
            Strings::from_fn(cells.len(), |row| cells[row]).with_block(Strings::bytes(&sides[side].1))
        };
        let join = options.apply(Join::between(strings(0), strings(1))).unordered(true).control(control);
        join.map_batches(|pairs| pairs.iter().filter(is_owned).copied().collect(), send)
    })
}
