//! Where the planes lie in memory.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::corpus::Coded;

pub(crate) const MAX_MEMBERS: usize = 512;
pub(crate) const MAX_LEN: usize = 127;
pub(crate) const MAX_EDITS: usize = 15;
/// This many spare lines lie before the first row and after the last, for the diagonals that leave the members.
pub(super) const MARGIN: usize = MAX_EDITS + 1;
pub(super) const CODES: usize = 1 << 16;
/// The words in a line. Half lines fit the L1 cache, and are all that narrower vectors can use.
pub(super) const FULL_LINE: usize = MAX_MEMBERS / 64;
pub(super) const HALF_LINE: usize = FULL_LINE / 2;

/// A vector with a bit for each member.
pub(super) trait Members<S: Simd>: SimdInt<S, Element = u64> {}
impl<S: Simd, V: SimdInt<S, Element = u64>> Members<S> for V {}

/// A probe, and how many of the members it is compared with, from the first on.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    pub probe: Coded<'a>,
    pub visible: u32,
}

/// `plane(c, j)` is a line that marks the members that have symbol c at position j.
#[derive(Default)]
pub(crate) struct Planes {
    /// From `aligned` on: a margin, an empty row, and a row of lines for each symbol that occurs.
    pub(super) words: Vec<u64>,
    pub(super) aligned: usize,
    pub(super) line_words: usize,
    /// The lines in all rows.
    pub(super) used_lines: usize,
    /// Where each code's row begins, after the margin.
    pub(super) row_of: Vec<u16>,
    pub(super) used_codes: Vec<u16>,
    pub(super) len: usize,
    /// The first member's codes.
    pub(super) first: Vec<u8>,
    /// How many symbols all members share with the first, at the start and at the end.
    pub(super) prefix: usize,
    pub(super) suffix: usize,
}

impl Planes {
    /// The lines from the first row on, and `before` more from the margin.
    #[inline(always)]
    pub(super) fn lines<const WORDS: usize>(&self, before: usize) -> &[[u64; WORDS]] {
        self.words[self.aligned + (MARGIN - before) * WORDS..]
            .as_chunks()
            .0
    }

    #[inline(always)]
    pub(super) fn row_of(&self) -> &[u16] {
        &self.row_of[..CODES]
    }

    /// The positions of `probe` that have to be compared: ends that it shares with every member
    /// do not change a distance.
    #[inline(always)]
    pub(super) fn unshared(&self, probe: Coded) -> Range<usize> {
        let first = Coded::new(&self.first, self.len, probe.width);
        let shorter = self.len.min(probe.len);
        let prefix = if self.prefix == 0 {
            0
        } else {
            first.common(0, probe, 0, self.prefix.min(shorter))
        };
        let suffix = self.suffix.min(shorter - prefix);
        let has_suffix = suffix > 0
            && first.common(self.len - suffix, probe, probe.len - suffix, suffix) == suffix;
        prefix..probe.len - if has_suffix { suffix } else { 0 }
    }
}
