//! One thread's buffers. Candidates become found pairs of ids, and those become links of rows.

use super::Orientation;
use super::candidates::{Candidate, Verifier};
use super::lookup::Lookup;
use super::unit::Unit;
use crate::Pair;
use crate::api::Counters;
use crate::corpus::Corpus;
use crate::reduce::Sink;
use crate::verify::planes::{Owners, Planes};

/// Each buffer is emptied at this size, while it is still in the L1 or L2 cache.
const BATCH: usize = 1024;
const LINK_BATCH: usize = 4096;

/// A pair that is within the threshold on its codes, and owned by the unit that found it.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub member: u32,
    pub probe: u32,
    pub distance: u32,
}

#[derive(Default)]
pub(super) struct Worker {
    pub lookups: Vec<Lookup>,
    pub candidates: Vec<Candidate>,
    pub found: Vec<Found>,
    links: Vec<Pair>,
    pub planes: Planes,
    pub owners: Owners,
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

    #[inline(always)]
    pub fn link_if_full(&mut self, unit: &Unit) {
        if self.found.len() >= BATCH {
            self.link(unit);
        }
    }

    /// Ends every task, because the next may belong to another unit.
    #[inline(never)]
    pub fn finish(&mut self, unit: &Unit) {
        if !self.candidates.is_empty() {
            let masked = self.verifier.verify(unit, &self.candidates, &mut self.found);
            self.counters.verified += self.candidates.len() as u64;
            self.counters.masked_batches += u64::from(masked);
            self.candidates.clear();
        }
        self.link(unit);
    }

    #[inline(never)]
    fn link(&mut self, unit: &Unit) {
        let engine = unit.job.engine;
        let (members, probes) = (engine.members.corpus, engine.probes.corpus);
        if let Some(parent) = unit.parent {
            self.found.retain(|found| parent.owns(members.string(found.member), probes.string(found.probe)));
        }
        // Blocks are part of the key, but keys can collide.
        if !members.blocks.is_empty() {
            self.found.retain(|found| members.block(found.member) == probes.block(found.probe));
        }
        let start = self.links.len();
        self.links.extend(self.found.drain(..).map(|Found { member, probe, distance }| Pair {
            left: members.rows[member as usize],
            right: probes.rows[probe as usize],
            distance,
        }));
        let flags = || self.links[start..].iter().fold(0, |flags, link| flags | link.left | link.right);
        if (members.has_inexact || probes.has_inexact) && flags() & Corpus::INEXACT != 0 {
            self.measure_inexact(unit, start);
        }
        let links = self.links[start..].iter_mut();
        match engine.orientation {
            Orientation::MembersLeft => {}
            Orientation::MembersRight => links.for_each(|link| std::mem::swap(&mut link.left, &mut link.right)),
            Orientation::SelfJoin => links.for_each(|link| {
                (link.left, link.right) = (link.left.min(link.right), link.left.max(link.right));
            }),
        }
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
                let r = engine.members.side.get(link.left as usize)?;
                let s = engine.probes.side.get(link.right as usize)?;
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
