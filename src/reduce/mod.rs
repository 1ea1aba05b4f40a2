//! From links to answers. A link is a pair of matching values, named by their first rows.

mod best;
mod cluster;
mod expand;
mod matched;
mod outlet;
mod rows;
mod sort;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use cluster::cluster;
pub use cluster::{Clustering, Membership};
use expand::Expander;
use matched::Matched;
pub(crate) use outlet::{Outlet, with_consumer};
use sort::Sorter;

use crate::api::Prepared;
use crate::{Error, How, Pair};

/// Takes batches from any worker. It must not fork.
pub(crate) trait Sink: Sync {
    fn accept(&self, pairs: &[Pair]);
}

impl<F: Fn(&[Pair]) + Sync> Sink for F {
    fn accept(&self, pairs: &[Pair]) {
        self(pairs);
    }
}

/// Whether the result is made row by row once the search is over, with no list of pairs.
fn is_by_row(join: &Prepared) -> bool {
    join.options.best.is_some() || !join.options.how.has_pairs()
}

pub(crate) fn count(join: &Prepared) -> Result<u64, Error> {
    let total = Tally(AtomicU64::new(0));
    if is_by_row(join) {
        rows::deliver(join, &total)?;
    } else {
        let expander = Expander::new(join);
        search_with_unmatched(join, &|links: &[Pair]| total.add(expander.count(links)), &total)?;
        total.add(expander.count_equal_rows());
    }
    Ok(total.0.into_inner())
}

pub(crate) fn deliver(join: &Prepared, outlet: &dyn Outlet) -> Result<(), Error> {
    if is_by_row(join) {
        rows::deliver(join, outlet)
    } else if join.options.ordered {
        let sorter = Sorter::new(join, [join.left().side.len(), join.right().side.len(), join.most_edits()]);
        stream(join, &sorter)?;
        sorter.deliver(outlet)
    } else {
        stream(join, &*outlet.open(2 * rayon::current_num_threads()))
    }
}

/// Hands the whole result to `sink`, in any order.
fn stream(join: &Prepared, sink: &dyn Sink) -> Result<(), Error> {
    let expander = Expander::new(join);
    expander.equal_rows(sink);
    search_with_unmatched(join, &|links: &[Pair]| expander.expand(links, sink), sink)
}

/// Hands the links to `links`, and then the unmatched rows that were asked for to `unmatched`.
fn search_with_unmatched(join: &Prepared, links: &dyn Sink, unmatched: &dyn Sink) -> Result<(), Error> {
    if join.options.how == How::Inner {
        return join.search(links);
    }
    let matched = Matched::new(join);
    join.search(&|batch: &[Pair]| {
        matched.accept(batch);
        links.accept(batch);
    })?;
    matched.report_unmatched(unmatched);
    join.halt.check()
}

struct Tally(AtomicU64);

impl Tally {
    fn add(&self, pairs: u64) {
        self.0.fetch_add(pairs, Relaxed);
    }
}

impl Sink for Tally {
    fn accept(&self, pairs: &[Pair]) {
        self.add(pairs.len() as u64);
    }
}

impl Outlet for Tally {
    fn open(&self, _: usize) -> Box<dyn Sink + '_> {
        Box::new(|pairs: &[Pair]| self.accept(pairs))
    }
}

/// Gathers single pairs into batches for a sink.
pub(crate) struct Batcher<'a> {
    pairs: Vec<Pair>,
    sink: &'a dyn Sink,
}

impl<'a> Batcher<'a> {
    const PAIRS: usize = 4096;

    pub fn new(sink: &'a dyn Sink) -> Self {
        Batcher { pairs: Vec::new(), sink }
    }

    #[inline]
    pub fn push(&mut self, pair: Pair) {
        self.pairs.push(pair);
        if self.pairs.len() == Self::PAIRS {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if !self.pairs.is_empty() {
            self.sink.accept(&self.pairs);
            self.pairs.clear();
        }
    }
}
