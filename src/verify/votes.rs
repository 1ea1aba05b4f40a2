//! The vote filter: a probe against 512 members of any lengths, by the grams that they lack.
//!
//! Cut the probe into disjoint grams. An edit spoils at most one, so a member within k edits lacks at
//! most k of them. A gram's *place* is twice its distance from the middle of its string. That of an
//! intact gram differs by at most k between the two strings, whatever their lengths.
//!
//! Places are rounded to *windows*, and grams are hashed. A plane for each window and hash marks the
//! members that lack such a gram within reach. Rounding and collisions only clear marks. A swap across
//! two grams is charged to the left one, so a member also has each gram with the symbol before it in
//! place of its first.

use std::ops::{BitAnd, BitOr, BitXor, BitXorAssign};

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::base::{Level, Line, ones, prefetch, vectorized};
use crate::corpus::Coded;
use crate::rules::Metric;

pub(crate) const MEMBERS: usize = 512;
/// A ballot names planes in two bytes. Plane 0 marks nobody, and fills the last round.
pub(crate) const MAX_PLANES: usize = 1 << 16;
pub(crate) const MAX_EDITS: usize = (1 << 13) - 1;
/// A gram is read as one word.
pub(crate) const MAX_GRAM_BYTES: usize = 8;
/// The planes that are added between two looks at whether any member is left.
pub(crate) const ROUND: usize = 8;
/// Grams are ordered by the members that have them, in this many steps.
const RARITIES: usize = 32;

/// How strings become planes and ballots.
#[derive(Clone)]
pub(crate) struct Grams {
    pub metric: Metric,
    /// The symbols in a gram.
    pub len: usize,
    /// The places in a window.
    pub step: usize,
    /// The bits of a gram's hash, which picks one of a window's planes.
    pub hash_bits: u32,
    /// The length that no member or probe exceeds.
    pub longest: usize,
    /// The most grams on a ballot.
    pub most: usize,
    /// For each plane, how many of a sample's members have its gram. If it is empty, ballots are in the order of
    /// the text. They are then quicker to write and slower to count, which suits a probe that visits few tiles.
    pub rarity: Vec<u8>,
}

impl Grams {
    pub fn planes(&self) -> usize {
        1 + ((2 * self.longest / self.step + 1) << self.hash_bits)
    }

    /// Room for the planes of a tile. Only plane 0 is ready, and [`Grams::mark`] fills the others.
    pub fn blank_planes(&self) -> Vec<Line> {
        vec![Line::default(); self.planes()]
    }

    /// The planes of each window, with its number.
    pub fn windows<'a>(
        &self,
        planes: &'a mut [Line],
    ) -> impl Iterator<Item = (usize, &'a mut [Line])> + use<'a> {
        planes[1..].chunks_mut(1 << self.hash_bits).enumerate()
    }

    /// A multiplicative hash of the bytes that `shift` leaves of a word.
    #[inline(always)]
    fn hash(&self, word: u64, shift: usize) -> usize {
        (word.wrapping_mul(0x9E37_79B9_7F4A_7C15 << shift) >> (64 - self.hash_bits)) as usize
    }

    /// Fills the `planes` of one window, for probes that are up to `k` edits from `members`.
    pub fn mark(&self, window: usize, members: &[Coded], k: usize, planes: &mut [Line]) {
        debug_assert!(members.len() <= MEMBERS && planes.len() == 1 << self.hash_bits);
        planes.fill(Line([u64::MAX; 8]));
        let reach = if self.metric.has_indels() { k } else { 0 };
        for (at, member) in members.iter().enumerate() {
            let word = at / 64 % 8;
            let others = !(1 << (at % 64));
            let width = member.width;
            let first_from = |place: usize| {
                (place + member.len)
                    .saturating_sub(self.longest + reach)
                    .div_ceil(2)
            };
            let end = first_from((window + 1) * self.step + 2 * reach)
                .min((member.len + 1).saturating_sub(self.len));
            let start = first_from(window * self.step).min(end);
            let shift = 64 - 8 * (self.len << width);
            if let Some(later) = members.get(at + 4) {
                (start << width..(end << width) + 63)
                    .step_by(64)
                    .take(8)
                    .for_each(|byte| prefetch(later.onward(), byte));
            }
            let words = member
                .padded(start << width, ((end - start) << width) + 7)
                .array_windows();
            match width {
                0 => words.for_each(|&gram| {
                    planes[self.hash(u64::from_le_bytes(gram), shift)].0[word] &= others
                }),
                _ => words.step_by(2).for_each(|&gram| {
                    planes[self.hash(u64::from_le_bytes(gram), shift)].0[word] &= others
                }),
            }
            for position in (start.max(1)..end).take_while(|_| self.metric.has_swaps()) {
                let flip = u64::from(member.code(position) ^ member.code(position - 1));
                planes[self.hash(member.word(position << width) ^ flip, shift)].0[word] &= others;
            }
        }
    }

    /// Takes the grams' rarity from the planes of a sample of `members`.
    pub fn learn(&mut self, planes: &[Line], members: usize) {
        let having = |plane: &Line| {
            plane
                .0
                .iter()
                .map(|word| word.count_zeros() as usize)
                .sum::<usize>()
        };
        let rarities: Vec<u8> = (0..=MEMBERS)
            .map(|having| (having.min(members) * (RARITIES - 1) / members) as u8)
            .collect();
        self.rarity = planes.iter().map(|plane| rarities[having(plane)]).collect();
    }

    /// The planes on the ballot of a probe of `len` symbols, filled up to whole rounds.
    pub fn ballot_len(&self, len: usize) -> usize {
        (len / self.len)
            .min(self.most)
            .max(1)
            .next_multiple_of(ROUND)
    }

    /// Names the planes of the probe's grams in `ballot`, the rarest first. `all` is scratch space.
    pub fn write_ballot(&self, probe: Coded, all: &mut Vec<u16>, ballot: &mut [u16]) {
        debug_assert!(probe.len <= self.longest && self.planes() <= MAX_PLANES);
        let shift = 64 - 8 * (self.len << probe.width);
        let mut window = 0;
        let mut window_end = self.step;
        let planes = (0..probe.len / self.len).map(|gram| {
            let at = gram * self.len;
            while self.longest + 2 * at - probe.len >= window_end {
                window += 1;
                window_end += self.step;
            }
            (1 + (window << self.hash_bits) + self.hash(probe.word(at << probe.width), shift))
                as u16
        });
        ballot.fill(0);
        if self.rarity.is_empty() {
            ballot
                .iter_mut()
                .zip(planes)
                .for_each(|(place, plane)| *place = plane);
        } else {
            all.clear();
            all.extend(planes);
            self.rarest_first(all, ballot);
        }
    }

    /// Fills `ballot` with as many of `planes` as fit, by a counting sort.
    #[inline(always)]
    fn rarest_first(&self, planes: &[u16], ballot: &mut [u16]) {
        let rarity = |plane: u16| usize::from(self.rarity[usize::from(plane)]) % RARITIES;
        let mut starts = [0u32; RARITIES];
        for &plane in planes {
            starts[rarity(plane)] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        for &plane in planes {
            let next = &mut starts[rarity(plane)];
            if let Some(place) = ballot.get_mut(*next as usize) {
                *place = plane;
            }
            *next += 1;
        }
    }
}

/// Some of the 64 members from `first` on, which a ballot has let through.
pub(crate) struct Passed {
    pub ballot: u16,
    pub first: u16,
    pub members: u64,
}

impl Passed {
    /// The members' places in their tile. A tile that is not full may pass places beyond its end.
    #[inline(always)]
    pub fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let first = usize::from(self.first);
        ones(self.members).map(move |bit| first + bit)
    }
}

/// Appends the members that lack at most `k` of the `len` planes of a ballot.
/// Returns the rounds that were counted.
#[inline(never)]
pub(crate) fn count(
    level: Level,
    planes: &[Line],
    (ballots, len): (&[u16], usize),
    k: usize,
    passed: &mut Vec<Passed>,
) -> usize {
    debug_assert!(k <= MAX_EDITS && len.is_multiple_of(ROUND) && ballots.len() / len <= 1 << 16);
    vectorized!(level, simd => match k {
        ..16 => count_in::<_, 4>(simd, planes, (ballots, len), k, passed),
        16..32 => count_in::<_, 5>(simd, planes, (ballots, len), k, passed),
        32..256 => count_in::<_, 8>(simd, planes, (ballots, len), k, passed),
        _ => count_in::<_, 13>(simd, planes, (ballots, len), k, passed),
    })
}

#[inline(always)]
fn count_in<S: Simd, const BITS: usize>(
    simd: S,
    planes: &[Line],
    (ballots, len): (&[u16], usize),
    k: usize,
    passed: &mut Vec<Passed>,
) -> usize {
    let mut start = [u64x8::splat(simd, 0); BITS];
    let mut rounds = 0;
    // The counts start so high that k + 1 carries out of their top.
    for (bit, start) in start.iter_mut().enumerate() {
        *start = u64x8::splat(simd, ((!k >> bit & 1) as u64).wrapping_neg());
    }
    'ballots: for (place, ballot) in ballots.chunks_exact(len).enumerate() {
        let mut counts = start;
        let mut out = u64x8::splat(simd, 0);
        // The loop's end is hard to predict, so the next ballot's first planes are asked for before it.
        if let Some(next) = ballots
            .get((place + 1) * len..)
            .and_then(|later| later.first_chunk::<ROUND>())
        {
            next.iter()
                .for_each(|&plane| prefetch(planes, plane.into()));
        }
        for round in ballot.as_chunks::<ROUND>().0 {
            let first = add_four(simd, &mut counts, planes, &round[..4]);
            let second = add_four(simd, &mut counts, planes, &round[4..]);
            let mut carry = carry_save_add(&mut counts[2], first, second);
            for count in &mut counts[3..] {
                let sum = *count ^ carry;
                carry &= *count;
                *count = sum;
            }
            out |= carry;
            rounds += 1;
            let (low, high) = out.split();
            if (low & high).simd_eq(u64::MAX).all_true() {
                continue 'ballots;
            }
        }
        for word in ones((!out.simd_eq(u64::MAX)).to_bitmask()) {
            passed.push(Passed {
                ballot: place as u16,
                first: 64 * word as u16,
                members: !out.as_slice()[word],
            });
        }
    }
    rounds
}

/// Adds four planes to the two lowest bits of `counts`, and returns the carry.
#[inline(always)]
fn add_four<S: Simd>(simd: S, counts: &mut [u64x8<S>], planes: &[Line], four: &[u16]) -> u64x8<S> {
    let line = |at: usize| &planes[usize::from(four[at])].0;
    let first = carry_save_add(
        &mut counts[0],
        u64x8::from_slice(simd, line(0)),
        u64x8::from_slice(simd, line(1)),
    );
    let second = carry_save_add(
        &mut counts[0],
        u64x8::from_slice(simd, line(2)),
        u64x8::from_slice(simd, line(3)),
    );
    carry_save_add(&mut counts[1], first, second)
}

/// Adds two planes to one bit of a count, and returns the carry.
#[inline(always)]
pub(super) fn carry_save_add<V>(sum: &mut V, a: V, b: V) -> V
where
    V: Copy + BitAnd<Output = V> + BitOr<Output = V> + BitXor<Output = V> + BitXorAssign,
{
    let odd = a ^ b;
    let carry = a & b | odd & *sum;
    *sum ^= odd;
    carry
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::naive::{Text, Writer, levels};

    #[test]
    fn passes_every_match_and_counts_as_one_would_by_hand() {
        let mut turned_away = 0;
        for mut writer in (0..400).map(Writer::new) {
            let len = writer.random.usize(..90);
            let k = writer.random.choice([1, 2, 3, 9, 33]).unwrap();
            let probe = writer.fresh(len);
            let members: Vec<Text> = (0..40)
                .map(|at| writer.edited(&probe, k + at / 30 * len, None))
                .collect();
            let q = writer.random.usize(1..5);
            let step = writer.random.usize(1..12);
            let hash_bits = writer.random.u32(3..8);
            let mut grams = Grams {
                metric: writer.metric,
                len: q,
                step,
                hash_bits,
                longest: 220,
                most: 50,
                rarity: Vec::new(),
            };
            let mut planes = grams.blank_planes();
            let coded = Vec::from_iter(members.iter().map(Text::coded));
            grams
                .windows(&mut planes)
                .for_each(|(window, planes)| grams.mark(window, &coded, k, planes));
            if writer.random.bool() {
                grams.learn(&planes, members.len());
            }
            let mut ballot = vec![0; grams.ballot_len(len)];
            grams.write_ballot(probe.coded(), &mut Vec::new(), &mut ballot);
            for level in levels() {
                let mut passed = Vec::new();
                count(level, &planes, (&ballot, ballot.len()), k, &mut passed);
                for (at, member) in members.iter().enumerate() {
                    let lacks = ballot
                        .iter()
                        .filter(|&&plane| planes[usize::from(plane)].0[0] >> at & 1 == 1)
                        .count();
                    assert_eq!(
                        passed
                            .first()
                            .is_some_and(|word| word.first == 0 && word.members >> at & 1 == 1),
                        lacks <= k
                    );
                    assert!(
                        lacks <= k || writer.within(member, &probe, k).is_none(),
                        "{:?}, {k}",
                        writer.metric
                    );
                    turned_away += usize::from(lacks > k);
                }
            }
        }
        assert!(turned_away > 1000);
    }

    #[test]
    fn each_width_of_counter_passes_k_votes_and_no_more() {
        for k in [0, 15, 16, 31, 32, 255, 256, MAX_EDITS] {
            // Members 0, 1 and 2 lack k, k + 1 and all of the planes, and the others none.
            let planes =
                [0, 0b111, 0b110, 0b100].map(|lacking| Line([lacking, 0, 0, 0, 0, 0, 0, 0]));
            let mut ballot = [vec![1; k], vec![2]].concat();
            ballot.resize((2 * k + 2).next_multiple_of(ROUND), 3);
            for level in levels() {
                let mut passed = Vec::new();
                count(level, &planes, (&ballot, ballot.len()), k, &mut passed);
                assert_eq!((passed[0].first, passed[0].members), (0, !0b110), "k = {k}");
            }
        }
    }
}
