//! A tile with its planes, and the visits of probes to it.

use std::ops::RangeInclusive;

use super::ballots::Ballots;
use super::worker::Worker;
use crate::base::{Line, fork, pack, vectorized};
use crate::corpus::{Class, Coded, differing};
use crate::plan::{Filter, Planner, Tile};
use crate::search::context::Search;
use crate::search::links::Found;
use crate::verify::sweep::SweepPlanes;
use crate::verify::votes::{self, Grams};

/// This many ballots are counted before the members that they let through are looked at.
const COUNTED_BALLOTS: usize = 256;
/// Windows are marked in tasks of about this many places, which is half a millisecond for a full tile.
const TASK_PLACES: usize = 1024;

enum Planes {
    Votes(Vec<Line>),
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
                let k = planner
                    .threshold
                    .up_to(longest, planner.longest_probe(longest, tile.probes));
                let strings: Vec<Coded> = strings.collect();
                let mut planes = grams.blank_planes();
                fork::map(
                    pack(grams.windows(&mut planes), TASK_PLACES, |_| grams.step),
                    |windows| {
                        windows
                            .into_iter()
                            .for_each(|(window, planes)| grams.mark(window, &strings, k, planes));
                    },
                );
                Planes::Votes(planes)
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
            Planes::Votes(planes) => size_of_val(&planes[..]),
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
    /// In a self-join, a probe pairs only with the members before it.
    #[inline(always)]
    fn pairs_with(&self, member: u32, probe: u32) -> bool {
        member < probe || !self.search.is_self_join()
    }

    /// The most edits between `probe` and members of `len` symbols that are still of use.
    #[inline(always)]
    fn bounded_edits(&self, probe: u32, len: usize) -> Option<usize> {
        let Some(bounds) = self.search.bounds else {
            return Some(self.k);
        };
        let reach = bounds.reach(self.search.probes.corpus.row(probe), len)?;
        Some(self.k.min(reach)).filter(|&k| len.abs_diff(self.class.len) <= k)
    }

    #[inline(always)]
    fn vote(&self, planes: &[Line], ballots: &Ballots, worker: &mut Worker) {
        let search = self.search;
        let mut passed = Vec::new();
        let (ballots, each) = ballots.of(self.probes, self.class.len);
        let tolerance = search.coding.signer.tolerance(self.k);
        for (probes, ballots) in self
            .probes
            .chunks(COUNTED_BALLOTS)
            .zip(ballots.chunks(COUNTED_BALLOTS * each))
        {
            votes::count(search.level, planes, (ballots, each), self.k, &mut passed);
            for word in passed.drain(..) {
                let probe = probes[usize::from(word.ballot)];
                let signature = search.probes.corpus.signature(probe);
                for &member in word.places().map_while(|at| self.members.get(at)) {
                    if differing(search.members.corpus.signature(member), signature) <= tolerance
                        && self.pairs_with(member, probe)
                        && let Some(k) = search
                            .threshold
                            .between(search.members.corpus.string(member).len, self.class.len)
                    {
                        worker.offer(search, member, probe, k);
                    }
                }
            }
        }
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
            let matches = matches.filter(|found| self.pairs_with(found.member, probe));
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
                .take_while(|&&member| self.pairs_with(member, probe))
            {
                if differing(search.members.corpus.signature(member), signature) <= tolerance {
                    worker.offer(search, member, probe, k);
                }
            }
        }
    }
}
