use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::base::{Link, Sink, table};

/// A union-find forest that workers share. A parent is always less than its child, so no race
/// can make a cycle.
pub(crate) struct Forest(Vec<AtomicU32>);

impl Forest {
    pub fn new(rows: usize) -> Self {
        Forest(table(rows, AtomicU32::new))
    }

    /// For each item, the least one of its tree.
    pub fn roots(self) -> Vec<u32> {
        table(self.0.len(), |row| self.root(row))
    }

    /// Merges the trees of two items. If another worker moves one of their roots first, it tries again.
    #[inline]
    pub fn unite(&self, a: u32, b: u32) {
        loop {
            let roots = [self.root(a), self.root(b)];
            let parent = roots[0].min(roots[1]);
            let child = roots[0].max(roots[1]);
            let attach =
                || self.0[child as usize].compare_exchange(child, parent, Relaxed, Relaxed);
            if parent == child || attach().is_ok() {
                return;
            }
        }
    }

    #[inline]
    fn root(&self, mut row: u32) -> u32 {
        let parent_of = |row: u32| self.0[row as usize].load(Relaxed);
        loop {
            let parent = parent_of(row);
            let grandparent = parent_of(parent);
            if parent == grandparent {
                return parent;
            }
            self.0[row as usize].store(grandparent, Relaxed);
            row = grandparent;
        }
    }
}

impl Sink<Link> for Forest {
    fn accept(&self, links: &[Link]) {
        for link in links {
            self.unite(link.left, link.right);
        }
    }
}
