//! The hashes by which segments are indexed and substrings are looked up.

use super::coded::Coded;

#[inline(always)]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243F_6A88_85A3_08D3) * u128::from(b ^ 0x9E37_79B9_7F4A_7C15);
    product as u64 ^ (product >> 64) as u64
}

/// Hashes the substrings of one length. Unless the keys are exact, equal ones do not prove equal
/// substrings, so whoever reports a pair compares the substrings themselves.
#[derive(Clone, Copy)]
pub(crate) struct Keys {
    bytes: usize,
    width: u32,
    short_mask: u64,
}

impl Keys {
    #[inline(always)]
    pub fn new(len: usize, width: u32) -> Self {
        let bytes = len << width;
        Keys {
            bytes,
            width,
            short_mask: if bytes < 8 {
                (1 << (8 * bytes)) - 1
            } else {
                u64::MAX
            },
        }
    }

    /// Whether, within a block, only equal substrings have equal keys.
    #[inline(always)]
    pub fn are_exact(self) -> bool {
        self.bytes <= 4
    }

    #[inline(always)]
    pub fn at(self, string: Coded, position: usize, block: u32) -> u32 {
        self.flipped(string, position, block, 0)
    }

    /// Makes the `keys` at `position` with the symbol before it in place of the first. Returns a bit for
    /// each string in which that changes anything.
    #[inline(always)]
    pub fn swapped_each(self, strings: &[(Coded, u32)], position: usize, keys: &mut [u32]) -> u64 {
        let mut changed = 0;
        for (at, (&(string, block), key)) in strings.iter().zip(keys).enumerate() {
            let flip = string.code(position) ^ string.code(position - 1);
            *key = self.flipped(string, position, block, flip.into());
            changed |= u64::from(flip != 0) << at;
        }
        changed
    }

    /// The key with `flip`'s bits of the first symbol changed.
    #[inline(always)]
    fn flipped(self, string: Coded, position: usize, block: u32, flip: u64) -> u32 {
        let start = position << self.width;
        if self.are_exact() {
            // Each step can be undone, so no two substrings share a key.
            let spread = (((string.word(start) ^ flip) & self.short_mask) as u32
                ^ block.wrapping_mul(0xC2B2_AE35))
            .wrapping_mul(0x9E37_79B1);
            return (spread ^ spread >> 15).wrapping_mul(0x85EB_CA6B);
        }
        let bytes = string.padded(start, self.bytes.max(8));
        let word = |at: usize| {
            bytes[at..]
                .first_chunk()
                .map_or(0, |word| u64::from_le_bytes(*word))
        };
        let mut state = u64::from(block);
        if self.bytes > 8 {
            let mut done = 8;
            while done + 8 < self.bytes {
                state = mix(state ^ word(done), 0);
                done += 8;
            }
            state ^= word(self.bytes - 8).rotate_left(32);
        }
        let mixed = mix((word(0) ^ flip) & self.short_mask, state);
        (mixed.wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as u32
    }

    /// Makes the `keys` at `position` of some strings, given with their blocks.
    #[inline(always)]
    pub fn at_each(self, strings: &[(Coded, u32)], position: usize, keys: &mut [u32]) {
        // Clamping tells the compiler the range of each arm, so each gets a loop with no tests of the length.
        match self.bytes {
            ..=4 => self.with_bytes(0, 4).at_all(strings, position, keys),
            5..=8 => self.with_bytes(5, 8).at_all(strings, position, keys),
            9..=16 => self.with_bytes(9, 16).at_all(strings, position, keys),
            _ => self
                .with_bytes(17, usize::MAX)
                .at_all(strings, position, keys),
        }
    }

    #[inline(always)]
    fn with_bytes(self, least: usize, most: usize) -> Self {
        Keys {
            bytes: self.bytes.clamp(least, most),
            ..self
        }
    }

    #[inline(always)]
    fn at_all(self, strings: &[(Coded, u32)], position: usize, keys: &mut [u32]) {
        for (&(string, block), key) in strings.iter().zip(keys) {
            *key = self.at(string, position, block);
        }
    }
}

/// The key of the `len` symbols at `position`.
pub(crate) fn key(string: Coded, position: usize, len: usize, block: u32) -> u32 {
    Keys::new(len, string.width).at(string, position, block)
}
