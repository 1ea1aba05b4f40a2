//! A string of codes that can be compared a word at a time.

use fearless_simd::prelude::*;
use fearless_simd::u8x32;

use crate::base::prefetch;

/// At least this many bytes follow every string, so that whole vectors can be read at any of its positions.
pub(crate) const PADDING: usize = 320;

/// Folds a code into a byte. One-byte codes stay as they are.
#[inline(always)]
pub(crate) fn low_byte(code: usize) -> usize {
    (code ^ (code >> 8).wrapping_mul(37)) & 0xFF
}

#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    /// The string's codes, and at least [`PADDING`] bytes of anything.
    bytes: &'a [u8],
    pub len: usize,
    /// A code takes `1 << width` bytes.
    pub width: u32,
}

impl<'a> Coded<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], len: usize, width: u32) -> Self {
        Coded { bytes, len, width }
    }

    #[inline(always)]
    pub fn slice(self, symbols: std::ops::Range<usize>) -> Self {
        Coded::new(
            &self.bytes[symbols.start << self.width..],
            symbols.len(),
            self.width,
        )
    }

    /// The string's own bytes.
    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        &self.bytes[..self.len << self.width]
    }

    /// The string's bytes, and all that follows them.
    #[inline(always)]
    pub fn onward(self) -> &'a [u8] {
        self.bytes
    }

    #[inline(always)]
    pub fn word(self, byte: usize) -> u64 {
        let mut word = [0; 8];
        word.copy_from_slice(&self.bytes[byte..byte + 8]);
        u64::from_le_bytes(word)
    }

    /// `count` bytes from byte `from` on, which may run past the string.
    #[inline(always)]
    pub fn padded(self, from: usize, count: usize) -> &'a [u8] {
        &self.bytes[from..from + count]
    }

    /// A one-byte or two-byte code.
    #[inline(always)]
    pub fn code(self, at: usize) -> u16 {
        debug_assert!(self.width <= 1);
        if self.width == 0 {
            self.bytes[at].into()
        } else {
            u16::from_le_bytes(self.bytes.as_chunks().0[at])
        }
    }

    #[inline(always)]
    pub fn prefetch(self) {
        prefetch(self.bytes, 0);
        prefetch(self.bytes, (self.len << self.width).max(32) - 1);
    }

    /// Fetches the ends of `symbols` in a string that comes `strings` after this one, if it has
    /// the same length.
    #[inline(always)]
    pub fn prefetch_later(self, strings: usize, symbols: std::ops::Range<usize>) {
        prefetch(
            self.bytes,
            (strings * self.len + symbols.start) << self.width,
        );
        prefetch(self.bytes, (strings * self.len + symbols.end) << self.width);
    }

    /// Visits the one-byte or two-byte codes in order.
    #[inline(always)]
    pub fn for_each_code(self, mut visit: impl FnMut(usize, usize)) {
        // `for_each` is not always inlined, and `visit` would then lose its vector instructions.
        if self.width == 0 {
            for (at, &code) in self.bytes().iter().enumerate() {
                visit(at, code.into());
            }
        } else {
            for (at, &code) in self.bytes().as_chunks().0.iter().enumerate() {
                visit(at, u16::from_le_bytes(code).into());
            }
        }
    }

    /// The codes, of any width.
    #[inline(always)]
    pub fn codes(self) -> impl Iterator<Item = usize> {
        let mask = u64::MAX >> (64 - (8 << self.width));
        (0..self.len).map(move |at| (self.word(at << self.width) & mask) as usize)
    }

    /// How many symbols agree from `at` here and `other_at` there, up to `limit`.
    #[inline(always)]
    pub fn common(self, at: usize, other: Coded, other_at: usize, limit: usize) -> usize {
        let here = at << self.width;
        let there = other_at << self.width;
        let mut done = 0;
        loop {
            let differs = self.word(here + done) ^ other.word(there + done);
            done += differs.trailing_zeros() as usize / 8;
            if differs != 0 || done >= limit << self.width {
                return limit.min(done >> self.width);
            }
        }
    }

    /// The same a vector at a time, which pays where runs are long. Portable code keeps to words.
    #[inline(always)]
    pub fn common_in<S: Simd>(
        self,
        simd: S,
        at: usize,
        other: Coded,
        other_at: usize,
        limit: usize,
    ) -> usize {
        if S::u64s::LEN <= 2 {
            return self.common(at, other, other_at, limit);
        }
        let here = at << self.width;
        let there = other_at << self.width;
        let mut done = 0;
        loop {
            let mine = u8x32::from_slice(simd, self.padded(here + done, 32));
            let theirs = u8x32::from_slice(simd, other.padded(there + done, 32));
            let differs = !mine.simd_eq(theirs).to_bitmask() as u32;
            if differs != 0 || done >= limit << self.width {
                return limit.min((done + differs.trailing_zeros() as usize) >> self.width);
            }
            done += 32;
        }
    }

    /// How many symbols agree at the ends, up to `limit`.
    #[inline(always)]
    pub fn common_suffix(self, other: Coded, limit: usize) -> usize {
        let pairs = self.bytes().iter().rev().zip(other.bytes().iter().rev());
        pairs
            .take(limit << self.width)
            .take_while(|(a, b)| a == b)
            .count()
            >> self.width
    }
}
