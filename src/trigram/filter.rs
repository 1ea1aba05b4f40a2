//! Reads the lists of a probe's rarest trigrams, and verifies the few members that could match.
//!
//! An entry must pass three tests, each dearer than the last: the two tails must be heavy enough, the
//! signatures must allow enough shared weight, and then the sets themselves are compared.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u8x64};

use super::lists::{LANES, Lists};
use super::probe::{Need, Partners, Probe, Terms};
use super::signature::{Signatures, WeightedSignature, most_shared};
use super::vocabulary::Gram;
use crate::base::{Counters, Halt, Level, ones, vectorized};

/// The entries that go through each test together. A probe's floor may rise between two stretches.
const STRETCH: usize = 2048;
/// The lists whose first entries are fetched before the first is read.
const LISTS_AHEAD: usize = 4;
/// How far ahead signatures are fetched. The processor drops the requests that it has no room for.
const SIGNATURES_AHEAD: usize = 24;

/// A probe with several times this many trigrams takes longer to load, and waits only for longer lists.
const USUAL_GRAMS: usize = 96;

/// Roughly the cycles for a vector of a signature, for finding a set, and for one of its trigrams.
const VECTOR_CYCLES: u64 = 6;
const SET_CYCLES: u64 = 60;
const GRAM_CYCLES: u64 = 3;
/// The same for an entry in the product, and for a probe's share of building its lists.
const PRODUCT_ENTRY_CYCLES: f64 = 3.0;
const PRODUCT_START_CYCLES: u64 = 100_000;
/// Tails get lighter and floors rise, so later entries cost the filter only about this share of earlier ones.
const LATER_SHARE: f64 = 0.4;
/// No forecast is trusted until the filter has taken this share of what the product would.
const TRIAL_SHARE: f64 = 0.05;

/// Why the filter let go of a probe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Finished,
    /// It needs the lists of commoner trigrams too.
    Unfinished,
    /// Its next list is the long one of this trigram, which it had better read right after other probes.
    Waiting(Gram),
    /// The product would finish it sooner.
    TooCostly,
}

pub(super) struct Filter<'a> {
    pub terms: Terms<'a>,
    pub lists: &'a Lists,
    pub signatures: &'a Signatures,
    pub level: Level,
    /// If set, a probe is given up after about this many cycles.
    pub patience: Option<u64>,
    /// A probe waits for each list of this many entries, unless that is the first that it reads.
    pub long_list: usize,
    pub halt: &'a Halt,
}

/// What the filter keeps for one thread.
#[derive(Default)]
pub(super) struct Buffers {
    signature: WeightedSignature,
    candidates: Vec<Candidate>,
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    member: u32,
    /// At first the root of a weight that the member has at least. After the test of signatures, the most
    /// units that it shares ÷ that root.
    measure: f32,
}

impl Filter<'_> {
    /// Finds the matches of `probe` whose rarest shared trigram has one of these lists.
    pub fn run(
        &self,
        probe: &mut Probe,
        buffers: &mut Buffers,
        counters: &mut Counters,
    ) -> Outcome {
        // The usual lengths of signature are known to the compiler, which then keeps the probe's in registers.
        match self.signatures.vectors {
            1 => {
                vectorized!(self.level, simd => self.read_lists(simd, 1, probe, buffers, counters))
            }
            2 => {
                vectorized!(self.level, simd => self.read_lists(simd, 2, probe, buffers, counters))
            }
            n => {
                vectorized!(self.level, simd => self.read_lists(simd, n, probe, buffers, counters))
            }
        }
    }

    #[inline(always)]
    fn read_lists<S: Simd>(
        &self,
        simd: S,
        vectors: usize,
        probe: &mut Probe,
        buffers: &mut Buffers,
        counters: &mut Counters,
    ) -> Outcome {
        let vocabulary = self.terms.vocabulary;
        let first = probe.first_open();
        let open = &probe.grams[first..];
        for &gram in open.iter().take(LISTS_AHEAD) {
            if self.lists.grams.contains(&gram) {
                self.lists.prefetch(gram);
            }
        }
        let mut tail: u64 = open.iter().map(|&gram| vocabulary.weight(gram)).sum();
        let long_list = self
            .long_list
            .saturating_mul(probe.grams.len().div_ceil(USUAL_GRAMS));
        buffers.signature.load(open, self.signatures, vocabulary);
        buffers.candidates.resize(STRETCH, Candidate::default());

        for nth in first..probe.grams.len() {
            let gram = probe.grams[nth];
            let is_in_reach = |probe: &Probe| {
                tail as f64 >= probe.progress.safe_floor().powi(2) * probe.weight as f64
            };
            if !is_in_reach(probe) || self.halt.stopped() {
                return Outcome::Finished;
            } else if gram < self.lists.grams.start {
                return Outcome::Unfinished;
            }
            let mut entries = self.lists.entries(gram, probe.block.as_ref());
            if entries.len() >= long_list && nth > first {
                return Outcome::Waiting(gram);
            }
            counters.substrings += 1;
            let spent_before = probe.progress.spent;
            while !entries.is_empty() && is_in_reach(probe) {
                let stretch = entries.start..entries.end.min(entries.start + STRETCH);
                entries.start = stretch.end;
                let candidates = &mut buffers.candidates;
                let count = self.test_tails(simd, vectors, probe, tail, stretch, candidates);
                counters.candidates += count as u64;
                probe.progress.spent += (count * vectors) as u64 * VECTOR_CYCLES;
                let candidates = &mut candidates[..count];
                let count =
                    self.test_signatures(simd, vectors, probe, &buffers.signature, candidates);
                self.verify(
                    probe,
                    &buffers.signature,
                    &mut candidates[..count],
                    counters,
                );
            }
            probe.progress.done = gram;
            tail -= vocabulary.weight(gram);
            buffers.signature.drop_rarest();
            // Looking ahead reads all the probe's trigrams, so it is done only when its cost has doubled.
            let has_doubled = probe.progress.spent.leading_zeros() < spent_before.leading_zeros();
            if has_doubled && self.is_too_costly(probe, tail) {
                return Outcome::TooCostly;
            }
        }
        Outcome::Finished
    }

    /// Whether the product of the probe's remaining lists would cost less than the filter has, or than it is
    /// likely to from here on. `tail` is the weight of the trigrams that are left.
    fn is_too_costly(&self, probe: &Probe, mut tail: u64) -> bool {
        let spent = probe.progress.spent;
        if let Some(patience) = self.patience {
            return spent >= patience;
        } else if spent < PRODUCT_START_CYCLES {
            return false;
        }
        let vocabulary = self.terms.vocabulary;
        let entries = |grams: &[Gram]| -> f64 {
            grams
                .iter()
                .map(|&gram| f64::from(vocabulary.rows_with[gram as usize]))
                .sum()
        };
        let (done, rest) = probe.grams.split_at(probe.first_open());
        let least_tail = probe.progress.safe_floor().powi(2) * probe.weight as f64;
        let is_in_reach = |&&gram: &&Gram| {
            tail -= vocabulary.weight(gram);
            (tail + vocabulary.weight(gram)) as f64 >= least_tail
        };
        let to_read = &rest[..rest.iter().take_while(is_in_reach).count()];
        let in_block = |block: &Range<u32>| block.len() as f64 / self.terms.members.len() as f64;
        let product =
            PRODUCT_ENTRY_CYCLES * entries(rest) * probe.block.as_ref().map_or(1.0, in_block);
        let spent = spent as f64;
        let forecast = LATER_SHARE * spent * entries(to_read) / entries(done).max(1.0);
        !to_read.is_empty() && spent >= TRIAL_SHARE * product && spent.max(forecast) >= product
    }

    /// Writes the entries that both tails allow to the front of `candidates`, and returns their number.
    ///
    /// A match shares at least the floor × √(the two weights), and at most either tail. If the probe lacks the tag
    /// of the member's next trigram, that is no part of what they share.
    #[inline(always)]
    fn test_tails<S: Simd>(
        &self,
        simd: S,
        vectors: usize,
        probe: &Probe,
        tail: u64,
        entries: Range<usize>,
        candidates: &mut [Candidate],
    ) -> usize {
        let lists = self.lists;
        let needed = probe.progress.safe_floor().powi(2) * probe.weight as f64;
        let mut heaviest = (tail as f64).powi(2) / needed;
        if self.terms.partners == Partners::Lighter {
            heaviest = heaviest.min(probe.weight as f64);
        }
        let heaviest = lists.scale.step(heaviest);
        let least_reach = lists.scale.step(needed);
        let tag_bits = u8x64::block_splat(u8x16::from_fn(simd, |bit| 1 << (bit % 8)));
        let own_tags = u8x64::block_splat(u8x16::from_slice(simd, &probe.tags));
        let mut count = 0;
        for start in (entries.start / LANES * LANES..entries.end).step_by(LANES) {
            let members = &lists.members[start..start + LANES];
            let [weights, reaches, lesser_reaches, tags] = lists.marks(start / LANES);
            let load = |marks: &[u8; LANES]| u8x64::from_slice(simd, marks);
            let bytes = own_tags.swizzle_dyn_within_blocks(load(tags) & 15);
            let bits = tag_bits.swizzle_dyn_within_blocks(load(tags) >> 4);
            let reach = (bytes & bits)
                .simd_eq(0)
                .select(load(lesser_reaches), load(reaches));
            let passed =
                (load(weights).simd_le(heaviest) & reach.simd_ge(least_reach)).to_bitmask();
            let in_list = u64::MAX << entries.start.saturating_sub(start)
                & u64::MAX >> (start + LANES).saturating_sub(entries.end);
            for lane in ones(passed & in_list) {
                if count < SIGNATURES_AHEAD {
                    self.signatures.prefetch(members[lane], vectors);
                }
                candidates[count] = Candidate {
                    member: members[lane],
                    measure: lists.roots[usize::from(weights[lane])],
                };
                count += 1;
            }
        }
        count
    }

    /// Moves the candidates that the signatures allow to the front, and returns their number.
    #[inline(always)]
    fn test_signatures<S: Simd>(
        &self,
        simd: S,
        vectors: usize,
        probe: &Probe,
        signature: &WeightedSignature,
        candidates: &mut [Candidate],
    ) -> usize {
        let needed = needed_units(probe, signature);
        let parts = &signature.parts[..vectors];
        let itself = (self.terms.partners != Partners::All).then_some(probe.progress.place);
        let mut count = 0;
        for nth in 0..candidates.len() {
            if let Some(later) = candidates.get(nth + SIGNATURES_AHEAD) {
                self.signatures.prefetch(later.member, vectors);
            }
            let Candidate { member, measure } = candidates[nth];
            let most = most_shared(simd, parts, self.signatures.of(member, vectors)) as f32;
            if most >= needed * measure && Some(member) != itself {
                candidates[count] = Candidate {
                    member,
                    measure: most / measure,
                };
                count += 1;
            }
        }
        count
    }

    /// If matches raise the floor, the most promising candidates come first. The rest then seldom reach it.
    #[inline(always)]
    fn verify(
        &self,
        probe: &mut Probe,
        signature: &WeightedSignature,
        mut candidates: &mut [Candidate],
        counters: &mut Counters,
    ) {
        let first = match self.terms.need {
            Need::All => usize::MAX,
            Need::Best(n) => n.saturating_add(1),
            Need::Any => 1,
        };
        if first < candidates.len() {
            candidates.select_nth_unstable_by(first, |a, b| b.measure.total_cmp(&a.measure));
            let (promising, rest) = candidates.split_at_mut(first);
            self.verify_all(probe, signature, promising, counters);
            candidates = rest;
        }
        if !candidates.is_empty() {
            self.verify_all(probe, signature, candidates, counters);
        }
    }

    fn verify_all(
        &self,
        probe: &mut Probe,
        signature: &WeightedSignature,
        candidates: &[Candidate],
        counters: &mut Counters,
    ) {
        let sets = self.terms.members;
        let needed = needed_units(probe, signature);
        let open = candidates
            .iter()
            .filter(|candidate| candidate.measure >= needed);
        open.clone()
            .for_each(|candidate| sets.prefetch_extent(candidate.member));
        open.clone()
            .for_each(|candidate| sets.prefetch_grams(candidate.member));
        for candidate in open {
            // Each match may have raised the floor.
            if candidate.measure >= needed_units(probe, signature) {
                let read = probe.verify(candidate.member, &self.terms);
                probe.progress.spent += SET_CYCLES + read * GRAM_CYCLES;
                counters.verified += 1;
            }
        }
    }
}

/// The units that a match shares at least, for each unit of the root of its weight.
#[inline(always)]
fn needed_units(probe: &Probe, signature: &WeightedSignature) -> f32 {
    (probe.progress.safe_floor() * (probe.weight as f64).sqrt() / signature.unit()) as f32
}
