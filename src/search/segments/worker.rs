//! One thread's buffers, in which candidates become links.

use super::candidates::{self, Candidate};
use super::pass::Pass;
use crate::search::links::{Found, Links};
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
            candidates::verify(pass, &mut self.candidates, &mut self.lanes, &mut self.links);
            self.settle(pass);
        }
    }

    /// Makes links of what was found, unless it belongs to another block or to another pass.
    #[inline(never)]
    pub fn settle(&mut self, pass: &Pass) {
        let members = pass.search.members.corpus;
        let probes = pass.search.probes.corpus;
        if pass.checks_ids() {
            // Blocks are part of the key, but keys can collide.
            self.links.found.retain(|&Found { member, probe, .. }| {
                members.block(member) == probes.block(probe)
                    && pass.parent.is_none_or(|parent| {
                        parent.owns(members.string(member), probes.string(probe))
                    })
            });
        }
        self.links.settle(pass.search);
    }
}
