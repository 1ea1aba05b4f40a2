//! Verifies candidates one at a time, by the kernel that suits their band.

use fearless_simd::prelude::*;

use super::unit::Unit;
use crate::base::{Pair, vectorized};
use crate::corpus::Coded;
use crate::verify::diagonals::{Lanes, MAX_EDITS, Reach, Segments, Shape};
use crate::verify::pair::Measurer;

/// How many candidates ahead the strings are fetched.
const AHEAD: usize = 8;
/// Candidates whose strings are fetched together, for the masks.
const FETCHED: usize = 32;
/// From this many edits on, most pairs are met several times, and a quick test for that pays.
const MANY_EDITS: usize = 5;

/// A member whose signature is close to the probe's.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub member: u32,
    pub probe: u32,
    pub met: Met,
}

/// The probe's substring that met the member.
#[derive(Clone, Copy)]
pub(super) enum Met {
    At(u32),
    /// Its own segment.
    AsMember,
    /// A probe visits a heavy list once for all its substrings.
    Anywhere,
}

impl Met {
    /// The substring's position less that of the member's segment.
    #[inline(always)]
    fn shift(self, unit: &Unit, (member, probe): (Coded, Coded)) -> Option<isize> {
        let start = |len: usize| unit.band.cuts.segment_in(unit.segment, len).start as isize;
        match self {
            Met::At(position) => Some(position as isize - start(member.len)),
            Met::AsMember => Some(start(probe.len) - start(member.len)),
            Met::Anywhere => None,
        }
    }
}

/// The buffers of one thread.
#[derive(Default)]
pub(super) struct Verifier {
    pub measurer: Measurer,
    lanes: Lanes,
}

impl Verifier {
    /// Appends the candidates that match and that `unit` owns, as a member's id and a probe's.
    /// Says whether it used diagonal masks.
    pub fn verify(&mut self, unit: &Unit, candidates: &[Candidate], found: &mut Vec<Pair>) -> bool {
        let (engine, lanes) = (unit.job.engine, &mut self.lanes);
        let may_mask = unit.band.edits <= MAX_EDITS && engine.tuning.diagonal_masks != Some(false);
        let (longest, is_wide) = (*unit.band.lengths.end(), engine.members.corpus.width > 0);
        macro_rules! by_shortest_reach {
            ($(($vectors:literal, $wide:literal))*) => {$(
                if may_mask && is_wide == $wide && longest < Reach::<$vectors, $wide>::SYMBOLS {
                    let reach = Reach::<$vectors, $wide>;
                    vectorized!(engine.level, simd => by_masks((simd, reach), unit, candidates, lanes, found));
                    return true;
                }
            )*};
        }
        by_shortest_reach!((1, false)(2, false)(3, false)(4, false)(1, true)(2, true)(4, true)(8, true));
        by_transition(unit, candidates, &mut self.measurer, found);
        false
    }
}

/// The strings of candidate `at`.
#[inline(always)]
fn strings<'a>(unit: &Unit<'a>, candidates: &[Candidate], at: usize) -> (Coded<'a>, Coded<'a>) {
    let (members, probes) = (unit.job.engine.members.corpus, unit.job.engine.probes.corpus);
    if let Some(later) = candidates.get(at + AHEAD) {
        members.string(later.member).prefetch();
        probes.string(later.probe).prefetch();
    }
    (members.string(candidates[at].member), probes.string(candidates[at].probe))
}

#[inline(always)]
fn by_masks<S: Simd, const VECTORS: usize, const WIDE: bool>(
    tools: (S, Reach<VECTORS, WIDE>),
    unit: &Unit,
    candidates: &[Candidate],
    lanes: &mut Lanes,
    found: &mut Vec<Pair>,
) {
    let engine = unit.job.engine;
    let (threshold, indels) = (engine.threshold, engine.threshold.has_indels());
    let by_length = unit.band.lengths.clone().map(|len| Segments::new(&unit.band.cuts, unit.segment, len));
    let by_length: Vec<Segments> = by_length.collect();
    let segments = |shape: Shape| &by_length[shape.member_len.saturating_sub(*unit.band.lengths.start())];
    // The pairs in the lanes wait at `found[kept..]`. Writing each one there, and only then
    // deciding whether to keep it, spares an unpredictable branch.
    let (mut kept, mut waiting) = (found.len(), Shape::default());
    found.resize(kept + candidates.len(), Pair { left: 0, right: 0, distance: 0 });
    let mut fetched = Vec::with_capacity(FETCHED);
    for candidates in candidates.chunks(FETCHED) {
        fetched.clear();
        for candidate in candidates {
            let (r, s) = (engine.members.corpus.string(candidate.member), engine.probes.corpus.string(candidate.probe));
            r.prefetch();
            s.prefetch();
            if let Some(k) = threshold.between(r.len, s.len) {
                fetched.push((candidate, (r, s), k));
            }
        }
        let mut places: [usize; FETCHED] = std::array::from_fn(|place| place);
        let mut count = fetched.len();
        if unit.band.edits >= MANY_EDITS && unit.segment > 0 {
            count = 0;
            for (place, &(candidate, (r, s), k)) in fetched.iter().enumerate() {
                let (shape, shift) = (Shape::new(r, s, k, indels), candidate.met.shift(unit, (r, s)).unwrap_or(0));
                places[count] = place;
                count += usize::from(!segments(shape).match_earlier_at(tools, (r, s), shape, shift));
            }
        }
        for &place in &places[..count] {
            let (candidate, (r, s), k) = fetched[place];
            let shape = Shape::new(r, s, k, indels);
            if lanes.filled == S::u64s::LEN || shape != waiting {
                kept = keep_matches(tools, lanes, (waiting, segments(waiting)), found, kept);
                waiting = shape;
            }
            found[kept + lanes.filled] = Pair { left: candidate.member, right: candidate.probe, distance: 0 };
            lanes.push(tools, (r, s), shape, candidate.met.shift(unit, (r, s)));
        }
    }
    kept = keep_matches(tools, lanes, (waiting, segments(waiting)), found, kept);
    found.truncate(kept);
}

/// Empties the lanes, and returns how many of `found` are then matches.
#[inline(always)]
fn keep_matches<S: Simd, const VECTORS: usize, const WIDE: bool>(
    tools: (S, Reach<VECTORS, WIDE>),
    lanes: &mut Lanes,
    (shape, segments): (Shape, &Segments),
    found: &mut [Pair],
    mut kept: usize,
) -> usize {
    let waiting = kept..kept + lanes.filled;
    if !waiting.is_empty() {
        for (at, distance) in waiting.zip(lanes.take(tools, shape, segments)) {
            found[kept] = Pair { distance: distance as u32, ..found[at] };
            kept += usize::from(distance <= shape.k as u64);
        }
    }
    kept
}

fn by_transition(unit: &Unit, candidates: &[Candidate], measurer: &mut Measurer, found: &mut Vec<Pair>) {
    let (halt, i) = (unit.job.engine.halt, unit.segment);
    for (at, &Candidate { member, probe, met }) in candidates.iter().enumerate().take_while(|_| !halt.stopped()) {
        let (r, s) = strings(unit, candidates, at);
        let Some(pairing) = unit.pairing(r.len, s.len) else { continue };
        let Some(first) = pairing.first_match(r, s, i) else { continue };
        let shift = first as isize - pairing.segment(i).start as isize;
        if met.shift(unit, (r, s)).is_some_and(|met| met != shift) || pairing.matches_earlier_at_shift(r, s, i, shift) {
            continue;
        }
        if let Some(distance) = measurer.within(r, s, pairing.edits, pairing.indels, halt)
            && !pairing.matches_earlier(r, s, i)
        {
            found.push(Pair { left: member, right: probe, distance: distance as u32 });
        }
    }
}
