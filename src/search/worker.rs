//! One thread's buffers. Candidates become pairs of a member's id and a probe's, and those become
//! links of rows.

use super::Orientation;
use super::candidates::{Candidate, Verifier};
use super::lookup::Lookup;
use super::unit::Unit;
use crate::base::{Counters, Pair, Sink, vectorized};
use crate::corpus::Corpus;
use crate::verify::planes::{Matches, Planes};

/// The buffers are emptied at these sizes, while they are still in the L1 or L2 cache.
const BATCH: usize = 1024;
const LINK_BATCH: usize = 4096;

#[derive(Default)]
pub(super) struct Worker {
    pub lookups: Vec<Lookup>,
    pub candidates: Vec<Candidate>,
    pub links: Vec<Pair>,
    pub planes: Planes,
    pub matches: Matches,
    verifier: Verifier,
    pub counters: Counters,
}

impl Worker {
    #[inline(always)]
    pub fn verify_if_full(&mut self, unit: &Unit) {
        if self.candidates.len() >= BATCH {
            self.finish(unit);
        }
    }

    /// Ends every task, because the next may belong to another unit.
    #[inline(never)]
    pub fn finish(&mut self, unit: &Unit) {
        if !self.candidates.is_empty() {
            let start = self.links.len();
            let masked = self.verifier.verify(unit, &self.candidates, &mut self.links);
            self.counters.verified += self.candidates.len() as u64;
            self.counters.masked_batches += u64::from(masked);
            self.candidates.clear();
            self.name_by_rows(unit, start);
            self.settle(unit, start);
        }
    }

    /// From `start` on, keeps the pairs that pass the checks on their ids, and gives them rows.
    #[inline(never)]
    pub fn name_by_rows(&mut self, unit: &Unit, start: usize) {
        let (members, probes) = (unit.job.engine.members.corpus, unit.job.engine.probes.corpus);
        if unit.checks_ids() {
            // Blocks are part of the key, but keys can collide.
            let passes = |&Pair { left, right, .. }: &Pair| {
                members.block(left) == probes.block(right)
                    && unit.parent.is_none_or(|parent| parent.owns(members.string(left), probes.string(right)))
            };
            self.links.extract_if(start.., |pair| !passes(pair)).for_each(drop);
        }
        let (left_rows, right_rows) = (&members.rows[..], &probes.rows[..]);
        for pair in &mut self.links[start..] {
            (pair.left, pair.right) = (left_rows[pair.left as usize], right_rows[pair.right as usize]);
        }
    }

    /// Makes links of the pairs from `start` on, which have a member's row and a probe's.
    #[inline(never)]
    pub fn settle(&mut self, unit: &Unit, start: usize) {
        let engine = unit.job.engine;
        vectorized!(engine.level, _simd => {
            let has_inexact = engine.members.corpus.has_inexact || engine.probes.corpus.has_inexact;
            if has_inexact && self.links[start..].iter().fold(0, |all, link| all | link.left | link.right) >= Corpus::INEXACT {
                self.measure_inexact(unit, start);
            }
            orient(&mut self.links[start..], engine.orientation);
        });
        if self.links.len() >= LINK_BATCH {
            self.hand_over(unit.job.sink);
        }
    }

    /// Corrects or drops the links from `start` on that were measured on shared codes.
    fn measure_inexact(&mut self, unit: &Unit, start: usize) {
        let engine = unit.job.engine;
        let mut survives = |link: &mut Pair| {
            // A shared code never equals a symbol's own, so it takes two to go wrong.
            let both = link.left & link.right & Corpus::INEXACT != 0;
            (link.left, link.right) = (link.left & !Corpus::INEXACT, link.right & !Corpus::INEXACT);
            if both {
                let r = engine.members.rows.get(link.left as usize)?;
                let s = engine.probes.rows.get(link.right as usize)?;
                let (k, indels) = (engine.threshold.between(r.len(), s.len())?, engine.threshold.has_indels());
                self.counters.remeasured += 1;
                link.distance = self.verifier.measurer.exactly_within([r, s], k, indels, engine.halt)? as u32;
            }
            Some(())
        };
        self.links.extract_if(start.., |link| survives(link).is_none()).for_each(drop);
    }

    pub fn hand_over(&mut self, sink: &dyn Sink) {
        if !self.links.is_empty() {
            sink.accept(&self.links);
            self.links.clear();
        }
    }
}

#[inline(always)]
fn orient(links: &mut [Pair], orientation: Orientation) {
    match orientation {
        Orientation::MembersLeft => {}
        Orientation::MembersRight => links.iter_mut().for_each(|link| std::mem::swap(&mut link.left, &mut link.right)),
        Orientation::SelfJoin => {
            for link in links {
                *link = Pair { left: link.left.min(link.right), right: link.left.max(link.right), ..*link };
            }
        }
    }
}
