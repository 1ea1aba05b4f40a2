use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::base::{Pair, Sink, table};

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

impl Sink for Forest {
    fn accept(&self, links: &[Pair]) {
        for link in links {
            loop {
                let (a, b) = (self.root(link.left), self.root(link.right));
                if a == b
                    || self.0[a.max(b) as usize]
                        .compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed)
                        .is_ok()
                {
                    break;
                }
            }
        }
    }
}
