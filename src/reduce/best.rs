//! The nearest matches of each left row.
//!
//! It is enough to keep the n nearest values. A value goes by its first row, so each of them has
//! a row that ranks before every row of the values that were dropped.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use rayon::prelude::*;

use super::Reduction;
use crate::base::{Pair, Sink};

/// A distance above a right row, which orders matches from best to worst.
type Rank = u64;

fn rank(distance: u32, right: u32) -> Rank {
    u64::from(distance) << 32 | u64::from(right)
}

pub(crate) struct Best<'a> {
    join: &'a Reduction<'a>,
    n: usize,
    /// For each left value, the worst rank that can still be kept. This turns most links away
    /// without a lock or a write.
    bars: Vec<AtomicU64>,
    kept: Vec<Mutex<Vec<Rank>>>,
}

impl<'a> Best<'a> {
    pub fn new(join: &'a Reduction<'a>, n: usize) -> Self {
        let rows = || (0..join.left().rows.len()).into_par_iter();
        let bars = rows().map(|_| AtomicU64::new(Rank::MAX)).collect();
        Best { join, n, bars, kept: rows().map(|_| Mutex::default()).collect() }
    }

    #[inline]
    fn offer(&self, left: u32, rank: Rank) {
        let bar = &self.bars[left as usize];
        if rank > bar.load(Relaxed) {
            return;
        }
        let mut kept = self.kept[left as usize].lock();
        kept.push(rank);
        if kept.len() == self.n || kept.len() > self.n && kept.len() == kept.capacity() {
            bar.store(self.prune(&mut kept), Relaxed);
            // Leaving room keeps pruning rare when ties are many.
            let room = kept.len() / 2;
            kept.reserve(room);
        }
    }

    /// Drops all but the best of at least n `ranks`, and returns the worst rank that would stay.
    fn prune(&self, ranks: &mut Vec<Rank>) -> Rank {
        let last = *ranks.select_nth_unstable(self.n - 1).1;
        let bar = if self.join.wanted.keep_ties { last | Rank::from(u32::MAX) } else { last };
        ranks.retain(|&rank| rank <= bar);
        bar
    }

    /// The best matches of one row, in order. `ranks` is scratch space.
    pub fn of<'r>(&self, left: u32, ranks: &'r mut Vec<Rank>) -> impl ExactSizeIterator<Item = Pair> + use<'r> {
        let first = self.join.left().duplicates.first(left);
        let self_join = self.join.is_self_join();
        let enough = if self.join.wanted.keep_ties { usize::MAX } else { self.n };
        let mut values = self.kept[first as usize].lock().clone();
        values.extend(self_join.then_some(rank(0, first)));
        values.sort_unstable();
        ranks.clear();
        for as_near in values.chunk_by(|a, b| a >> 32 == b >> 32) {
            for &value in as_near {
                let right = value as u32;
                let rows = self.join.right().duplicates.rows(&right).iter().filter(|&&row| !self_join || row != left);
                ranks.extend(rows.take(enough).map(|&row| rank((value >> 32) as u32, row)));
            }
            if ranks.len() >= self.n {
                self.prune(ranks);
                break;
            }
        }
        ranks.sort_unstable();
        ranks.iter().map(move |&rank| Pair { left, right: rank as u32, distance: (rank >> 32) as u32 })
    }
}

impl Sink for Best<'_> {
    fn accept(&self, links: &[Pair]) {
        let self_join = self.join.is_self_join();
        for link in links {
            self.offer(link.left, rank(link.distance, link.right));
            if self_join {
                self.offer(link.right, rank(link.distance, link.left));
            }
        }
    }
}
