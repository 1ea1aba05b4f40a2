//! The results that are made row by row, with no list of all pairs.

use super::finder::Finder;
use crate::base::Error;
use crate::reduce::{Best, Matched, OneToOne, Outlet, RowReport, Wanted};

pub(super) fn is_by_row(wanted: &Wanted) -> bool {
    wanted.chooses() || !wanted.how.has_pairs()
}

pub(super) fn by_row(finder: &impl Finder, outlet: &dyn Outlet) -> Result<(), Error> {
    let join = finder.join();
    let wanted = join.wanted;
    let report = RowReport::new(join, outlet);
    // Without a margin, a row has a best match just if it has any.
    let needs_best = wanted.how.has_pairs() || wanted.margin.is_some();
    match wanted.best {
        _ if wanted.one_to_one => report_one_to_one(finder, &report)?,
        Some(n) if needs_best => report_best(finder, n, &report)?,
        _ => {
            let matched = Matched::new(join);
            finder.find_any(&matched)?;
            report.left_alone(&|row| matched.has_left(row))?;
        }
    }
    join.halt.control.advance(1.0);
    report.finish()
}

fn report_one_to_one(finder: &impl Finder, report: &RowReport) -> Result<(), Error> {
    let join = finder.join();
    if join.is_self_join() {
        return Err(Error::invalid(
            "one-to-one pairs are between two inputs; give a second, or use clusters",
        ));
    }
    let mut pairing = OneToOne::new(join, finder.ranking());
    finder.pair_off(&mut pairing)?;
    let rows = 0..join.left().rows.len();
    report.left(rows, &|row, _, pairs| pairs.extend(pairing.pair(row)))
}

/// Works through the left rows in batches, which shrink if their matches do not fit in memory.
fn report_best(finder: &impl Finder, n: usize, report: &RowReport) -> Result<(), Error> {
    let join = finder.join();
    let control = &join.halt.control;
    let best = Best::new(join, finder.ranking(), n);
    let rows = join.left().rows.len();
    let mut batch = 0..rows;
    while !batch.is_empty() {
        best.open(batch.clone());
        let rivals = finder.find_best(&best, batch.len() as f64 / rows as f64)?;
        let done = best.batch();
        control.record(|stats| stats.counters.row_batches += 1);
        control.set_progress(done.end as f64 / rows as f64);
        report.left(done.clone(), &|row, scratch, pairs| {
            let value = || join.left().duplicates.first(row);
            if rivals
                .as_ref()
                .is_none_or(|rivals| !rivals.has_rival(value()))
            {
                best.matches(row, scratch, pairs);
            }
        })?;
        let growth = if done == batch { 2 } else { 1 };
        batch = done.end..rows.min(done.end + growth * done.len());
    }
    Ok(())
}
