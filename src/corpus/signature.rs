//! Signatures: a few words for each string, which differ in few bits if the strings are close.
//!
//! Each position of a string falls in a class, by the `q` symbols that end there. The j-th
//! position of class c flips bit `first_bit[c] + j`, and the length is one more class. An edit
//! changes these counts by at most 2q in all, so strings within k edits differ in at most 2qk
//! bits. Flips that land on the same bit can only hide a difference, never add one.

use super::Coded;

pub(crate) const MAX_WORDS: usize = 4;
const CLASSES: usize = 64;
/// Differing bits that one word can tell from chance. Lower filters better and scans slower.
const BITS_TOLD_PER_WORD: usize = 8;
/// An alphabet counts as small if this share of the text is in its 4, or 8, commonest symbols.
const SMALL_ALPHABET_COVER: f64 = 0.95;

pub(crate) type Signature = [u64; MAX_WORDS];

pub(crate) struct Signer {
    pub words: usize,
    /// The bits that a symbol adds to a class: 6, 3 or 2, for q = 1, 2 or 3.
    symbol_bits: u32,
    rank: [u8; 256],
    first_bit: [u8; CLASSES],
}

#[inline(always)]
fn low_byte(code: usize) -> usize {
    (code ^ (code >> 8).wrapping_mul(37)) & 0xFF
}

impl Signer {
    pub fn choose(sample: &[Coded], typical_edits: usize) -> Self {
        let mut counts = [0usize; 256];
        sample.iter().for_each(|string| string.for_each_code(|_, code| counts[low_byte(code)] += 1));
        let mut ranked: Vec<usize> = (0..256).collect();
        ranked.sort_by_key(|&code| std::cmp::Reverse(counts[code]));
        let cover = |top: usize| ranked[..top].iter().map(|&code| counts[code]).sum::<usize>() as f64;
        // Counts of single symbols tell nothing apart on an alphabet as small as DNA's.
        let small = |bits: &u32| cover(1 << bits) > SMALL_ALPHABET_COVER * cover(256);
        let symbol_bits = [2, 3].into_iter().find(small).unwrap_or(6);

        let mut signer = Signer { words: 1, symbol_bits, rank: [0; 256], first_bit: [0; CLASSES] };
        for (rank, &code) in ranked.iter().enumerate() {
            // Rare symbols share the rarer half of the classes.
            let half = 1 << (symbol_bits - 1);
            signer.rank[code] = if rank < half { rank } else { half + rank % half } as u8;
        }
        let wanted = signer.tolerance(typical_edits).div_ceil(BITS_TOLD_PER_WORD);
        signer.words = wanted.clamp(1, MAX_WORDS).next_power_of_two();
        signer.spread_classes(sample);
        signer
    }

    /// Gives each class room in proportion to how much its count varies.
    fn spread_classes(&mut self, sample: &[Coded]) {
        let mut counts = [0.0f64; CLASSES];
        sample.iter().for_each(|&string| self.for_each_class(string, |class| counts[class] += 1.0));
        let strings = sample.len().max(1) as f64;
        let room = counts.map(|count| (count / strings).sqrt() + 1e-3);
        let bits_per_room = (64 * self.words) as f64 / room.iter().sum::<f64>();
        let mut start = 0.0;
        for class in 0..CLASSES {
            let centre = (start + room[class] / 2.0) * bits_per_room;
            self.first_bit[class] = (centre - counts[class] / strings).round() as i64 as u8;
            start += room[class];
        }
    }

    /// The most bits in which strings within `edits` can differ.
    #[inline]
    pub fn tolerance(&self, edits: usize) -> usize {
        edits.saturating_mul(2 * (6 / self.symbol_bits as usize))
    }

    /// Whether unrelated strings of plain text usually differ in more bits than `edits` allow.
    pub fn tells_apart(&self, edits: usize) -> bool {
        self.tolerance(edits) <= 2 * BITS_TOLD_PER_WORD * self.words
    }

    #[inline(always)]
    fn for_each_class(&self, string: Coded, mut visit: impl FnMut(usize)) {
        let rank = |code| usize::from(self.rank[low_byte(code)]);
        if self.symbol_bits == 6 {
            string.for_each_code(
                #[inline(always)]
                |_, code| visit(rank(code) % CLASSES),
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
    pub fn sign(&self, string: Coded) -> Signature {
        let mut next_bit = self.first_bit;
        let mut take_bit = |class: usize| {
            let bit = next_bit[class];
            next_bit[class] = bit.wrapping_add(1);
            usize::from(bit)
        };
        let lap = if string.len & 64 == 0 { 0 } else { u64::MAX };
        let mut first_word = ((1u64 << (string.len % 64)) - 1) ^ lap;
        let mut signature = [0; MAX_WORDS];
        if self.words == 1 {
            self.for_each_class(string, |class| first_word ^= 1 << (take_bit(class) % 64));
        } else {
            self.for_each_class(string, |class| {
                let bit = take_bit(class);
                signature[bit / 64] ^= 1 << (bit % 64);
            });
            if self.words == 2 {
                signature = [signature[0] ^ signature[2], signature[1] ^ signature[3], 0, 0];
            }
        }
        signature[0] ^= first_word;
        signature
    }
}
