//! From the DP's sets of members to the pairs that a segment owns. Whether a visit or a word has a
//! match cannot be predicted, so each step compacts its results for the next, without a branch.

use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u64x4, u64x8};

use super::layout::{FULL_LINE, HALF_LINE, Members, Planes, Visit};
use super::sweep::Survivors;
use crate::base::{Level, vectorized};
use crate::corpus::Coded;
use crate::verify::owner::Pairing;

/// A selected substring, and the members' segment that it may equal.
struct Substring {
    position: u8,
    /// This is 1 if the symbol before it stands in for its first.
    swapped: u8,
    segment: Range<u8>,
}

/// The pairs of some visits, and the buffers that lead to them.
#[derive(Default)]
pub(crate) struct Matches {
    /// The selected substrings of the probed segment, and of those before it.
    own: Vec<Substring>,
    earlier: Vec<Substring>,
    survivors: Survivors,
    /// Words of members that are all at one distance from one probe. None is empty.
    words: Vec<u64>,
    /// For each word: its visit, its distance and its first member, at bits 32, 16 and 0.
    labels: Vec<u64>,
    filled: usize,
}

impl Matches {
    /// Prepares for visits under `pairing`, on behalf of `segment`. `is_matched` says that
    /// every probe is known to have that segment of every member.
    pub fn select(&mut self, pairing: &Pairing, segment: usize, is_matched: bool) {
        let substrings = |i: usize| {
            let Range { start, end } = pairing.segment(i);
            let substring = move |swapped| {
                move |at| Substring {
                    position: at as u8,
                    swapped,
                    segment: start as u8..end as u8,
                }
            };
            pairing
                .positions(i)
                .map(substring(0))
                .chain(pairing.swapped_positions(i).map(substring(1)))
        };
        self.own.clear();
        match is_matched {
            true => self.own.push(Substring {
                position: 0,
                swapped: 0,
                segment: 0..0,
            }),
            false => self.own.extend(substrings(segment)),
        }
        self.earlier.clear();
        self.earlier.extend((0..segment).flat_map(substrings));
    }

    /// Compares each visit's probe with its members, and keeps the pairs that the segment owns.
    #[inline(never)]
    pub fn find(&mut self, level: Level, planes: &Planes, visits: &[Visit], pairing: &Pairing) {
        vectorized!(level, simd => self.find_with(simd, planes, visits, pairing));
    }

    #[inline(always)]
    fn find_with<S: Simd>(
        &mut self,
        simd: S,
        planes: &Planes,
        visits: &[Visit],
        pairing: &Pairing,
    ) {
        if S::u64s::LEN == FULL_LINE && planes.line_words == FULL_LINE {
            self.find_in::<S, u64x8<S>, FULL_LINE>(simd, planes, visits, pairing);
        } else {
            self.find_in::<S, u64x4<S>, HALF_LINE>(simd, planes, visits, pairing);
        }
    }

    #[inline(always)]
    fn find_in<S: Simd, V: Members<S>, const WORDS: usize>(
        &mut self,
        simd: S,
        planes: &Planes,
        visits: &[Visit],
        pairing: &Pairing,
    ) {
        planes.sweep::<S, V, WORDS>(simd, visits, pairing, &mut self.survivors);
        let least = pairing.delta().unsigned_abs();
        let distances = pairing.edits + 1 - least;
        let room = self.words.len().max((visits.len() * distances + 1) * WORDS);
        self.words.resize(room, 0);
        self.labels.resize(room, 0);
        let words = &mut self.words[..room];
        let labels = &mut self.labels[..room];
        let mut filled = 0;
        let first_labels = V::from_fn(simd, |word| (least << 16 | (64 * word)) as u64);
        let lines = planes.lines::<WORDS>(0);
        let row_of = planes.row_of();
        let all_within = self
            .survivors
            .within
            .as_chunks::<WORDS>()
            .0
            .chunks_exact(distances);
        for (&place, within) in self.survivors.visits.iter().zip(all_within) {
            let probe = visits[place].probe;
            let own: V = any_equal(simd, (lines, row_of), probe, &self.own);
            let mut left =
                own & !any_equal::<S, V, WORDS>(simd, (lines, row_of), probe, &self.earlier);
            let mut label = first_labels | (place as u64) << 32;
            for within in within {
                let members = V::from_slice(simd, within) & left;
                let has_any = !members.simd_eq(0);
                members
                    .compress(has_any)
                    .store_slice(&mut words[filled..filled + WORDS]);
                label
                    .compress(has_any)
                    .store_slice(&mut labels[filled..filled + WORDS]);
                filled += has_any.to_bitmask().count_ones() as usize;
                left ^= members;
                label += 1 << 16;
            }
        }
        self.filled = filled;
    }

    /// Each pair's member by its place in the planes, its visit, and its distance.
    #[inline(always)]
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (usize, usize, u32)> {
        let count: u32 = self.words[..self.filled]
            .iter()
            .map(|word| word.count_ones())
            .sum();
        let later_words = &self.words[1..self.filled + 1];
        let labels = &self.labels[..self.filled];
        let mut at = 0;
        let mut bits = self.words[0];
        (0..count).map(
            #[inline(always)]
            move |_| {
                let label = labels[at];
                let next = later_words[at];
                let bit = bits.trailing_zeros();
                let rest = bits & bits.wrapping_sub(1);
                bits = select_unpredictable(rest == 0, next, rest);
                at += usize::from(rest == 0);
                (
                    usize::from(label as u16) + bit as usize,
                    (label >> 32) as usize,
                    label as u32 >> 16,
                )
            },
        )
    }
}

/// The members that have any of `substrings` as their segment.
#[inline(always)]
fn any_equal<S: Simd, V: Members<S>, const WORDS: usize>(
    simd: S,
    (lines, row_of): (&[[u64; WORDS]], &[u16]),
    probe: Coded,
    substrings: &[Substring],
) -> V {
    let mut any = V::splat(simd, 0);
    for Substring {
        position,
        swapped,
        segment,
    } in substrings
    {
        let mut all = V::splat(simd, u64::MAX);
        let mut back = usize::from(*swapped);
        for (in_probe, at) in (usize::from(*position)..).zip(segment.clone()) {
            let row = row_of[usize::from(probe.code(in_probe - std::mem::take(&mut back)))];
            all &= V::from_slice(simd, &lines[usize::from(row) + usize::from(at)]);
        }
        any |= all;
    }
    any
}
