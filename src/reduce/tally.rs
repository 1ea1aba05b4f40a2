use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::outlet::Outlet;
use crate::base::{Pair, Sink};

/// Counts pairs.
#[derive(Default)]
pub(crate) struct Tally(AtomicU64);

impl Tally {
    pub fn total(self) -> u64 {
        self.0.into_inner()
    }

    pub fn add(&self, pairs: u64) {
        self.0.fetch_add(pairs, Relaxed);
    }
}

impl Sink<Pair> for Tally {
    fn accept(&self, pairs: &[Pair]) {
        self.add(pairs.len() as u64);
    }
}

impl Outlet for Tally {
    fn open(&self, _: usize) -> Box<dyn Sink<Pair> + '_> {
        Box::new(|pairs: &[Pair]| self.accept(pairs))
    }
}
