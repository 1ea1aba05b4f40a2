//! Signatures: a few words for each string, which differ in few bits if the strings are close.
//!
//! Each position of a string falls in a class, by the `q` symbols that end there, and the length
//! is one more class. An edit changes these counts by at most 2q in all, and a count that changes
//! by one flips at most one bit. So strings within k edits differ in at most 2qk bits. A swap
//! changes no count of single symbols, and those of longer grams by at most 2(q + 1).
//!
//! A bit is the top bit of a byte. A class has r bytes, which start s = ⌊128 / r⌋ apart, and each
//! of its positions adds s to all of them. Together they cover at most 128, so at most one passes
//! a multiple of 128. A signature is thus a sum of vectors, one for each position.
//!
//! Under Hamming's distance nothing moves, so each position just flips one bit, by its place and its
//! symbol. A substitution changes at most two bits, and 16 bases fit in a word with no collision.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::coded::{Coded, low_byte};
use crate::rules::Metric;

pub(crate) const MAX_WORDS: usize = 4;
const CLASSES: usize = 64;
/// The rows of [`Signer::steps`].
const ROWS: usize = 256;
/// One word can tell about this many differing bits from chance. A lower number gives longer signatures,
/// which filter better and scan more slowly.
const BITS_TOLD_PER_WORD: usize = 8;
/// An alphabet counts as small if this share of the text is in its 4, or 8, commonest symbols.
const SMALL_ALPHABET_COVER: f64 = 0.95;

pub(crate) type Signature = [u64; MAX_WORDS];

pub(crate) struct Signer {
    pub words: usize,
    /// The bits that a symbol adds to a class: 6, 3 or 2, for q = 1, 2 or 3.
    symbol_bits: u32,
    bits_per_edit: usize,
    /// Whether a position's place counts too, as it may under Hamming's distance.
    is_by_place: bool,
    /// The counts of two unrelated strings differ in all by about this times the square root of their length.
    spread: f64,
    /// Each symbol's share of a class's number. The commonest symbols have one to themselves.
    rank: [u8; 256],
    /// The bytes of the empty string.
    start: [Bytes; MAX_WORDS],
    /// What a position adds to them, in `words` pieces: by its class, or by its symbol if q = 1.
    steps: Vec<Bytes>,
}

/// The bytes behind one word.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bytes([u8; 64]);

const ZEROS: Bytes = Bytes([0; 64]);

/// The bits in which two signatures differ.
#[inline(always)]
pub(crate) fn differing(a: &[u64], b: &[u64]) -> usize {
    let bits = |word: usize| (a[word] ^ b[word]).count_ones() as usize;
    match a.len() {
        1 => bits(0),
        2 => bits(1) + bits(0),
        _ => bits(3) + bits(2) + bits(1) + bits(0),
    }
}

impl Signer {
    pub fn choose(sample: &[Coded], metric: Metric, typical_edits: usize) -> Self {
        let mut counts = [0usize; 256];
        sample
            .iter()
            .for_each(|string| string.for_each_code(|_, code| counts[low_byte(code)] += 1));
        let mut ranked: Vec<usize> = (0..256).collect();
        ranked.sort_by_key(|&code| std::cmp::Reverse(counts[code]));
        let cover = |top: usize| {
            ranked[..top]
                .iter()
                .map(|&code| counts[code])
                .sum::<usize>() as f64
        };
        // Counts of single symbols tell nothing apart on an alphabet as small as DNA's.
        let small = |bits: &u32| cover(1 << bits) > SMALL_ALPHABET_COVER * cover(256);
        let symbol_bits = [2, 3].into_iter().find(small).unwrap_or(6);

        let q = if metric.has_indels() {
            6 / symbol_bits as usize
        } else {
            1
        };
        let bits_per_edit = 2 * (q + usize::from(metric.has_swaps() && q > 1));

        let mut signer = Signer {
            words: 1,
            symbol_bits,
            bits_per_edit,
            is_by_place: !metric.has_indels(),
            spread: 0.0,
            rank: [0; 256],
            start: [ZEROS; MAX_WORDS],
            steps: Vec::new(),
        };
        for (rank, &code) in ranked.iter().enumerate() {
            // Rare symbols share the rarer half of the classes.
            let half = 1 << (symbol_bits - 1);
            signer.rank[code] = if rank < half {
                rank
            } else {
                half + rank % half
            } as u8;
        }
        let wanted = signer.tolerance(typical_edits).div_ceil(BITS_TOLD_PER_WORD);
        signer.words = wanted.clamp(1, MAX_WORDS).next_power_of_two();
        signer.spread_classes(sample);
        signer
    }

    /// Gives each class room in proportion to how much its count varies.
    fn spread_classes(&mut self, sample: &[Coded]) {
        let mut counts = [0.0f64; CLASSES];
        let class_of = |row: usize| {
            if self.symbol_bits == 6 {
                self.rank[row].into()
            } else {
                row % CLASSES
            }
        };
        sample
            .iter()
            .for_each(|&string| self.for_each_row(string, |row| counts[class_of(row)] += 1.0));
        let symbols = counts.iter().sum::<f64>().max(1.0);
        self.spread = counts.iter().map(|count| (count / symbols).sqrt()).sum();
        let strings = sample.len().max(1) as f64;
        let room = counts.map(|count| (count / strings).sqrt() + 1e-3);
        let bits_per_room = (64 * self.words) as f64 / room.iter().sum::<f64>();
        let mut taken = 0.0;
        let mut first = 0;
        let mut bits = room.map(|room| {
            taken += room * bits_per_room;
            let end = (taken.round() as usize).min(64 * self.words);
            let start = std::mem::replace(&mut first, end);
            start..end.min(start + 128)
        });
        // A class too rare for a bit of its own counts as the one before it.
        let mut shared = bits
            .iter()
            .find(|bits| !bits.is_empty())
            .cloned()
            .unwrap_or(0..1);
        for bits in &mut bits {
            if Range::is_empty(bits) {
                *bits = shared.clone()
            } else {
                shared = bits.clone()
            }
        }
        let mut steps = vec![ZEROS; ROWS * self.words];
        for (row, steps) in steps.chunks_mut(self.words).enumerate() {
            let bits = bits[class_of(row)].clone();
            let step = 128 / bits.len();
            for (at, bit) in bits.enumerate() {
                self.start[bit / 64].0[bit % 64] = (128 - (at + 1) * step) as u8;
                steps[bit / 64].0[bit % 64] = step as u8;
            }
        }
        self.steps = steps;
    }

    /// A class below 64 for each one-byte code, unless the alphabet is so small that counts of single symbols
    /// tell nothing apart.
    pub fn symbol_classes(&self) -> Option<&[u8; 256]> {
        (self.symbol_bits == 6).then_some(&self.rank)
    }

    /// The most bits in which strings within `edits` can differ.
    #[inline]
    pub fn tolerance(&self, edits: usize) -> usize {
        edits.saturating_mul(self.bits_per_edit)
    }

    /// Whether strings with these signatures may be within `edits`.
    #[inline(always)]
    pub fn allows(&self, a: &[u64], b: &[u64], edits: usize) -> bool {
        differing(a, b) <= self.tolerance(edits)
    }

    /// About the bits in which unrelated strings of `len` symbols differ.
    pub fn usual_difference(&self, len: usize) -> f64 {
        let uncrowded = if self.is_by_place {
            len as f64
        } else {
            self.spread * (len as f64).sqrt()
        };
        uncrowded.min(0.45 * (64 * self.words) as f64)
    }

    /// Visits, for each position of the string, its row of [`Signer::steps`].
    #[inline(always)]
    fn for_each_row(&self, string: Coded, mut visit: impl FnMut(usize)) {
        let rank = |code| usize::from(self.rank[low_byte(code)]);
        if self.symbol_bits == 6 {
            string.for_each_code(
                #[inline(always)]
                |_, code| visit(low_byte(code)),
            );
        } else {
            let mut recent = 0;
            string.for_each_code(
                #[inline(always)]
                |_, code| {
                    recent = recent << self.symbol_bits | rank(code);
                    visit(recent % CLASSES);
                },
            );
        }
    }

    #[inline(always)]
    pub fn sign<S: Simd>(&self, simd: S, string: Coded) -> Signature {
        let mut signature = match self.words {
            1 => self.sum::<S, 1>(simd, string),
            2 => self.sum::<S, 2>(simd, string),
            _ => self.sum::<S, MAX_WORDS>(simd, string),
        };
        // The length's flips land on bits of other classes, which can only hide a difference.
        let lap = if string.len & 64 == 0 { 0 } else { u64::MAX };
        signature[0] ^= ((1u64 << (string.len % 64)) - 1) ^ lap;
        signature
    }

    #[inline(always)]
    fn sum<S: Simd, const WORDS: usize>(&self, simd: S, string: Coded) -> Signature {
        let mut signature = [0; MAX_WORDS];
        if self.is_by_place {
            string.for_each_code(
                #[inline(always)]
                |at, code| {
                    signature[at / 16 % WORDS] ^=
                        1 << ((4 * at + usize::from(self.rank[low_byte(code)])) % 64)
                },
            );
            return signature;
        }
        let steps = &self.steps.as_chunks::<WORDS>().0[..ROWS];
        let mut sums = [u8x64::splat(simd, 0); WORDS];
        for (sum, start) in sums.iter_mut().zip(&self.start[..WORDS]) {
            *sum = u8x64::from_slice(simd, &start.0);
        }
        self.for_each_row(
            string,
            #[inline(always)]
            |row| {
                for word in 0..WORDS {
                    sums[word] += u8x64::from_slice(simd, &steps[row][word].0);
                }
            },
        );
        for word in 0..WORDS {
            signature[word] = sums[word].simd_ge(128).to_bitmask();
        }
        signature
    }
}
