//! Turns links between values back into pairs of rows.

use super::Reduction;
use crate::base::{Batcher, Pair, Sink, fork, ranges};
use crate::fold::Duplicates;

const TASK_ROWS: usize = 1024;

pub(crate) struct Expander<'a> {
    join: &'a Reduction<'a>,
    left: &'a Duplicates,
    right: &'a Duplicates,
}

impl<'a> Expander<'a> {
    pub fn new(join: &'a Reduction<'a>) -> Self {
        Expander { join, left: &join.left().duplicates, right: &join.right().duplicates }
    }

    fn is_idle(&self) -> bool {
        self.left.is_empty() && self.right.is_empty()
    }

    pub fn count(&self, links: &[Pair]) -> u64 {
        let pairs = |link: &Pair| self.left.rows(&link.left).len() as u64 * self.right.rows(&link.right).len() as u64;
        if self.is_idle() { links.len() as u64 } else { links.iter().map(pairs).sum() }
    }

    pub fn expand(&self, links: &[Pair], sink: &dyn Sink) {
        if self.is_idle() {
            return sink.accept(links);
        }
        let self_join = self.join.is_self_join();
        let mut batcher = Batcher::new(sink);
        for link in links {
            for &a in self.left.rows(&link.left).iter().take_while(|_| !self.join.halt.stopped()) {
                for &b in self.right.rows(&link.right) {
                    let (left, right) = if self_join { (a.min(b), a.max(b)) } else { (a, b) };
                    batcher.push(Pair { left, right, distance: link.distance });
                }
            }
        }
        batcher.flush();
    }

    /// The number of pairs among the rows of one value, which have no link.
    pub fn count_equal_rows(&self) -> u64 {
        let count =
            |rows| self.join.wanted.shard.of(rows).map(|row| self.left.later_rows(row).len() as u64).sum::<u64>();
        fork::map(self.tasks(), count).into_iter().sum()
    }

    pub fn equal_rows(&self, sink: &dyn Sink) {
        fork::map(self.tasks(), |rows| {
            let mut batcher = Batcher::new(sink);
            for row in self.join.wanted.shard.of(rows).take_while(|_| !self.join.halt.stopped()) {
                for &right in self.left.later_rows(row) {
                    batcher.push(Pair { left: row as u32, right, distance: 0 });
                }
            }
            batcher.flush();
        });
    }

    fn tasks(&self) -> Vec<std::ops::Range<usize>> {
        let rows = if self.join.is_self_join() && !self.is_idle() { self.join.left().rows.len() } else { 0 };
        ranges(rows, TASK_ROWS)
    }
}
