//! Compares some members of a heavy list with some of its probes, by the cheaper of two kernels.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::candidates::Candidate;
use super::unit::Unit;
use super::worker::{Found, Worker};
use crate::corpus::Class;
use crate::index::SegmentIndex;
use crate::verify::owner::Selection;
use crate::verify::planes::{self, Matches, Planes, Rows};
use crate::verify::scan::scan;
use crate::verify::vectorized;

/// Probes whose signatures are tried, to see how many members a scan would leave to verify.
const TRIAL_PROBES: usize = 4;
/// How many probes ahead their data is fetched.
const AHEAD: usize = 6;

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
        while !rest.is_empty() {
            let (members, later) = rest.split_at(planes.load(rest.iter().map(|&id| corpus.string_in(class, id))));
            for (class, probes) in engine.probes.corpus.by_length(self.probes) {
                if let Some(selection) = unit.selection(*unit.band.lengths.end(), class.len) {
                    let sweep = Sweep { unit, planes: &planes, members, class, selection };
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
        let planes = 500 + members * (10 + 3 * len) + probes * (30 + 2 * len + vectors * columns * states * per_state);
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
                    worker.candidates.push(Candidate { member: index.members[at], probe, position: None });
                },
            );
            worker.verify_if_full(unit);
        }
    }
}

/// Loaded planes, and probes of one length.
struct Sweep<'a> {
    unit: &'a Unit<'a>,
    planes: &'a Planes,
    members: &'a [u32],
    class: &'a Class,
    selection: Selection<'a>,
}

impl Sweep<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, probes: &[u32], worker: &mut Worker) {
        let Sweep { unit, planes, members, class, selection } = *self;
        let engine = unit.job.engine;
        let first_member = engine.members.corpus.string(members[0]);
        let edits = selection.delta().unsigned_abs()..selection.edits;
        let mut owners = std::mem::take(&mut worker.owners);
        owners.select(&selection, unit.segment);
        let (mut rows, mut matches) = (Rows::new(), Matches::new());
        let mut visible = if engine.is_self_join() { 0 } else { members.len() };
        for (at, &probe) in probes.iter().enumerate() {
            if let Some(&later) = probes.get(at + AHEAD) {
                engine.probes.corpus.string_in(class, later).prefetch();
            }
            visible += members[visible..].iter().take_while(|&&id| id < probe).count();
            worker.counters.candidates += visible as u64;
            let columns = planes.aim(&mut rows, first_member, engine.probes.corpus.string_in(class, probe));
            for (lane, members) in members[..visible].chunks(64 * S::u64s::LEN).enumerate() {
                if !planes.compare(simd, &rows, columns.clone(), lane, &selection, &owners, &mut matches) {
                    continue;
                }
                let owned = S::u64s::from_slice(simd, &matches.members[..S::u64s::LEN]);
                let mut words = (!owned.simd_eq(0)).to_bitmask() & ((1 << members.len().div_ceil(64)) - 1);
                while words != 0 {
                    let word = words.trailing_zeros() as usize;
                    words &= words - 1;
                    let members = &members[64 * word..];
                    let mut bits = matches.members[word] & u64::MAX >> 64usize.saturating_sub(members.len());
                    let distance = matches.distances(word, edits.clone());
                    worker.found.extend((0..bits.count_ones()).map(|_| {
                        let bit = bits.trailing_zeros();
                        bits &= bits - 1;
                        Found { member: members[bit as usize], probe, distance: distance(bit) }
                    }));
                }
            }
            worker.link_if_full(unit);
        }
        worker.owners = owners;
    }
}
