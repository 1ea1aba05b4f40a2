//! One thread's buffers, in which the candidates that a tile lets through become links.

use crate::plan::Filter;
use crate::search::context::Search;
use crate::search::links::{Found, Links};
use crate::verify::banded::{Banded, BandedPair};
use crate::verify::sweep::Sweeper;

/// This many candidates keep the lanes full for most of a batch.
const BATCH: usize = 1024;

/// A member and a probe that a filter has let through, by their ids.
#[derive(Clone, Copy)]
struct Candidate {
    member: u32,
    probe: u32,
    /// The most edits that they may have.
    edits: u32,
}

impl Candidate {
    fn found(self, distance: u32) -> Found {
        Found {
            member: self.member,
            probe: self.probe,
            distance,
        }
    }
}

#[derive(Default)]
pub(super) struct Worker {
    candidates: Vec<Candidate>,
    /// What let the latest candidates through.
    pub filter: Filter,
    pub sweeper: Sweeper,
    banded: Banded,
    pub links: Links,
}

impl Worker {
    /// Queues a member and a probe that may be within `k` edits.
    #[inline(always)]
    pub fn offer(&mut self, search: &Search, member: u32, probe: u32, k: usize) {
        self.candidates.push(Candidate {
            member,
            probe,
            edits: k as u32,
        });
        if self.candidates.len() == BATCH {
            self.measure(search);
        }
    }

    /// Every task ends with this, because bounds only tighten by links that are handed over.
    pub fn finish(&mut self, search: &Search) {
        self.measure(search);
        self.links.hand_over(search);
    }

    /// Empties the queue, by the kernel that suits it.
    #[inline(never)]
    fn measure(&mut self, search: &Search) {
        let Some(most_edits) = self
            .candidates
            .iter()
            .map(|candidate| candidate.edits)
            .max()
        else {
            return;
        };
        let len = search.members.corpus.string(self.candidates[0].member).len;
        let count = self.candidates.len();
        if search
            .planner()
            .prefers_lanes(self.filter, len, most_edits as usize, count)
        {
            self.measure_in_lanes(search);
        } else {
            self.measure_singly(search);
        }
        self.links.counters.verified += count as u64;
        self.candidates.clear();
        self.links.settle(search);
    }

    fn measure_in_lanes(&mut self, search: &Search) {
        let members = search.members.corpus;
        let probes = search.probes.corpus;
        let metric = search.threshold.metric;
        let prepare = |candidate: &Candidate| {
            let member = members.string(candidate.member);
            let probe = probes.string(candidate.probe);
            let (corpus, longer, shorter) = match member.len > probe.len {
                true => (members, member, probe),
                false => (probes, probe, member),
            };
            let codes_before = |lead| corpus.codes_before(longer, lead);
            BandedPair::new(
                metric,
                candidate.edits as usize,
                (longer, shorter),
                codes_before,
            )
        };
        let pairs: Vec<BandedPair> = self.candidates.iter().map(prepare).collect();
        let mut distances = Vec::new();
        let how = (search.level, metric, members.width);
        self.banded
            .measure(how, &pairs, search.halt, &mut distances);
        let found = |(at, distance): (usize, u32)| self.candidates[at].found(distance);
        self.links.found.extend(distances.into_iter().map(found));
        self.links.counters.banded_batches += 1;
    }

    fn measure_singly(&mut self, search: &Search) {
        let how = (search.level, search.threshold.metric);
        for candidate in self
            .candidates
            .iter()
            .take_while(|_| !search.halt.stopped())
        {
            let member = search.members.corpus.string(candidate.member);
            let probe = search.probes.corpus.string(candidate.probe);
            let k = candidate.edits as usize;
            if let Some(distance) = self
                .links
                .measurer
                .within(member, probe, k, how, search.halt)
            {
                self.links.found.push(candidate.found(distance as u32));
            }
        }
    }
}
