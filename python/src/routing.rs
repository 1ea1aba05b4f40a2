//! The two steps of a shuffled join: send rows to keys, and join the rows of some keys.

use std::borrow::Cow;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use passjoin::internals::{JoinInternals, Router};
use passjoin::job::Field;
use passjoin::table::Cells;
use passjoin::{Join, Pair, Strings};
use pyo3::prelude::*;

use crate::column::Column;
use crate::join::{Batches, in_batches, positions};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::task::{Task, exception};

fn router(options: &Options) -> PyResult<Router> {
    let nothing = Join::within(Strings::from_fn(0, |_| None));
    options.matching.apply(nothing).router().map_err(exception)
}

/// The compared column, and then the block columns. All are text.
fn cells(columns: &[Column]) -> PyResult<Vec<Cells>> {
    columns.iter().map(Column::cells).collect()
}

/// A row's value as it is compared, and what its block adds to each of its keys.
struct Folded<'a> {
    value: Cow<'a, str>,
    block: u64,
}

/// `None` for a row that matches nothing. The hash is FNV-1a, which is the same on every machine.
fn folded<'a>(router: &Router, columns: &'a [Cells], row: usize) -> Option<Folded<'a>> {
    let mut texts = columns.iter().map(|cells| router.fold(cells.get(row)?));
    let value = texts.next()??;
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    let mut block = 0;
    for key in texts {
        block = key
            .filter(|key| !key.is_empty())?
            .bytes()
            .fold(mix(block, 0xFF), mix);
    }
    Some(Folded { value, block })
}

/// For each copy of a row, that row and the copy's key.
type Copies<'py> = (Bound<'py, PyArray1<i32>>, Bound<'py, PyArray1<i64>>);

/// The copies that the rows make as members, or as probes.
#[pyfunction]
pub fn route(
    py: Python<'_>,
    columns: Vec<Column>,
    options: Options,
    as_members: bool,
    is_self_join: bool,
) -> PyResult<Copies<'_>> {
    let router = router(&options)?;
    let columns = cells(&columns)?;
    let mut rows = Vec::new();
    let mut keys = Vec::new();
    py.detach(|| {
        for row in 0..columns[0].len() {
            let Some(Folded { value, block }) = folded(&router, &columns, row) else {
                continue;
            };
            let symbols: Vec<char> = value.chars().collect();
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

/// The members of a tile, or its probes.
struct Role {
    columns: Vec<Cells>,
    keys: Vec<[u8; 8]>,
}

impl Role {
    fn new((columns, keys): (Vec<Column>, PyReadonlyArray1<'_, i64>)) -> PyResult<Self> {
        Ok(Role {
            columns: cells(&columns)?,
            keys: keys
                .as_array()
                .iter()
                .map(|key| key.to_le_bytes())
                .collect(),
        })
    }

    /// Only copies with the same key meet.
    fn strings(&self) -> Strings<'_> {
        let strings = self
            .columns
            .iter()
            .map(Cells::strings)
            .reduce(Strings::with_block);
        strings
            .unwrap_or_else(|| Strings::from_fn(0, |_| None))
            .with_block(Strings::bytes(&self.keys))
    }

    fn folded(&self, router: &Router) -> Vec<Option<Folded<'_>>> {
        (0..self.keys.len())
            .map(|row| folded(router, &self.columns, row))
            .collect()
    }
}

/// Starts joining members with the probes of the same key, and keeps the pairs that the key owns.
///
/// In a self-join, strings of one length meet in both roles, so the lesser must be the member.
/// Equal strings come in both orders, and each row with itself: only their ids tell them apart.
#[pyfunction]
pub fn tile_batches(
    members: (Vec<Column>, PyReadonlyArray1<'_, i64>),
    probes: (Vec<Column>, PyReadonlyArray1<'_, i64>),
    options: Options,
    is_self_join: bool,
    batch_size: usize,
) -> PyResult<Batches> {
    let router = router(&options)?;
    let roles = [Role::new(members)?, Role::new(probes)?];
    let task = Task::start(
        roles,
        options.threads(),
        move |[members, probes], caller| {
            let folded_members = members.folded(&router);
            let folded_probes = probes.folded(&router);
            let is_owned = |pair: &Pair| {
                let (Some(member), Some(probe)) = (
                    &folded_members[pair.left as usize],
                    &folded_probes[pair.right as usize],
                ) else {
                    return false;
                };
                let key = u64::from_le_bytes(members.keys[pair.left as usize]) ^ member.block;
                let [member, probe]: [Vec<char>; 2] =
                    [member, probe].map(|row| row.value.chars().collect());
                let is_in_order = !is_self_join || (member.len(), &member) <= (probe.len(), &probe);
                is_in_order && router.owner(&member, &probe) == Some(key)
            };
            let join = options
                .matching
                .apply(Join::between(members.strings(), probes.strings()));
            let join = join.unordered(true).control(&caller.control);
            let mut fields = positions();
            fields.add("distance", Field::Distance);
            if options.has_similarity() {
                let similarities = join.similarities()?;
                fields.add(
                    "similarity",
                    Field::Fraction(Box::new(move |pair| similarities.of(&pair))),
                );
            }
            let owned = |pairs: &[Pair]| {
                Numbers::of(
                    &fields,
                    &Vec::from_iter(pairs.iter().copied().filter(is_owned)),
                )
            };
            in_batches(&fields, batch_size, caller, |consume| {
                join.map_batches(owned, consume)
            })
        },
    );
    task.map(Batches)
}
