//! Samples that do not depend on the order in which things are met.
//!
//! Each pair or row draws a lot from its position alone, and the lowest lots are kept. So a sample is
//! the same for any number of threads, and however the input was cut into pieces.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::levels::LEVELS;
use crate::Pair;

pub(super) const PAIRS_PER_LEVEL: usize = 8;

#[inline]
pub(super) fn lot(first: u64, second: u32) -> u64 {
    let mixed = (first.rotate_left(32) ^ u64::from(second) ^ 0x2545_F491_4F6C_DD1D)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 32).wrapping_mul(0xBF58_476D_1CE4_E5B9)
}

/// The `count` of `rows` with the lowest lots, each with its lot. They follow `rows_before` others.
pub(super) fn draw(
    rows: impl Iterator<Item = u32>,
    rows_before: u64,
    count: usize,
) -> Vec<(u64, u32)> {
    let mut lowest = std::collections::BinaryHeap::new();
    for row in rows {
        let drawn = (lot(rows_before + u64::from(row), 0), row);
        if lowest.len() < count {
            lowest.push(drawn);
        } else if let Some(mut highest) = lowest.peek_mut().filter(|highest| drawn < **highest) {
            *highest = drawn;
        }
    }
    lowest.into_sorted_vec()
}

/// Counts and samples the pairs of each level, from any number of workers.
pub(super) struct Urns {
    counts: Vec<AtomicU64>,
    /// For each level, the lot that a pair must be below. Soon few are, so the lock is rarely taken.
    cutoffs: Vec<AtomicU64>,
    drawn: Mutex<Vec<Vec<(u64, Pair)>>>,
}

impl Urns {
    pub fn new() -> Self {
        Urns {
            counts: (0..LEVELS).map(|_| AtomicU64::new(0)).collect(),
            cutoffs: (0..LEVELS).map(|_| AtomicU64::new(u64::MAX)).collect(),
            drawn: Mutex::new(vec![Vec::new(); LEVELS]),
        }
    }

    /// The left rows of `pairs` follow `rows_before` others.
    pub fn add(&self, pairs: &[Pair], rows_before: u64, level_of: impl Fn(Pair) -> usize) {
        let mut counts = [0u32; LEVELS];
        for &pair in pairs
            .iter()
            .filter(|pair| pair.left != Pair::UNMATCHED && pair.right != Pair::UNMATCHED)
        {
            let level = level_of(pair);
            counts[level] += 1;
            let lot = lot(rows_before + u64::from(pair.left), pair.right);
            if lot < self.cutoffs[level].load(Relaxed) {
                self.keep(level, lot, pair);
            }
        }
        for (total, count) in self
            .counts
            .iter()
            .zip(counts)
            .filter(|&(_, count)| count > 0)
        {
            total.fetch_add(count.into(), Relaxed);
        }
    }

    #[cold]
    fn keep(&self, level: usize, lot: u64, pair: Pair) {
        let drawn = &mut self.drawn.lock()[level];
        drawn.insert(
            drawn.partition_point(|&(other, _)| other < lot),
            (lot, pair),
        );
        drawn.truncate(PAIRS_PER_LEVEL);
        if let Some(&(highest, _)) = drawn.get(PAIRS_PER_LEVEL - 1) {
            self.cutoffs[level].fetch_min(highest, Relaxed);
        }
    }

    pub fn count(&self, level: usize) -> u64 {
        self.counts[level].load(Relaxed)
    }

    /// The pairs that were drawn since the last call, each with its level and its lot.
    pub fn take(&mut self) -> Vec<(usize, u64, Pair)> {
        let levels = self.drawn.get_mut().iter_mut().enumerate();
        levels
            .flat_map(|(level, drawn)| drawn.drain(..).map(move |(lot, pair)| (level, lot, pair)))
            .collect()
    }
}
