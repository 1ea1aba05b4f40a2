//! The two steps of a distributed join: send rows to keys, and join the rows of some keys.

use std::borrow::Cow;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use passjoin::internals::{JoinInternals, Router};
use passjoin::{Join, Pair, Strings};
use pyo3::prelude::*;

use crate::column::Cells;
use crate::options::Options;
use crate::running::{Numbers, Stream, exception, numbers};
use crate::side::Side;

fn router(options: &Options) -> PyResult<Router> {
    options
        .apply(Join::within(Strings::from_fn(0, |_| None)).normalize(true))
        .router()
        .map_err(exception)
}

/// A row's value as it is compared, and what its block adds to each of its keys.
type Folded<'a> = (Cow<'a, str>, u64);

/// `None` for a row that matches nothing. The hash is FNV-1a, which is the same on every machine.
fn folded<'a>(router: &Router, columns: &'a [Cells], row: usize) -> Option<Folded<'a>> {
    let mut texts = columns.iter().map(|cells| router.fold(cells.text()[row]?));
    let value = texts.next()??;
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    let block = texts.try_fold(0, |hash, key| {
        Some(
            key.filter(|key| !key.is_empty())?
                .bytes()
                .fold(mix(hash, 0xFF), mix),
        )
    });
    Some((value, block?))
}

/// The copies that the rows make as members, or as probes: each one's row and key.
#[pyfunction]
pub fn route(
    py: Python<'_>,
    side: Side,
    options: Options,
    as_members: bool,
    is_self_join: bool,
) -> PyResult<(Numbers<'_>, Bound<'_, PyArray1<i64>>)> {
    let (router, mut rows, mut keys) = (router(&options)?, Vec::new(), Vec::new());
    py.detach(|| {
        let columns = side.cells();
        for row in 0..columns[0].text().len() {
            let Some((text, block)) = folded(&router, &columns, row) else {
                continue;
            };
            let symbols: Vec<char> = text.chars().collect();
            let own = if as_members {
                router.member_keys(&symbols)
            } else {
                router.probe_keys(&symbols, is_self_join)
            };
            keys.extend(own.into_iter().map(|key| (key ^ block).cast_signed()));
            rows.resize(keys.len(), row as i32);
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
    sides: [(Side, PyReadonlyArray1<'_, i64>); 2],
    options: Options,
    is_self_join: bool,
    batch_size: usize,
) -> PyResult<Stream> {
    let router = router(&options)?;
    let sides = sides.map(|(side, keys)| {
        (
            side,
            keys.as_array()
                .iter()
                .map(|key| key.to_le_bytes())
                .collect::<Vec<_>>(),
        )
    });
    Stream::start(
        Arc::new(sides),
        3 * batch_size,
        move |sides, control, send| {
            let cells = sides.each_ref().map(|(side, _)| side.cells());
            let rows = |side: usize| {
                (0..sides[side].1.len())
                    .map(|row| folded(&router, &cells[side], row))
                    .collect()
            };
            let [members, probes]: [Vec<Option<Folded>>; 2] = [0, 1].map(rows);
            let is_owned = |pair: &&Pair| {
                let (Some((member, block)), Some((probe, _))) =
                    (&members[pair.left as usize], &probes[pair.right as usize])
                else {
                    return false;
                };
                let [member, probe]: [Vec<char>; 2] =
                    [member, probe].map(|text| text.chars().collect());
                let is_in_order = !is_self_join || (member.len(), &member) <= (probe.len(), &probe);
                let key = u64::from_le_bytes(sides[0].1[pair.left as usize]) ^ block;
                is_in_order && router.owner(&member, &probe) == Some(key)
            };
            let strings = |at: usize| {
                sides[at]
                    .0
                    .strings(&cells[at], false)
                    .with_block(Strings::bytes(&sides[at].1))
            };
            let join = options
                .apply(Join::between(strings(0), strings(1)).normalize(true))
                .unordered(true);
            join.control(control).map_batches(
                |pairs| pairs.iter().filter(is_owned).flat_map(numbers).collect(),
                send,
            )
        },
    )
}
