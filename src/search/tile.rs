//! Compares some members of a heavy list with some of its probes, by the cheaper of two kernels.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::candidates::{Candidate, Met};
use super::unit::Unit;
use super::worker::Worker;
use crate::base::{Pair, prefetch, vectorized};
use crate::corpus::{Class, Corpus, Keys};
use crate::index::SegmentIndex;
use crate::verify::owner::Pairing;
use crate::verify::planes::{self, Planes, Visit};
use crate::verify::scan::scan;

/// Probes whose signatures are tried, to see how many members a scan would leave to verify.
const TRIAL_PROBES: usize = 4;
/// How many probes ahead their signatures are fetched.
const AHEAD: usize = 6;
/// Probes go through each step of the planes together, so that no step waits for the one before.
const SWEPT_PROBES: usize = 64;

pub(super) struct Tile<'a> {
    /// Places in the index.
    pub members: Range<usize>,
    pub probes: &'a [u32],
}

impl Tile<'_> {
    pub fn run(&self, unit: &Unit, index: &SegmentIndex, worker: &mut Worker) {
        let engine = unit.job.engine;
        let fits = *unit.band.lengths.end() <= planes::MAX_LEN && unit.band.edits <= planes::MAX_EDITS;
        let cheaper = || vectorized!(engine.level, simd => self.planes_are_cheaper(simd, unit, index));
        if !(fits && engine.tuning.planes.unwrap_or_else(cheaper)) {
            worker.counters.scanned_tiles += 1;
            return vectorized!(engine.level, simd => self.scan(simd, unit, index, worker));
        }
        worker.counters.plane_tiles += 1;
        let corpus = engine.members.corpus;
        let class = &corpus.classes_with(unit.band.lengths.clone())[0];
        let mut planes = std::mem::take(&mut worker.planes);
        let mut rest = &index.members[self.members.clone()];
        let vector_words = vectorized!(engine.level, simd => words_of(simd));
        while !rest.is_empty() {
            let strings = rest.iter().map(|&id| corpus.string_in(class, id));
            let (members, later) = rest.split_at(planes.load(strings, vector_words));
            let mut names = [0; planes::MAX_MEMBERS];
            name(unit, corpus, members, &mut names);
            let earlier = if engine.is_self_join() { self.probes.partition_point(|&id| id <= members[0]) } else { 0 };
            for (class, probes) in engine.probes.corpus.by_length(&self.probes[earlier..]) {
                if let Some(pairing) = unit.pairing(*unit.band.lengths.end(), class.len) {
                    let sweep = Sweep { unit, planes: &planes, members, names: &names, class, pairing };
                    vectorized!(engine.level, simd => sweep.run(simd, probes, worker));
                }
            }
            rest = later;
        }
        worker.planes = planes;
    }

    /// Compares rough cycle counts. Either kernel finds the same pairs.
    #[inline(always)]
    fn planes_are_cheaper<S: Simd>(&self, simd: S, unit: &Unit, index: &SegmentIndex) -> bool {
        let engine = unit.job.engine;
        let (members, probes) = (self.members.len(), self.probes.len());
        let (len, k) = (*unit.band.lengths.end(), unit.band.edits);
        let states = if engine.threshold.has_indels() { k * k / 2 + k + 1 } else { k + 1 };
        let vectors = members.div_ceil(64 * S::u64s::LEN);
        let (columns, per_state) = if k <= 4 { (len.min(24), 1) } else { (len, 3) };
        let sweep = 30 + 2 * len + vectors * columns * states * per_state;
        let operations = 500 + members * (10 + 3 * len) + probes * sweep;
        // The planes hardly branch, so their operations overlap.
        let planes = 3 * operations / 5;
        let tolerance = engine.coding.signer.tolerance(k);
        let (mut tried, mut met, mut passed) = (0, 0, 0);
        let step = probes.div_ceil(TRIAL_PROBES);
        for &probe in self.probes.iter().skip(step / 2).step_by(step) {
            let before = |&id: &u32| id < probe || !engine.is_self_join();
            let visible = index.members[self.members.clone()].partition_point(before);
            let list = self.members.start..self.members.start + visible;
            scan(simd, &index.signatures, list, engine.probes.corpus.signature(probe), tolerance, |_| passed += 1);
            (tried, met) = (tried + 1, met + visible);
        }
        let scanning = 3 * engine.probes.corpus.words * met.div_ceil(S::u64s::LEN) / 2;
        let verifying = passed * (60 + 15 * k);
        probes * (15 + (scanning + verifying) / tried) > planes
    }

    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, unit: &Unit, index: &SegmentIndex, worker: &mut Worker) {
        let engine = unit.job.engine;
        let tolerance = engine.coding.signer.tolerance(unit.band.edits);
        let members = &index.members[self.members.clone()];
        let mut visible = if engine.is_self_join() { 0 } else { members.len() };
        for (at, &probe) in self.probes.iter().enumerate().take_while(|_| !engine.halt.stopped()) {
            if let Some(&later) = self.probes.get(at + AHEAD) {
                engine.probes.corpus.prefetch_signature(later);
            }
            visible += members[visible..].iter().take_while(|&&id| id < probe).count();
            let list = self.members.start..self.members.start + visible;
            worker.counters.candidates += visible as u64;
            scan(
                simd,
                &index.signatures,
                list,
                engine.probes.corpus.signature(probe),
                tolerance,
                #[inline(always)]
                |at| {
                    worker.candidates.push(Candidate { member: index.members[at], probe, met: Met::Anywhere });
                },
            );
            worker.verify_if_full(unit);
        }
    }
}

/// What pairs call `ids`. Unless the unit needs the ids, rows spare a lookup for each pair.
#[inline(always)]
fn name(unit: &Unit, corpus: &Corpus, ids: &[u32], names: &mut [u32]) {
    match unit.checks_ids() {
        true => names[..ids.len()].copy_from_slice(ids),
        false => names.iter_mut().zip(ids).for_each(|(name, &id)| *name = corpus.rows[id as usize]),
    }
}

fn words_of<S: Simd>(_: S) -> usize {
    S::u64s::LEN
}

/// Loaded planes, and probes of one length.
struct Sweep<'a> {
    unit: &'a Unit<'a>,
    planes: &'a Planes,
    members: &'a [u32],
    names: &'a [u32; planes::MAX_MEMBERS],
    class: &'a Class,
    pairing: Pairing<'a>,
}

impl Sweep<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, probes: &[u32], worker: &mut Worker) {
        let Sweep { unit, planes, members, names, class, pairing } = *self;
        let (engine, by_id) = (unit.job.engine, unit.checks_ids());
        let corpus = engine.probes.corpus;
        let keys = Keys::new(unit.band.cuts.segment(unit.segment).len(), corpus.width);
        worker.matches.select(&pairing, unit.segment, keys.are_exact());
        let (mut visits, mut probe_names) = (Vec::with_capacity(SWEPT_PROBES), [0; SWEPT_PROBES]);
        let mut visible = if engine.is_self_join() { 0 } else { members.len() };
        for probes in probes.chunks(SWEPT_PROBES) {
            visits.clear();
            for &id in probes {
                prefetch(&corpus.rows, id as usize);
                visible += members[visible..].iter().take_while(|&&member| member < id).count();
                worker.counters.candidates += visible as u64;
                visits.push(Visit { probe: corpus.string_in(class, id), visible: visible as u32 });
            }
            worker.matches.find(simd, planes, &visits, &pairing);
            name(unit, corpus, probes, &mut probe_names);
            let start = worker.links.len();
            let pairs = worker.matches.pairs();
            worker.links.resize(start + pairs.len(), Pair { left: 0, right: 0, distance: 0 });
            for (link, (member, visit, distance)) in worker.links[start..].iter_mut().zip(pairs) {
                let (left, right) = (names[member % planes::MAX_MEMBERS], probe_names[visit % SWEPT_PROBES]);
                *link = Pair { left, right, distance };
            }
            if by_id {
                worker.name_by_rows(unit, start);
            }
            worker.settle(unit, start);
        }
    }
}
