//! The probes of one task that wait for a long list.
//!
//! Reading a list means fetching its members' signatures, which lie all over the memory. So the probes that
//! need one list read it one after the other, while those signatures are in the cache.

use std::collections::BTreeMap;

use super::vocabulary::Gram;

#[derive(Default)]
pub(super) struct Waiting {
    later: BTreeMap<Gram, Vec<usize>>,
    /// Those whose list is being read. The last comes up next.
    now: Vec<usize>,
}

impl Waiting {
    pub fn push(&mut self, gram: Gram, probe: usize) {
        self.later.entry(gram).or_default().push(probe);
    }

    /// The rarest list comes up first, since a probe goes on from there to commoner ones.
    pub fn pop(&mut self) -> Option<usize> {
        if self.now.is_empty() {
            self.now = self.later.pop_last()?.1;
        }
        self.now.pop()
    }

    /// The probe that comes up after `n` others, if it waits for the same list.
    pub fn after(&self, n: usize) -> Option<usize> {
        self.now.iter().nth_back(n).copied()
    }
}
