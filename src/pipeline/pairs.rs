//! The results that are pairs, or their number.

use super::Prepared;
use crate::base::{Error, Pair, Sink};
use crate::reduce::{Best, Expander, How, Matched, Outlet, Sorter, Tally, rows};

/// Whether the result is made row by row once the search is over, with no list of pairs.
fn is_by_row(prepared: &Prepared) -> bool {
    prepared.options.wanted.best.is_some() || !prepared.options.wanted.how.has_pairs()
}

pub(crate) fn count(prepared: &Prepared) -> Result<u64, Error> {
    let total = Tally::default();
    if is_by_row(prepared) {
        by_row(prepared, &total)?;
    } else {
        let join = prepared.reduction();
        let expander = Expander::new(&join);
        search_with_unmatched(prepared, &|links: &[Pair]| total.add(expander.count(links)), &total)?;
        total.add(expander.count_equal_rows());
    }
    Ok(total.total())
}

pub(crate) fn deliver(prepared: &Prepared, outlet: &dyn Outlet) -> Result<(), Error> {
    if is_by_row(prepared) {
        by_row(prepared, outlet)
    } else if prepared.options.wanted.ordered {
        let join = prepared.reduction();
        let sorter = Sorter::new(&join, [join.left().rows.len(), join.right().rows.len(), prepared.most_edits()]);
        stream(prepared, &sorter)?;
        sorter.deliver(outlet)
    } else {
        stream(prepared, &*outlet.open(2 * rayon::current_num_threads()))
    }
}

/// Hands the whole result to `sink`, in any order.
fn stream(prepared: &Prepared, sink: &dyn Sink) -> Result<(), Error> {
    let join = prepared.reduction();
    let expander = Expander::new(&join);
    expander.equal_rows(sink);
    search_with_unmatched(prepared, &|links: &[Pair]| expander.expand(links, sink), sink)
}

/// Hands the links to `links`, and then the unmatched rows that were asked for to `unmatched`.
fn search_with_unmatched(prepared: &Prepared, links: &dyn Sink, unmatched: &dyn Sink) -> Result<(), Error> {
    if prepared.options.wanted.how == How::Inner {
        return prepared.search(links);
    }
    let join = prepared.reduction();
    let matched = Matched::new(&join);
    prepared.search(&|batch: &[Pair]| {
        matched.accept(batch);
        links.accept(batch);
    })?;
    matched.report_unmatched(unmatched);
    prepared.halt.check()
}

fn by_row(prepared: &Prepared, outlet: &dyn Outlet) -> Result<(), Error> {
    let join = prepared.reduction();
    let Some(n) = join.wanted.best.filter(|_| join.wanted.how.has_pairs()) else {
        let matched = Matched::new(&join);
        prepared.search(&matched)?;
        return rows::deliver_alone(&join, &matched, outlet);
    };
    let best = Best::new(&join, n);
    prepared.search(&best)?;
    rows::deliver_best(&join, &best, outlet)
}
