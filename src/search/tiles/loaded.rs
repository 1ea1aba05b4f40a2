//! A tile with its planes, and the visits of probes to it.

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;

use super::worker::Worker;
use crate::base::{Line, ones, table, vectorized};
use crate::corpus::{Class, Corpus, differing};
use crate::plan::{Filter, Planner, Tile, few_beside_a_sweep};
use crate::search::ballots::Ballots;
use crate::search::context::Search;
use crate::search::links::Found;
use crate::search::voted::VotePlanes;
use crate::verify::bags::{self, Bag, BagPlanes};
use crate::verify::sweep::SweepPlanes;
use crate::verify::votes::Grams;

/// This many probes go through each step together, so that their cache misses overlap. A word has a bit for each.
const BATCH_PROBES: usize = 64;

/// What is worked out once for each probe, for all the tiles that it visits.
#[derive(Clone, Copy)]
pub(super) enum Notes<'a> {
    Ballots(&'a Ballots<'a>),
    Bags(&'a Bags<'a>),
    None,
}

/// The bags of some probes, whose ids ascend.
pub(super) struct Bags<'a> {
    probes: &'a [u32],
    bags: Vec<Bag>,
}

impl<'a> Bags<'a> {
    pub fn new(corpus: &Corpus, probes: &'a [u32], classes: &[u8; 256]) -> Self {
        let bags = table(probes.len(), |at| {
            bags::bag(corpus.string(probes[at as usize]), classes)
        });
        Bags { probes, bags }
    }

    /// The bags of consecutive `probes`.
    fn of(&self, probes: &[u32]) -> &[Bag] {
        let first = self.probes.partition_point(|&id| id < probes[0]);
        let places = first..first + probes.len();
        debug_assert_eq!(&self.probes[places.clone()], probes);
        &self.bags[places]
    }
}

enum Planes {
    Votes(VotePlanes),
    /// Bags are tried first, if there are any.
    Sweep(Box<SweepPlanes>, Option<BagPlanes>),
    None,
}

pub(super) struct Loaded {
    pub lengths: RangeInclusive<usize>,
    planes: Planes,
}

impl Loaded {
    pub fn new(planner: &Planner, tile: &Tile, grams: Option<&Grams>, has_bags: bool) -> Self {
        let lengths = planner.members.lengths_of(tile.members);
        let longest = *lengths.end();
        let strings = tile.members.iter().map(|&id| planner.members.string(id));
        let planes = match (tile.filter, grams) {
            (Filter::Votes, Some(grams)) => {
                Planes::Votes(VotePlanes::new(planner, tile.members, tile.probes, grams))
            }
            (Filter::Sweep, _) => {
                let bytes = planner.sweep_bytes(tile.members.len(), longest);
                let planes =
                    SweepPlanes::new(strings.clone(), longest, planner.level.words(), bytes);
                let classes = planner.bag_classes(longest).filter(|_| has_bags);
                Planes::Sweep(
                    Box::new(planes),
                    classes.map(|classes| BagPlanes::new(strings, longest, classes)),
                )
            }
            _ => Planes::None,
        };
        Loaded { lengths, planes }
    }

    pub fn bytes(&self) -> usize {
        match &self.planes {
            Planes::Votes(planes) => planes.bytes(),
            Planes::Sweep(planes, bags) => {
                planes.bytes() + bags.as_ref().map_or(0, BagPlanes::bytes)
            }
            Planes::None => 0,
        }
    }

    /// Compares `probes` with the tile's `members`. A tile that votes, or has bags, needs their `notes`.
    pub fn visit(
        &self,
        search: &Search,
        members: &[u32],
        probes: &[u32],
        notes: Notes,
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
            match (&self.planes, notes) {
                (Planes::Votes(planes), Notes::Ballots(ballots)) => {
                    counters.voted_tiles += 1;
                    worker.filter = Filter::Votes;
                    vectorized!(search.level, _simd => visit.vote(planes, ballots, worker));
                }
                (Planes::Sweep(planes, Some(bag_planes)), Notes::Bags(bags)) => {
                    counters.swept_tiles += 1;
                    counters.bagged_tiles += 1;
                    worker.filter = Filter::Sweep;
                    let len = *self.lengths.end();
                    vectorized!(search.level, simd => visit.sweep_after_bags(simd, (planes, bag_planes), bags, len, worker));
                }
                (Planes::Sweep(planes, _), _) => {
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

/// A probe that can still use a member of a tile.
#[derive(Clone, Copy, Default)]
struct Open {
    /// Its place among the probes of the visit.
    at: usize,
    /// The most edits that are of use to it.
    k: usize,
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
    /// Visits, a batch at a time, the probes that can still use a member of `len` symbols.
    #[inline(always)]
    fn for_open_probes(&self, len: usize, mut visit: impl FnMut(&[Open])) {
        let search = self.search;
        let unsettled = search.settled.map_or(0, |settled| settled + 1);
        let fewest = len.abs_diff(self.class.len).max(unsettled);
        // Members of one length are in the order of their rows.
        let earliest = search.members.corpus.row(self.members[0]);
        let mut rows = [0; BATCH_PROBES];
        let mut beyond = [u32::MAX; BATCH_PROBES];
        let mut open = [Open::default(); BATCH_PROBES];
        let batches = self.probes.chunks(BATCH_PROBES).enumerate();
        for (batch, probes) in batches.take_while(|_| !search.halt.stopped()) {
            let beyond = &mut beyond[..probes.len()];
            if let Some(bounds) = search.bounds {
                for (row, &probe) in rows.iter_mut().zip(probes) {
                    *row = search.probes.corpus.row(probe);
                }
                bounds.beyond_reach(&rows[..probes.len()], len, earliest, beyond);
            }
            let mut count = 0;
            for (at, &too_many) in beyond.iter().enumerate() {
                let too_many = (too_many as usize).min(self.k.saturating_add(1));
                open[count] = Open {
                    at: batch * BATCH_PROBES + at,
                    k: too_many.saturating_sub(1),
                };
                count += usize::from(too_many > fewest);
            }
            visit(&open[..count]);
        }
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
        let how = (search.level, search.threshold.metric);
        let mut found = Vec::new();
        self.for_open_probes(len, |open| {
            for &Open { at, k } in open.iter().take_while(|_| !search.halt.stopped()) {
                let probe = self.probes[at];
                let string = search.probes.corpus.string_in(self.class, probe);
                planes.sweep(how, string, k, &mut worker.sweeper, &mut found);
                self.take_swept(planes, (probe, k), &mut found, worker);
            }
        });
    }

    /// Sweeps only if bags leave many members, and measures a few by themselves.
    #[inline(always)]
    fn sweep_after_bags<S: Simd>(
        &self,
        simd: S,
        (planes, bag_planes): (&SweepPlanes, &BagPlanes),
        bags: &Bags,
        len: usize,
        worker: &mut Worker,
    ) {
        let search = self.search;
        let how = (search.level, search.threshold.metric);
        let string = |at: usize| search.probes.corpus.string_in(self.class, self.probes[at]);
        let bags = bags.of(self.probes);
        let mut found = Vec::new();
        let mut all_ruled_out = [Line::default(); BATCH_PROBES];
        self.for_open_probes(
            len,
            #[inline(always)]
            |open| {
                // Whether any member is left cannot be predicted, so nothing here depends on it.
                let mut has_members = 0;
                for (nth, (&Open { at, k }, ruled_out)) in
                    open.iter().zip(&mut all_ruled_out).enumerate()
                {
                    let out = bag_planes.rule_out(simd, &bags[at], self.class.len, k);
                    out.store_slice(&mut ruled_out.0[..S::u64s::LEN]);
                    has_members |= u64::from(!out.simd_eq(u64::MAX).all_true()) << nth;
                }
                ones(has_members).for_each(|nth| string(open[nth].at).prefetch());
                for nth in ones(has_members) {
                    let Open { at, k } = open[nth];
                    let probe = self.probes[at];
                    let ruled_out = &all_ruled_out[nth];
                    let words = &ruled_out.0[..S::u64s::LEN];
                    let left: u32 = words.iter().map(|word| word.count_zeros()).sum();
                    if left as usize > few_beside_a_sweep(k) {
                        planes.sweep_without(
                            ruled_out,
                            how,
                            (string(at), k),
                            &mut worker.sweeper,
                            &mut found,
                        );
                        self.take_swept(planes, (probe, k), &mut found, worker);
                    } else {
                        for (members, &word) in self.members.chunks(64).zip(words) {
                            for member in ones(!word).map(|bit| members[bit]) {
                                worker.offer(search, member, probe, k);
                            }
                        }
                    }
                }
            },
        );
    }

    /// Empties what a sweep has `found` for one probe into links, or into candidates if it was not exact.
    #[inline(always)]
    fn take_swept(
        &self,
        planes: &SweepPlanes,
        (probe, k): (u32, usize),
        found: &mut Vec<(usize, u32)>,
        worker: &mut Worker,
    ) {
        if found.is_empty() {
            return;
        }
        let search = self.search;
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

    #[inline(always)]
    fn offer_all(&self, len: usize, worker: &mut Worker) {
        let search = self.search;
        self.for_open_probes(
            len,
            #[inline(always)]
            |open| {
                for &Open { at, k } in open.iter().take_while(|_| !search.halt.stopped()) {
                    let probe = self.probes[at];
                    let signature = search.probes.corpus.signature(probe);
                    let tolerance = search.coding.signer.tolerance(k);
                    for &member in self
                        .members
                        .iter()
                        .take_while(|&&member| search.pairs_up(member, probe))
                    {
                        if differing(search.members.corpus.signature(member), signature)
                            <= tolerance
                        {
                            worker.offer(search, member, probe, k);
                        }
                    }
                }
            },
        );
    }
}
