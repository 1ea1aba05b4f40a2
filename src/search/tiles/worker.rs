//! One thread's buffers, in which the pairs that a tile lets through become links.

use crate::base::Pair;
use crate::plan::Filter;
use crate::search::context::Search;
use crate::search::links::Links;
use crate::verify::banded::{self, Banded};
use crate::verify::sweep::Sweeper;

/// Enough pairs to keep the lanes full for most of a batch.
const BATCH: usize = 1024;

#[derive(Default)]
pub(super) struct Worker {
    /// A member's id, a probe's, and the most edits that they may have.
    candidates: Vec<Pair>,
    /// What let the latest candidates through.
    pub filter: Filter,
    pub sweeper: Sweeper,
    banded: Banded,
    pub links: Links,
}

impl Worker {
    /// Queues a pair that may be within `k` edits.
    #[inline(always)]
    pub fn offer(&mut self, search: &Search, member: u32, probe: u32, k: usize) {
        self.candidates.push(Pair {
            left: member,
            right: probe,
            distance: k as u32,
        });
        if self.candidates.len() == BATCH {
            self.measure(search);
        }
    }

    /// Ends every task. Bounds only tighten by links that are handed over.
    pub fn finish(&mut self, search: &Search) {
        self.measure(search);
        self.links.hand_over(search);
    }

    #[inline(never)]
    fn measure(&mut self, search: &Search) {
        let Some(most) = self
            .candidates
            .iter()
            .map(|candidate| candidate.distance)
            .max()
        else {
            return;
        };
        let (members, probes, metric) = (
            search.members.corpus,
            search.probes.corpus,
            search.threshold.metric,
        );
        let (start, len) = (
            self.links.pairs.len(),
            members.string(self.candidates[0].left).len,
        );
        if search
            .planner()
            .prefers_lanes(self.filter, len, most as usize, self.candidates.len())
        {
            let band = |candidate: &Pair| {
                let (member, probe) = (
                    members.string(candidate.left),
                    probes.string(candidate.right),
                );
                let (corpus, strings) = if member.len > probe.len {
                    (members, (member, probe))
                } else {
                    (probes, (probe, member))
                };
                banded::Band::new(metric, candidate.distance as usize, strings, |lead| {
                    corpus.codes_before(strings.0, lead)
                })
            };
            let (bands, mut found): (Vec<_>, _) =
                (self.candidates.iter().map(band).collect(), Vec::new());
            self.banded.measure(
                (search.level, metric, members.width),
                &bands,
                search.halt,
                &mut found,
            );
            self.links
                .pairs
                .extend(found.into_iter().map(|(at, distance)| Pair {
                    distance,
                    ..self.candidates[at]
                }));
            self.links.counters.banded_batches += 1;
        } else {
            for &candidate in self
                .candidates
                .iter()
                .take_while(|_| !search.halt.stopped())
            {
                let (member, probe) = (
                    members.string(candidate.left),
                    probes.string(candidate.right),
                );
                let distance = self.links.measurer.within(
                    member,
                    probe,
                    candidate.distance as usize,
                    (search.level, metric),
                    search.halt,
                );
                self.links.pairs.extend(distance.map(|distance| Pair {
                    distance: distance as u32,
                    ..candidate
                }));
            }
        }
        self.links.counters.verified += self.candidates.len() as u64;
        self.candidates.clear();
        self.settle(search, start);
    }

    /// Makes links of the pairs of ids from `start` on.
    pub fn settle(&mut self, search: &Search, start: usize) {
        self.links.name_by_rows(search, start);
        self.links.settle(search, start);
    }
}
