//! One thread's buffers, in which candidates become links.

use super::candidates::{self, Candidate};
use super::pass::Pass;
use crate::base::Pair;
use crate::search::links::Links;
use crate::verify::diagonals::Lanes;
use crate::verify::planes::{Matches, Planes};

/// Candidates are verified at this size, while they are still in the L1 cache.
const BATCH: usize = 1024;

/// A substring whose key may be in the index.
#[derive(Clone, Copy)]
pub(super) struct Lookup {
    pub key: u32,
    pub probe: u32,
    pub met: candidates::Met,
    pub slot: [u32; 2],
}

#[derive(Default)]
pub(super) struct Worker {
    pub lookups: Vec<Lookup>,
    pub candidates: Vec<Candidate>,
    pub planes: Planes,
    pub matches: Matches,
    lanes: Option<Box<Lanes>>,
    pub links: Links,
}

impl Worker {
    #[inline(always)]
    pub fn verify_if_full(&mut self, pass: &Pass) {
        if self.candidates.len() >= BATCH {
            self.finish(pass);
        }
    }

    /// Ends every task, because the next may belong to another pass.
    #[inline(never)]
    pub fn finish(&mut self, pass: &Pass) {
        if !self.candidates.is_empty() {
            let start = self.links.pairs.len();
            candidates::verify(pass, &mut self.candidates, &mut self.lanes, &mut self.links);
            self.name_by_rows(pass, start);
            self.links.settle(pass.search, start);
        }
    }

    /// From `start` on, keeps the pairs that pass the checks on their ids, and gives them rows.
    #[inline(never)]
    pub fn name_by_rows(&mut self, pass: &Pass, start: usize) {
        let (members, probes) = (pass.search.members.corpus, pass.search.probes.corpus);
        if pass.checks_ids() {
            // Blocks are part of the key, but keys can collide.
            let passes = |&Pair { left, right, .. }: &Pair| {
                members.block(left) == probes.block(right)
                    && pass.parent.is_none_or(|parent| {
                        parent.owns(members.string(left), probes.string(right))
                    })
            };
            self.links
                .pairs
                .extract_if(start.., |pair| !passes(pair))
                .for_each(drop);
        }
        self.links.name_by_rows(pass.search, start);
    }
}
