//! Adds up what a probe shares with every member, by reading all its lists.
//!
//! This is one row of a sparse matrix product. It takes over where the filter lets too much through, as with
//! long texts that are not much alike, so that no search costs much more than that product.

use std::ops::Range;

use super::lists::Lists;
use super::probe::{Probe, Terms};
use super::sets::Sets;
use crate::base::{Counters, Halt};

/// The sums that are tested together.
const STRETCH: usize = 32;
/// Testing this many sums in order costs as much as visiting one entry of a list again.
const SUMS_PER_ENTRY: usize = 8;

pub(super) struct Product<'a> {
    terms: Terms<'a>,
    /// They have every entry of the members in `window`.
    lists: &'a Lists,
    window: Range<u32>,
    /// The root of the weight of each place in `window`.
    roots: &'a [f32],
    halt: &'a Halt,
}

/// What the product keeps for one thread. All sums are 0 between two probes.
#[derive(Default)]
pub(super) struct Sums(Vec<u32>);

/// The root of the weight of each member in `window`.
pub(super) fn roots(members: &Sets, window: Range<u32>) -> Vec<f32> {
    let root = |member| (members.get(member).weight as f32).sqrt();
    window.map(root).collect()
}

impl<'a> Product<'a> {
    pub fn new(
        terms: Terms<'a>,
        lists: &'a Lists,
        first_member: u32,
        roots: &'a [f32],
        halt: &'a Halt,
    ) -> Self {
        Product {
            terms,
            lists,
            window: first_member..first_member + roots.len() as u32,
            roots,
            halt,
        }
    }

    /// Finds the matches of `probe` in the window that are not done yet.
    pub fn run(&self, probe: &mut Probe, Sums(sums): &mut Sums, counters: &mut Counters) {
        sums.resize(self.window.len(), 0);
        // Weights are added in units that keep the sums within 31 bits, rounded up.
        let shift = (probe.weight | 1).ilog2().saturating_sub(29);
        let open = probe.first_open()..probe.grams.len();
        let mut entries = 0;
        for &gram in &probe.grams[open.clone()] {
            let units = self.terms.vocabulary.weight(gram).div_ceil(1 << shift) as u32;
            let members = &self.lists.members[self.lists.entries(gram, probe.block.as_ref())];
            entries += members.len();
            for &member in members {
                sums[(member - self.window.start) as usize] += units;
            }
        }
        counters.substrings += open.len() as u64;
        counters.candidates += entries as u64;

        let per_floor = (probe.weight as f64).sqrt() / (1u64 << shift) as f64;
        let needed = |probe: &Probe| (probe.progress.safe_floor() * per_floor) as f32;
        let mut examine = |probe: &mut Probe, at: usize, sum: u32| {
            if sum > 0 && sum as f32 >= needed(probe) * self.roots[at] && !self.halt.stopped() {
                probe.verify(self.window.start + at as u32, &self.terms);
                counters.verified += 1;
            }
        };
        if entries < sums.len() / SUMS_PER_ENTRY {
            for nth in open {
                for entry in self.lists.entries(probe.grams[nth], probe.block.as_ref()) {
                    let at = (self.lists.members[entry] - self.window.start) as usize;
                    examine(probe, at, std::mem::take(&mut sums[at]));
                }
            }
            return;
        }
        let stretches = sums.chunks_mut(STRETCH).zip(self.roots.chunks(STRETCH));
        for (start, (sums, roots)) in (0..).step_by(STRETCH).zip(stretches) {
            let least = needed(probe);
            let reaches = |(&sum, &root): (&u32, &f32)| sum as i32 as f32 >= least * root;
            // Without an early exit, the compiler turns this test into vector code.
            if sums
                .iter()
                .zip(roots)
                .fold(false, |any, both| any | reaches(both))
            {
                for (at, &sum) in (start..).zip(&*sums) {
                    examine(probe, at, sum);
                }
            }
            sums.fill(0);
        }
    }
}
