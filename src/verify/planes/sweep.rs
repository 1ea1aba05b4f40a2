//! The banded DP on planes. State `A[e][d]` marks the members whose first j + d symbols are within
//! e edits of the probe's first j. One more symbol of the probe gives
//!
//! ```text
//! A'[e][d] = A[e][d] & plane(probe[j], j + d) | A[e-1][d] | A[e-1][d+1] | A'[e-1][d-1]
//! ```
//!
//! With δ the members' length less the probe's, only states with |d| ≤ e ≤ k − |δ − d| can lie on
//! an alignment within k. All start full, and at the end `A[e][δ]` marks the members within e
//! edits. So the distances are exact, and what a plane holds beyond the members' ends is immaterial.
//!
//! Indel has no term `A[e-1][d]`, and only the states in which e − d is even. A swap adds the members
//! of `A[e-1][d]`, one symbol earlier, that have the probe's two symbols the other way round.

use fearless_simd::prelude::*;

use super::layout::{MAX_EDITS, Members, Planes, Visit};
use crate::base::{Level, apart};
use crate::rules::Metric;
use crate::verify::owner::Pairing;

/// Symbols between checks that some member is still within reach. Where a symbol is cheap, a
/// mispredicted check costs more than it saves.
const CHECK_EVERY_UNROLLED: usize = 20;
const CHECK_EVERY: usize = 4;
/// How many visits ahead the probes are fetched.
const AHEAD: usize = 6;

/// Few x86-64 processors lack AVX2, and copies for them would take the longest to compile.
const fn has_copies(vector_words: usize) -> bool {
    vector_words > 2 || !cfg!(target_arch = "x86_64")
}

/// Whether the sweep has a copy for this metric and limit.
pub(crate) fn is_unrolled(level: Level, metric: Metric, k: usize) -> bool {
    has_copies(level.words())
        && k <= if matches!(metric, Metric::Levenshtein | Metric::Hamming) {
            4
        } else {
            2
        }
}

/// The visits that have a member within the threshold.
#[derive(Default)]
pub(super) struct Survivors {
    pub visits: Vec<usize>,
    /// For each, the members within e edits, for e from |δ| up to the threshold.
    pub within: Vec<u64>,
}

impl Planes {
    #[inline(always)]
    pub(super) fn sweep<S: Simd, V: Members<S>, const WORDS: usize>(
        &self,
        simd: S,
        visits: &[Visit],
        pairing: &Pairing,
        survivors: &mut Survivors,
    ) {
        let k = pairing.edits;
        let delta = -pairing.delta();
        let metric = pairing.metric;
        debug_assert!(k <= MAX_EDITS && pairing.member_len == self.len);
        survivors.visits.resize(visits.len(), 0);
        survivors.within.resize(
            survivors.within.len().max(visits.len() * (k + 1) * WORDS),
            0,
        );
        // With k and δ known to the compiler, the loops over the states unroll into registers.
        macro_rules! unrolled {
            ($($metric:ident $k:literal: $($delta:literal)*;)*) => {
                match (metric, k, delta) {
                    $($((Metric::$metric, $k, $delta) if const { has_copies(S::u64s::LEN) } => apart(simd, #[inline(always)] || {
                        self.sweep_all::<S, V, WORDS, { $k + 3 }>(simd, visits, (Metric::$metric, $k, $delta), survivors)
                    }),)*)*
                    _ => self.sweep_all::<S, V, WORDS, { MAX_EDITS + 3 }>(simd, visits, (metric, k, delta), survivors),
                }
            };
        }
        unrolled! {
            Levenshtein 1: -1 0 1;
            Levenshtein 2: -2 -1 0 1 2;
            Levenshtein 3: -3 -2 -1 0 1 2 3;
            Levenshtein 4: -4 -3 -2 -1 0 1 2 3 4;
            Hamming 1: 0;
            Hamming 2: 0;
            Hamming 3: 0;
            Hamming 4: 0;
            Osa 1: -1 0 1;
            Osa 2: -2 -1 0 1 2;
            Indel 1: -1 1;
            Indel 2: -2 0 2;
        }
    }

    #[inline(always)]
    fn sweep_all<S: Simd, V: Members<S>, const WORDS: usize, const SIDE: usize>(
        &self,
        simd: S,
        visits: &[Visit],
        (metric, k, delta): (Metric, usize, isize),
        survivors: &mut Survivors,
    ) {
        let none = V::splat(simd, 0);
        let (lowest, highest) = metric.diagonals(k, delta).into_inner();
        let is_indel = metric == Metric::Indel;
        let beside = usize::from(metric.has_swaps());
        let exists = |e: usize, d: isize| !is_indel || (e + d.unsigned_abs()).is_multiple_of(2);
        let edits_on = |d: isize| d.unsigned_abs()..k + 1 - delta.abs_diff(d);
        let goal = (delta - lowest + 1) as usize;
        let distances = edits_on(delta);
        let check_every = if SIDE == MAX_EDITS + 3 {
            CHECK_EVERY
        } else {
            CHECK_EVERY_UNROLLED
        };
        let lines = self.lines::<WORDS>(lowest.unsigned_abs() + beside);
        let row_of = self.row_of();
        // `A[e][d]` is `states[d - lowest + 1][e + 1]`. States that do not exist stay empty.
        let mut states = [[none; SIDE]; SIDE];
        let mut swapping = states;
        let places = &mut survivors.visits[..];
        let all_within = survivors.within.as_chunks_mut::<WORDS>().0;
        let mut kept = 0;
        visits
            .iter()
            .take(AHEAD)
            .for_each(|visit| visit.probe.prefetch());
        for (place, visit) in visits.iter().enumerate() {
            if let Some(later) = visits.get(place + AHEAD) {
                later.probe.prefetch();
            }
            let visible = first_members(simd, visit.visible);
            for d in lowest..highest + 1 {
                for e in edits_on(d) {
                    states[(d - lowest + 1) as usize][e + 1] =
                        if exists(e, d) { visible } else { none };
                    if metric.has_swaps() {
                        swapping[(d - lowest + 1) as usize][e + 1] = none;
                    }
                }
            }
            let mut rest = self.unshared(visit.probe);
            loop {
                let stop = rest.end.min(rest.start + check_every);
                for at in (rest.start as u8..stop as u8).map(usize::from) {
                    let row = usize::from(row_of[usize::from(visit.probe.code(at))]);
                    let planes =
                        &lines[row + at..row + at + (highest - lowest + 1) as usize + 2 * beside];
                    for d in lowest..highest + 1 {
                        let x = (d - lowest + 1) as usize;
                        let equal = V::from_slice(simd, &planes[x - 1 + beside]);
                        for e in edits_on(d).rev() {
                            if !exists(e, d) {
                                continue;
                            }
                            let mut next =
                                states[x][e + 1] & equal | states[x + 1][e] | states[x - 1][e];
                            if !is_indel {
                                next |= states[x][e];
                            }
                            if metric.has_swaps() && e > d.unsigned_abs() {
                                next |= swapping[x][e + 1] & V::from_slice(simd, &planes[x - 1]);
                                swapping[x][e + 1] =
                                    states[x][e] & V::from_slice(simd, &planes[x + 1]);
                            }
                            states[x][e + 1] = next;
                        }
                    }
                }
                rest.start = stop;
                // Distances never fall along a diagonal, so a member that has left this state is out.
                if rest.is_empty() || states[goal][k + 1].simd_eq(0).all_true() {
                    break;
                }
            }
            // Half of all visits survive, so writing every one spares an unpredictable branch.
            let within = &mut all_within[kept * distances.len()..][..distances.len()];
            for e in distances.clone() {
                states[goal][e + 1].store_slice(&mut within[e - distances.start]);
            }
            places[kept] = place;
            kept += usize::from(!states[goal][k + 1].simd_eq(0).all_true());
        }
        survivors.visits.truncate(kept);
    }
}

#[inline(always)]
fn first_members<S: Simd, V: Members<S>>(simd: S, count: u32) -> V {
    let firsts = V::from_fn(simd, |word| 64 * word as u64);
    let all = V::splat(simd, u64::MAX);
    let in_word = V::splat(simd, count.into()).max(firsts) - firsts;
    in_word.simd_ge(64).select(all, !(all << (in_word & 63)))
}
