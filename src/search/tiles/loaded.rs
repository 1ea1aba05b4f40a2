//! A tile with its planes, and the visits of probes to it.

use std::ops::RangeInclusive;

use super::worker::Worker;
use crate::base::vectorized;
use crate::corpus::{Class, differing};
use crate::plan::{Filter, Planner, Tile};
use crate::search::ballots::Ballots;
use crate::search::context::Search;
use crate::search::links::Found;
use crate::search::voted::VotePlanes;
use crate::verify::sweep::SweepPlanes;
use crate::verify::votes::Grams;

enum Planes {
    Votes(VotePlanes),
    Sweep(Box<SweepPlanes>),
    None,
}

pub(super) struct Loaded {
    pub lengths: RangeInclusive<usize>,
    planes: Planes,
}

impl Loaded {
    pub fn new(planner: &Planner, tile: &Tile, grams: Option<&Grams>) -> Self {
        let lengths = planner.members.lengths_of(tile.members);
        let longest = *lengths.end();
        let strings = tile.members.iter().map(|&id| planner.members.string(id));
        let planes = match (tile.filter, grams) {
            (Filter::Votes, Some(grams)) => {
                Planes::Votes(VotePlanes::new(planner, tile.members, tile.probes, grams))
            }
            (Filter::Sweep, _) => {
                let bytes = planner.sweep_bytes(tile.members.len(), longest);
                Planes::Sweep(Box::new(SweepPlanes::new(
                    strings,
                    longest,
                    planner.level.words(),
                    bytes,
                )))
            }
            _ => Planes::None,
        };
        Loaded { lengths, planes }
    }

    pub fn bytes(&self) -> usize {
        match &self.planes {
            Planes::Votes(planes) => planes.bytes(),
            Planes::Sweep(planes) => planes.bytes(),
            Planes::None => 0,
        }
    }

    /// Compares `probes` with the tile's `members`. A tile that votes needs their `ballots`.
    pub fn visit(
        &self,
        search: &Search,
        members: &[u32],
        probes: &[u32],
        ballots: Option<&Ballots>,
        worker: &mut Worker,
    ) {
        for (class, probes) in search.probes.corpus.by_length(probes) {
            let Some((_, k)) = search.threshold.among(self.lengths.clone(), class.len) else {
                continue;
            };
            let visit = Visit {
                search,
                members,
                class,
                probes,
                k,
            };
            let counters = &mut worker.links.counters;
            counters.candidates += (members.len() * probes.len()) as u64;
            match (&self.planes, ballots) {
                (Planes::Votes(planes), Some(ballots)) => {
                    counters.voted_tiles += 1;
                    worker.filter = Filter::Votes;
                    vectorized!(search.level, _simd => visit.vote(planes, ballots, worker));
                }
                (Planes::Sweep(planes), _) => {
                    counters.swept_tiles += 1;
                    worker.filter = Filter::Sweep;
                    visit.sweep(planes, *self.lengths.end(), worker);
                }
                _ => {
                    debug_assert!(self.lengths.start() == self.lengths.end());
                    counters.unfiltered_tiles += 1;
                    worker.filter = Filter::None;
                    vectorized!(search.level, _simd => visit.offer_all(*self.lengths.end(), worker));
                }
            }
        }
    }
}

/// Probes of one length, and the most edits that they may have from a member.
struct Visit<'a> {
    search: &'a Search<'a>,
    members: &'a [u32],
    class: &'a Class,
    probes: &'a [u32],
    k: usize,
}

impl Visit<'_> {
    /// The most edits between `probe` and members of `len` symbols that are still of use.
    #[inline(always)]
    fn bounded_edits(&self, probe: u32, len: usize) -> Option<usize> {
        let Some(bounds) = self.search.bounds else {
            return Some(self.k);
        };
        // Members of one length are in the order of their rows.
        let earliest = self.search.members.corpus.row(self.members[0]);
        let reach = bounds.reach_from(self.search.probes.corpus.row(probe), len, earliest)?;
        Some(self.k.min(reach))
            .filter(|&k| len.abs_diff(self.class.len) <= k && Some(k) > self.search.settled)
    }

    #[inline(always)]
    fn vote(&self, planes: &VotePlanes, ballots: &Ballots, worker: &mut Worker) {
        let search = self.search;
        planes.vote(
            search,
            self.members,
            (self.class, self.probes),
            ballots,
            self.k,
            #[inline(always)]
            |member, probe| {
                let len = search.members.corpus.string(member).len;
                if let Some(k) = search.threshold.between(len, self.class.len) {
                    worker.offer(search, member, probe, k);
                }
            },
        );
    }

    fn sweep(&self, planes: &SweepPlanes, len: usize, worker: &mut Worker) {
        let search = self.search;
        let mut found = Vec::new();
        for &probe in self.probes.iter().take_while(|_| !search.halt.stopped()) {
            let Some(k) = self.bounded_edits(probe, len) else {
                continue;
            };
            let string = search.probes.corpus.string_in(self.class, probe);
            planes.sweep(
                (search.level, search.threshold.metric),
                string,
                k,
                &mut worker.sweeper,
                &mut found,
            );
            if found.is_empty() {
                continue;
            }
            let matches = found.drain(..).map(|(at, distance)| Found {
                member: self.members[at],
                probe,
                distance,
            });
            let matches = matches.filter(|found| search.pairs_up(found.member, probe));
            if planes.is_exact {
                worker.links.found.extend(matches);
                worker.links.settle(search);
            } else {
                matches.for_each(|found| worker.offer(search, found.member, probe, k));
            }
        }
    }

    #[inline(always)]
    fn offer_all(&self, len: usize, worker: &mut Worker) {
        let search = self.search;
        for &probe in self.probes.iter().take_while(|_| !search.halt.stopped()) {
            let Some(k) = self.bounded_edits(probe, len) else {
                continue;
            };
            let signature = search.probes.corpus.signature(probe);
            let tolerance = search.coding.signer.tolerance(k);
            for &member in self
                .members
                .iter()
                .take_while(|&&member| search.pairs_up(member, probe))
            {
                if differing(search.members.corpus.signature(member), signature) <= tolerance {
                    worker.offer(search, member, probe, k);
                }
            }
        }
    }
}
