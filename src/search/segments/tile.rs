//! Compares some members of a heavy list with some of its probes, by the cheaper of two kernels.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::candidates::{Candidate, Met};
use super::pass::Pass;
use super::worker::Worker;
use crate::base::vectorized;
use crate::corpus::{Class, Corpus, Keys, Label};
use crate::index::SegmentIndex;
use crate::search::links::{Found, Labelled};
use crate::verify::owner::Pairing;
use crate::verify::planes::{self, Planes, Visit};
use crate::verify::scan::scan;

/// The signatures of this many probes are tried, to see how many members a scan would leave to verify.
const TRIAL_PROBES: usize = 4;
/// Signatures are fetched this many probes ahead.
const AHEAD: usize = 6;
/// Probes go through each step of the planes together, so that no step waits for the one before.
const SWEPT_PROBES: usize = 64;

pub(super) struct ListTile<'a> {
    /// The members' places in the index.
    pub members: Range<usize>,
    pub probes: &'a [u32],
}

impl ListTile<'_> {
    pub fn run(&self, pass: &Pass, index: &SegmentIndex, worker: &mut Worker) {
        let search = pass.search;
        let try_scans = || vectorized!(search.level, simd => self.try_scans(simd, pass, index));
        if !search.planner().prefers_planes(
            pass.band,
            self.members.len(),
            self.probes.len(),
            try_scans,
        ) {
            worker.links.counters.scanned_tiles += 1;
            return vectorized!(search.level, simd => self.scan(simd, pass, index, worker));
        }
        worker.links.counters.plane_tiles += 1;
        let corpus = search.members.corpus;
        let class = &corpus.classes_with(pass.band.lengths.clone())[0];
        let mut planes = std::mem::take(&mut worker.planes);
        let mut rest = &index.members[self.members.clone()];
        while !rest.is_empty() {
            let strings = rest.iter().map(|&id| corpus.string_in(class, id));
            let (members, later) = rest.split_at(planes.load(strings, search.level.words()));
            let labels = labels_of(corpus, members);
            let earlier = if search.is_self_join() {
                self.probes.partition_point(|&id| id <= members[0])
            } else {
                0
            };
            for (class, probes) in search.probes.corpus.by_length(&self.probes[earlier..]) {
                if let Some(pairing) = pass.pairing(*pass.band.lengths.end(), class.len) {
                    let loaded = Loaded {
                        pass,
                        planes: &planes,
                        members,
                        labels: &labels,
                        class,
                        pairing,
                    };
                    vectorized!(search.level, _simd => loaded.run(probes, worker));
                }
            }
            rest = later;
        }
        worker.planes = planes;
    }

    /// The members that a probe meets, and those that its signature lets through, by a few probes.
    #[inline(always)]
    fn try_scans<S: Simd>(&self, simd: S, pass: &Pass, index: &SegmentIndex) -> (f64, f64) {
        let search = pass.search;
        let tolerance = search.coding.signer.tolerance(pass.band.edits);
        let mut tried = 0;
        let mut met = 0;
        let mut passed = 0;
        let step = self.probes.len().div_ceil(TRIAL_PROBES);
        for &probe in self.probes.iter().skip(step / 2).step_by(step) {
            let before = |&id: &u32| id < probe || !search.is_self_join();
            let visible = index.members[self.members.clone()].partition_point(before);
            let list = self.members.start..self.members.start + visible;
            scan(
                simd,
                &index.signatures,
                list,
                search.probes.corpus.signature(probe),
                tolerance,
                |_| passed += 1,
            );
            tried += 1;
            met += visible;
        }
        (
            met as f64 / f64::from(tried),
            f64::from(passed) / f64::from(tried),
        )
    }

    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, pass: &Pass, index: &SegmentIndex, worker: &mut Worker) {
        let search = pass.search;
        let tolerance = search.coding.signer.tolerance(pass.band.edits);
        let members = &index.members[self.members.clone()];
        let mut visible = if search.is_self_join() {
            0
        } else {
            members.len()
        };
        for (at, &probe) in self
            .probes
            .iter()
            .enumerate()
            .take_while(|_| !search.halt.stopped())
        {
            if let Some(&later) = self.probes.get(at + AHEAD) {
                search.probes.corpus.prefetch_signature(later);
            }
            visible += members[visible..]
                .iter()
                .take_while(|&&id| id < probe)
                .count();
            let list = self.members.start..self.members.start + visible;
            worker.links.counters.candidates += visible as u64;
            scan(
                simd,
                &index.signatures,
                list,
                search.probes.corpus.signature(probe),
                tolerance,
                #[inline(always)]
                |at| {
                    worker.candidates.push(Candidate {
                        member: index.members[at],
                        probe,
                        met: Met::Anywhere,
                    });
                },
            );
            worker.verify_if_full(pass);
        }
    }
}

/// Looking a label up once for each string spares a lookup for each of its matches.
#[inline(always)]
fn labels_of<const MOST: usize>(corpus: &Corpus, ids: &[u32]) -> [Label; MOST] {
    let mut labels = [Label::default(); MOST];
    for (label, &id) in labels.iter_mut().zip(ids) {
        *label = corpus.label(id);
    }
    labels
}

/// Loaded planes, and probes of one length.
struct Loaded<'a> {
    pass: &'a Pass<'a>,
    planes: &'a Planes,
    members: &'a [u32],
    labels: &'a [Label; planes::MAX_MEMBERS],
    class: &'a Class,
    pairing: Pairing<'a>,
}

impl Loaded<'_> {
    #[inline(always)]
    fn run(&self, probes: &[u32], worker: &mut Worker) {
        let Loaded {
            pass,
            planes,
            members,
            labels,
            class,
            pairing,
        } = *self;
        let search = pass.search;
        let corpus = search.probes.corpus;
        let keys = Keys::new(pass.band.cuts.segment(pass.segment).len(), corpus.width);
        worker
            .matches
            .select(&pairing, pass.segment, keys.are_exact());
        let mut visits = Vec::with_capacity(SWEPT_PROBES);
        let mut visible = if search.is_self_join() {
            0
        } else {
            members.len()
        };
        for probes in probes.chunks(SWEPT_PROBES) {
            visits.clear();
            for &id in probes {
                corpus.prefetch_label(id);
                visible += members[visible..]
                    .iter()
                    .take_while(|&&member| member < id)
                    .count();
                worker.links.counters.candidates += visible as u64;
                visits.push(Visit {
                    probe: corpus.string_in(class, id),
                    visible: visible as u32,
                });
            }
            worker.matches.find(search.level, planes, &visits, &pairing);
            let matches = worker.matches.pairs();
            if pass.checks_ids() {
                worker
                    .links
                    .found
                    .extend(matches.map(|(member, visit, distance)| Found {
                        member: members[member],
                        probe: probes[visit],
                        distance,
                    }));
            } else {
                let probe_labels: [Label; SWEPT_PROBES] = labels_of(corpus, probes);
                // `extend` would not be inlined, and would then lose this level's instructions.
                worker
                    .links
                    .labelled
                    .resize(matches.len(), Labelled::default());
                for (labelled, (member, visit, distance)) in
                    worker.links.labelled.iter_mut().zip(matches)
                {
                    *labelled = Labelled {
                        member: labels[member % planes::MAX_MEMBERS],
                        probe: probe_labels[visit % SWEPT_PROBES],
                        distance,
                    };
                }
            }
            worker.settle(pass);
        }
    }
}
