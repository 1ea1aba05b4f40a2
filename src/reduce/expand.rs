//! Turns links between values back into pairs of rows.

use std::ops::Range;

use parking_lot::Mutex;

use super::reduction::Reduction;
use crate::base::{Batcher, Error, Link, Pair, Sink, fork, pack, ranges};
use crate::fold::Duplicates;

/// Rows are cut into about this many tasks, as one row may stand for thousands of pairs.
const ROW_TASKS: usize = 1024;
/// About a millisecond of expanding and formatting.
const TASK_PAIRS: usize = 1 << 16;
/// The links that may wait, at 12 bytes each. More than this come from enough tasks of the search.
const MAX_WAITING_LINKS: usize = 1 << 21;

pub(crate) struct Expander<'a> {
    join: &'a Reduction<'a>,
    left: &'a Duplicates,
    right: &'a Duplicates,
}

impl<'a> Expander<'a> {
    pub fn new(join: &'a Reduction<'a>) -> Self {
        Expander {
            join,
            left: &join.left().duplicates,
            right: &join.right().duplicates,
        }
    }

    fn is_idle(&self) -> bool {
        self.left.is_empty() && self.right.is_empty()
    }

    pub fn count(&self, links: &[Link]) -> u64 {
        let pairs = |link: &Link| {
            self.left.rows(&link.left).len() as u64 * self.right.rows(&link.right).len() as u64
        };
        if self.is_idle() {
            links.len() as u64
        } else {
            links.iter().map(pairs).sum()
        }
    }

    /// Hands `sink` the pairs of all the links that `search` finds.
    ///
    /// A few values with many copies are one small task of the search, and a sink cannot fork. So links
    /// that stand for many pairs wait until it is over.
    pub fn expand_all(
        &self,
        sink: &dyn Sink<Pair>,
        search: impl FnOnce(&dyn Sink<Link>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if self.is_idle() {
            return search(&|links: &[Link]| self.expand(links, sink));
        }
        let waiting = Mutex::new((Vec::<Vec<Link>>::new(), 0));
        search(&|links: &[Link]| {
            if self.count(links) > TASK_PAIRS as u64
                && let (batches, count @ ..MAX_WAITING_LINKS) = &mut *waiting.lock()
            {
                *count += links.len();
                return batches.push(links.to_vec());
            }
            self.expand(links, sink);
        })?;
        let batches = waiting.into_inner().0;
        if !batches.is_empty() {
            self.join.halt.control.phase("expand", || {
                fork::map(batches, |links| self.expand_in_tasks(&links, sink))
            });
        }
        self.join.halt.check()
    }

    fn expand_in_tasks(&self, links: &[Link], sink: &dyn Sink<Pair>) {
        let parts = links.iter().flat_map(|link| {
            let lefts = self.left.rows(&link.left);
            let width = self.right.rows(&link.right).len();
            lefts
                .chunks((TASK_PAIRS / width).max(lefts.len() / ROW_TASKS).max(1))
                .map(move |lefts| (link, lefts, width))
        });
        fork::map(
            pack(parts, TASK_PAIRS, |&(_, lefts, width)| lefts.len() * width),
            |parts| {
                let mut batcher = Batcher::new(sink);
                parts
                    .into_iter()
                    .for_each(|(link, lefts, _)| self.expand_rows(link, lefts, &mut batcher));
                batcher.flush();
            },
        );
    }

    fn expand(&self, links: &[Link], sink: &dyn Sink<Pair>) {
        if self.is_idle() {
            let only_pair = |link: &Link| link.between(link.left, link.right);
            return sink.accept(&Vec::from_iter(links.iter().map(only_pair)));
        }
        let mut batcher = Batcher::new(sink);
        links
            .iter()
            .for_each(|link| self.expand_rows(link, self.left.rows(&link.left), &mut batcher));
        batcher.flush();
    }

    /// `lefts` are rows of the link's left value.
    #[inline]
    fn expand_rows(&self, link: &Link, lefts: &[u32], batcher: &mut Batcher<Pair>) {
        let self_join = self.join.is_self_join();
        let rights = self.right.rows(&link.right);
        for &a in lefts.iter().take_while(|_| !self.join.halt.stopped()) {
            for &b in rights {
                let (left, right) = if self_join {
                    (a.min(b), a.max(b))
                } else {
                    (a, b)
                };
                batcher.push(link.between(left, right));
            }
        }
    }

    /// The number of pairs among the rows of one value, which have no link.
    pub fn count_equal_rows(&self) -> u64 {
        let count = |rows| {
            self.join
                .wanted
                .shard
                .of(rows)
                .map(|row| self.left.later_rows(row).len() as u64)
                .sum::<u64>()
        };
        fork::map(self.tasks(), count).into_iter().sum()
    }

    pub fn equal_rows(&self, sink: &dyn Sink<Pair>) {
        let expand = |rows| {
            let mut batcher = Batcher::new(sink);
            for row in self
                .join
                .wanted
                .shard
                .of(rows)
                .take_while(|_| !self.join.halt.stopped())
            {
                for &right in self.left.later_rows(row) {
                    batcher.push(Pair {
                        left: row as u32,
                        right,
                        distance: 0,
                    });
                }
            }
            batcher.flush();
        };
        let tasks = self.tasks();
        if !tasks.is_empty() {
            self.join
                .halt
                .control
                .phase("repeats", || fork::map(tasks, expand));
        }
    }

    fn tasks(&self) -> Vec<Range<usize>> {
        let rows = if self.join.is_self_join() && !self.is_idle() {
            self.join.left().rows.len()
        } else {
            0
        };
        ranges(rows, (rows / ROW_TASKS).max(16))
    }
}
