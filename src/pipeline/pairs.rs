//! The results that are pairs, or their number.

use super::prepared::Prepared;
use super::rows::{by_row, is_by_row};
use crate::base::{Error, Link, Pair, Sink};
use crate::reduce::{Expander, How, Matched, Outlet, Sorter, Tally};

pub(crate) fn count(prepared: &Prepared) -> Result<u64, Error> {
    let total = Tally::default();
    if is_by_row(prepared) {
        by_row(prepared, &total)?;
    } else {
        let join = prepared.reduction();
        let expander = Expander::new(&join);
        search_with_unmatched(
            prepared,
            &|links: &[Link]| total.add(expander.count(links)),
            &total,
        )?;
        total.add(expander.count_equal_rows());
    }
    Ok(total.total())
}

pub(crate) fn deliver(prepared: &Prepared, outlet: &dyn Outlet) -> Result<(), Error> {
    if is_by_row(prepared) {
        by_row(prepared, outlet)
    } else if prepared.options.wanted.ordered {
        let join = prepared.reduction();
        let sorter = Sorter::new(
            &join,
            [
                join.left().rows.len(),
                join.right().rows.len(),
                prepared.most_edits(),
            ],
        );
        stream(prepared, &sorter)?;
        sorter.deliver(outlet)
    } else {
        stream(prepared, &*outlet.open(2 * rayon::current_num_threads()))
    }
}

/// Hands the whole result to `sink`, in any order.
fn stream(prepared: &Prepared, sink: &dyn Sink<Pair>) -> Result<(), Error> {
    let join = prepared.reduction();
    let expander = Expander::new(&join);
    expander.equal_rows(sink);
    expander.expand_all(sink, |links| search_with_unmatched(prepared, links, sink))
}

/// Hands the links to `links`, and then the unmatched rows that were asked for to `unmatched`.
fn search_with_unmatched(
    prepared: &Prepared,
    links: &dyn Sink<Link>,
    unmatched: &dyn Sink<Pair>,
) -> Result<(), Error> {
    if prepared.options.wanted.how == How::Inner {
        return prepared.search(links);
    }
    let join = prepared.reduction();
    let matched = Matched::new(&join);
    prepared.search(&|batch: &[Link]| {
        matched.accept(batch);
        links.accept(batch);
    })?;
    matched.report_unmatched(unmatched);
    prepared.halt.check()
}
