//! The results that are made row by row, with no list of all pairs.

use super::encoded::Encoded;
use super::nearest::Fresh;
use super::prepared::Prepared;
use crate::base::{Bounds, Error, Link, Pair, Sink};
use crate::reduce::{Best, Matched, OneToOne, Outlet, Rivals, RowReport};
use crate::rules::Threshold;

pub(super) fn is_by_row(prepared: &Prepared) -> bool {
    prepared.options.wanted.chooses() || !prepared.options.wanted.how.has_pairs()
}

pub(super) fn by_row(prepared: &Prepared, outlet: &dyn Outlet) -> Result<(), Error> {
    let join = prepared.reduction();
    let encoded = prepared.encode()?;
    let report = RowReport::new(&join, outlet);
    let rows = 0..join.left().rows.len();
    if join.wanted.one_to_one {
        if join.is_self_join() {
            return Err(Error::invalid(
                "one-to-one pairs are between two inputs; give a second, or use clusters",
            ));
        }
        let mut pairing = OneToOne::new(&join);
        match &encoded {
            Some(encoded) => {
                encoded.pair_off(prepared.threshold, join.wanted.rank, &mut pairing)?
            }
            None => pairing.take(|sink| prepared.search_serially(prepared.threshold, sink))?,
        }
        report.left(rows, &|row, _, pairs| pairs.extend(pairing.pair(row)))?;
    } else if let Some(n) = join
        .wanted
        .best
        .filter(|_| join.wanted.how.has_pairs() || join.wanted.margin.is_some())
    {
        report_best(prepared, encoded.as_ref(), n, &report)?;
    } else {
        let matched = Matched::new(&join);
        search_nearest(
            prepared,
            encoded.as_ref(),
            prepared.threshold,
            &matched,
            1.0,
        )?;
        // Only whether there is a pair is reported.
        report.left(rows, &|row, _, pairs| {
            pairs.extend(matched.has_left(row).then_some(Pair {
                left: row,
                right: row,
                distance: 0,
            }))
        })?;
    }
    prepared.halt.control.advance(1.0);
    report.finish()
}

fn report_best(
    prepared: &Prepared,
    encoded: Option<&Encoded>,
    n: usize,
    report: &RowReport,
) -> Result<(), Error> {
    let join = prepared.reduction();
    let control = &prepared.halt.control;
    let best = Best::new(&join, n);
    let rows = join.left().rows.len();
    let searches = if join.wanted.margin.is_some() {
        2.0
    } else {
        1.0
    };
    let mut batch = 0..rows;
    while !batch.is_empty() {
        let share = batch.len() as f64 / rows as f64 / searches;
        best.open(batch.clone());
        search_nearest(prepared, encoded, prepared.threshold, &best, share)?;
        let rivals = join
            .wanted
            .margin
            .map(|margin| Rivals::new(&best, rows, margin));
        if let Some(rivals) = &rivals {
            search_nearest(
                prepared,
                encoded,
                Threshold::any(join.metric).capped(prepared.reach()),
                rivals,
                share,
            )?;
        }
        let done = best.batch();
        control.record(|stats| stats.counters.row_batches += 1);
        control.set_progress(done.end as f64 / rows as f64);
        report.left(done.clone(), &|row, scratch, pairs| {
            if !rivals
                .as_ref()
                .is_some_and(|rivals| rivals.has_rival(join.left().duplicates.first(row)))
            {
                best.matches(row, scratch, pairs);
            }
        })?;
        let next = if done == batch {
            2 * done.len()
        } else {
            done.len()
        };
        batch = done.end..rows.min(done.end + next);
    }
    Ok(())
}

fn search_nearest<T: Sink<Link> + Bounds>(
    prepared: &Prepared,
    encoded: Option<&Encoded>,
    threshold: Threshold,
    reducer: &T,
    share: f64,
) -> Result<(), Error> {
    let is_self_join = prepared.inputs.is_self_join();
    match encoded {
        Some(encoded) => encoded.search_nearest(threshold, reducer, reducer, share),
        None => prepared.search_serially(
            threshold,
            &Fresh {
                sink: reducer,
                settled: None,
                is_self_join,
                mirrors: is_self_join,
            },
        ),
    }
}
