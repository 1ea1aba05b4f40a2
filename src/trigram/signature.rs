//! Bounds the weight that two sets share, without reading them.
//!
//! Each trigram has one bit of a signature. Neighbours in rarity share a byte, so all the bits of a byte
//! weigh about the same. The bound is then the sum, over the bytes, of the bits that both signatures have
//! times the probe's heaviest bit in that byte.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, i32x8, u8x32};

use super::sets::Sets;
use super::vocabulary::{Gram, Vocabulary};
use crate::base::{prefetch, wide_table};

const VECTOR_BYTES: usize = 32;
/// With a byte for each trigram, an eighth of the bits are set. Fewer bytes let far more members through.
const GRAMS_PER_VECTOR: usize = VECTOR_BYTES;
/// The bound then fits in 31 bits, and a bit's number in 16.
const MOST_VECTORS: usize = 64;

type Vector = [u8; VECTOR_BYTES];

pub(super) struct Signatures {
    /// The bit of each trigram.
    bits: Vec<u16>,
    /// The length of a signature.
    pub vectors: usize,
    all: Vec<Vector>,
}

impl Signatures {
    pub fn new(sets: &Sets, vocabulary: &Vocabulary) -> Self {
        let mean_size = sets.grams / sets.len().max(1);
        let vectors =
            ((mean_size + GRAMS_PER_VECTOR / 2) / GRAMS_PER_VECTOR).clamp(1, MOST_VECTORS);
        let bits = share_out(vocabulary, vectors * VECTOR_BYTES * 8);
        let all = wide_table(sets.len(), vectors, |place, signature: &mut [Vector]| {
            let bytes = signature.as_flattened_mut();
            for gram in sets.get(place).grams() {
                let bit = bits[gram as usize];
                bytes[usize::from(bit / 8)] |= 1 << (bit % 8);
            }
        });
        Signatures { bits, vectors, all }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..])
    }

    #[inline(always)]
    pub fn of(&self, place: u32, vectors: usize) -> &[Vector] {
        &self.all[place as usize * vectors..][..vectors]
    }

    #[inline(always)]
    pub fn prefetch(&self, place: u32, vectors: usize) {
        prefetch(&self.all, place as usize * vectors);
    }
}

/// Gives each trigram one of `total` bits, so that their bytes are in the order of the trigrams.
///
/// The weight that is shared by chance is least if a trigram's room is in proportion to its rows × the root
/// of its weight. None needs more than one bit.
fn share_out(vocabulary: &Vocabulary, total: usize) -> Vec<u16> {
    let claim = |gram: usize| {
        f64::from(vocabulary.rows_with[gram]) * f64::from(vocabulary.weights[gram]).sqrt()
    };
    let mut open_claims: f64 = (0..vocabulary.len()).map(claim).sum();
    let mut given = 0.0;
    let next_bit = |gram: usize| {
        let byte = (given as usize).min(total - 1) / 8;
        given += (claim(gram) / open_claims * (total as f64 - given)).clamp(0.0, 1.0);
        open_claims = (open_claims - claim(gram)).max(1.0);
        (8 * byte + gram % 8) as u16
    };
    (0..vocabulary.len()).map(next_bit).collect()
}

/// One vector of a probe's signature, with the weights of its even and of its odd bytes.
#[derive(Clone, Copy)]
pub(super) struct Part {
    bits: Vector,
    weights: [[i16; VECTOR_BYTES / 2]; 2],
}

/// One byte of a probe's signature, as it is when a trigram and all the commoner ones are in it.
#[derive(Clone, Copy, Default)]
struct Byte {
    at: u16,
    bits: u8,
    heaviest: u64,
}

/// A probe's signature, from which its trigrams are dropped one at a time, the rarest first.
#[derive(Default)]
pub(super) struct WeightedSignature {
    pub parts: Vec<Part>,
    /// For each trigram that is left, the commonest first.
    bytes: Vec<Byte>,
    /// Weights are kept in units of 2 to this power, rounded up.
    shift: u32,
}

impl WeightedSignature {
    /// `grams` come the rarest first.
    #[inline]
    pub fn load(&mut self, grams: &[Gram], signatures: &Signatures, vocabulary: &Vocabulary) {
        self.bytes.clear();
        let mut byte = Byte::default();
        let mut weights = [0; 8];
        let mut heaviest = 0;
        for &gram in grams.iter().rev() {
            let bit = signatures.bits[gram as usize];
            if bit / 8 != byte.at {
                byte = Byte {
                    at: bit / 8,
                    ..Byte::default()
                };
                weights = [0; 8];
            }
            weights[usize::from(bit % 8)] += vocabulary.weight(gram);
            byte.bits |= 1 << (bit % 8);
            byte.heaviest = byte.heaviest.max(weights[usize::from(bit % 8)]);
            heaviest = heaviest.max(byte.heaviest);
            self.bytes.push(byte);
        }
        self.shift = (heaviest | 1).ilog2().saturating_sub(13);
        self.parts.clear();
        self.parts.resize(signatures.vectors, Part::EMPTY);
        for nth in 0..self.bytes.len() {
            self.set(self.bytes[nth]);
        }
    }

    #[inline]
    pub fn drop_rarest(&mut self) {
        let Some(Byte { at, .. }) = self.bytes.pop() else {
            return;
        };
        let rest = self.bytes.last().filter(|rest| rest.at == at);
        self.set(rest.copied().unwrap_or(Byte {
            at,
            ..Byte::default()
        }));
    }

    #[inline]
    fn set(&mut self, byte: Byte) {
        let part = &mut self.parts[usize::from(byte.at) / VECTOR_BYTES];
        let at = usize::from(byte.at) % VECTOR_BYTES;
        part.bits[at] = byte.bits;
        part.weights[at % 2][at / 2] = (byte.heaviest >> self.shift) as i16 + 1;
    }

    /// The weight of one unit of [`most_shared`].
    pub fn unit(&self) -> f64 {
        (1u64 << self.shift) as f64
    }
}

impl Part {
    const EMPTY: Part = Part {
        bits: [0; VECTOR_BYTES],
        weights: [[0; VECTOR_BYTES / 2]; 2],
    };
}

/// The most units of weight that a probe with these `parts` shares with a member.
#[inline(always)]
pub(super) fn most_shared<S: Simd>(simd: S, parts: &[Part], member: &[Vector]) -> i32 {
    let mut sums = i32x8::splat(simd, 0);
    for (part, bits) in parts.iter().zip(member) {
        let both = u8x32::from_slice(simd, bits) & u8x32::from_slice(simd, &part.bits);
        let counts = both.count_ones().bitcast::<i16x16<S>>();
        let [even, odd] = &part.weights;
        sums += (counts & 0xFF).pairwise_dot_product(i16x16::from_slice(simd, even));
        sums += (counts >> 8).pairwise_dot_product(i16x16::from_slice(simd, odd));
    }
    sums.reduce_sum()
}
