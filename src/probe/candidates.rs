//! Verifies candidates one at a time, by the kernel that suits their band.

use fearless_simd::prelude::*;

use super::unit::Unit;
use super::worker::Found;
use crate::corpus::Coded;
use crate::verify::diagonals::{Lanes, MAX_EDITS, Mask, Segments, Shape};
use crate::verify::pair::Measurer;
use crate::verify::vectorized;

/// How many candidates ahead the strings are fetched.
const AHEAD: usize = 8;

/// A member whose signature is close to the probe's.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub member: u32,
    pub probe: u32,
    /// The substring that met the member. A probe visits a heavy list once for all of them.
    pub position: Option<u32>,
}

/// The buffers of one thread.
#[derive(Default)]
pub(super) struct Verifier {
    pub measurer: Measurer,
    lanes: Lanes,
}

impl Verifier {
    /// Appends the candidates that match and that `unit` owns. Says whether it used diagonal masks.
    pub fn verify(&mut self, unit: &Unit, candidates: &[Candidate], found: &mut Vec<Found>) -> bool {
        let (engine, lanes) = (unit.job.engine, &mut self.lanes);
        let may_mask = unit.band.edits <= MAX_EDITS && engine.tuning.diagonal_masks != Some(false);
        match *unit.band.lengths.end() {
            ..64 if may_mask => {
                vectorized!(engine.level, simd => by_masks::<_, u64>(simd, unit, candidates, lanes, found))
            }
            ..128 if may_mask => {
                vectorized!(engine.level, simd => by_masks::<_, u128>(simd, unit, candidates, lanes, found))
            }
            _ => {
                by_transition(unit, candidates, &mut self.measurer, found);
                return false;
            }
        }
        true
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
fn by_masks<S: Simd, M: Mask>(
    simd: S,
    unit: &Unit,
    candidates: &[Candidate],
    lanes: &mut Lanes,
    found: &mut Vec<Found>,
) {
    let threshold = unit.job.engine.threshold;
    let start = unit.band.cuts.segment(unit.segment).start as isize;
    let segments = Segments::<M>::new(&unit.band.cuts, unit.segment);
    // The pairs in the lanes wait at `found[kept..]`. Writing each one there, and only then
    // deciding whether to keep it, spares two unpredictable branches.
    let (mut kept, mut waiting) = (found.len(), Shape::default());
    found.resize(kept + candidates.len(), Found::default());
    for (at, &Candidate { member, probe, position }) in candidates.iter().enumerate() {
        let (r, s) = strings(unit, candidates, at);
        let Some(k) = threshold.between(r.len, s.len) else { continue };
        let shape = Shape::new(r, s, k, threshold.has_indels());
        if lanes.filled == S::u64s::LEN || shape != waiting {
            kept = keep_matches::<S, M>(simd, lanes, waiting, found, kept);
            waiting = shape;
        }
        found[kept + lanes.filled] = Found { member, probe, distance: 0 };
        let shift = position.map(|position| position as isize - start);
        lanes.filled += usize::from(segments.compare(simd, (r, s), shape, shift, lanes));
    }
    kept = keep_matches::<S, M>(simd, lanes, waiting, found, kept);
    found.truncate(kept);
}

/// Empties the lanes, and returns how many of `found` are then matches.
#[inline(always)]
fn keep_matches<S: Simd, M: Mask>(
    simd: S,
    lanes: &mut Lanes,
    shape: Shape,
    found: &mut [Found],
    mut kept: usize,
) -> usize {
    let waiting = kept..kept + std::mem::take(&mut lanes.filled);
    if !waiting.is_empty() {
        for (at, distance) in waiting.zip(lanes.distances::<S, M>(simd, shape)) {
            found[kept] = Found { distance: distance as u32, ..found[at] };
            kept += usize::from(distance <= shape.k as u64);
        }
    }
    kept
}

fn by_transition(unit: &Unit, candidates: &[Candidate], measurer: &mut Measurer, found: &mut Vec<Found>) {
    let (halt, i) = (unit.job.engine.halt, unit.segment);
    for (at, &Candidate { member, probe, position }) in candidates.iter().enumerate().take_while(|_| !halt.stopped()) {
        let (r, s) = strings(unit, candidates, at);
        let Some(selection) = unit.selection(r.len, s.len) else { continue };
        let Some(first) = selection.first_match(r, s, i) else { continue };
        let shift = first as isize - unit.band.cuts.segment(i).start as isize;
        if position.is_some_and(|at| at as usize != first) || selection.matches_earlier_at_shift(r, s, i, shift) {
            continue;
        }
        if let Some(distance) = measurer.within(r, s, selection.edits, selection.indels, halt)
            && !selection.matches_earlier(r, s, i)
        {
            found.push(Found { member, probe, distance: distance as u32 });
        }
    }
}
