//! The results that are pairs, or their number.

use super::finder::Finder;
use super::rows::{by_row, is_by_row};
use crate::base::{Error, Link, Pair, Sink};
use crate::reduce::{Expander, How, Matched, Outlet, Sorter, Tally};

pub(crate) fn count(finder: &impl Finder) -> Result<u64, Error> {
    let join = finder.join();
    let total = Tally::default();
    if is_by_row(join.wanted) {
        by_row(finder, &total)?;
    } else {
        let expander = Expander::new(join);
        let count_links = |links: &[Link]| total.add(expander.count(links));
        find_with_unmatched(finder, &count_links, &total)?;
        total.add(expander.count_equal_rows());
    }
    Ok(total.total())
}

pub(crate) fn deliver(finder: &impl Finder, outlet: &dyn Outlet) -> Result<(), Error> {
    let join = finder.join();
    if is_by_row(join.wanted) {
        by_row(finder, outlet)
    } else if join.wanted.ordered {
        let left_rows = join.left().rows.len();
        let right_rows = join.right().rows.len();
        let sorter = Sorter::new(join, [left_rows, right_rows, finder.most_distance()]);
        stream(finder, &sorter)?;
        sorter.deliver(outlet)
    } else {
        stream(finder, &*outlet.open(2 * rayon::current_num_threads()))
    }
}

/// Hands the whole result to `sink`, in any order.
fn stream(finder: &impl Finder, sink: &dyn Sink<Pair>) -> Result<(), Error> {
    let expander = Expander::new(finder.join());
    expander.equal_rows(sink);
    expander.expand_all(sink, |links| find_with_unmatched(finder, links, sink))
}

/// Hands the links to `links`, and then the unmatched rows that were asked for to `unmatched`.
fn find_with_unmatched(
    finder: &impl Finder,
    links: &dyn Sink<Link>,
    unmatched: &dyn Sink<Pair>,
) -> Result<(), Error> {
    let join = finder.join();
    if join.wanted.how == How::Inner {
        return finder.find_all(links);
    }
    let matched = Matched::new(join);
    finder.find_all(&|batch: &[Link]| {
        matched.accept(batch);
        links.accept(batch);
    })?;
    matched.report_unmatched(unmatched);
    join.halt.check()
}
