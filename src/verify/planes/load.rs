//! Turns members into planes.

use std::ops::Range;

use super::layout::{CODES, FULL_LINE, HALF_LINE, MARGIN, Planes};
use crate::corpus::Coded;

/// Members with many distinct symbols fill these before there are 512 of them.
const MAX_LINES: usize = 8000;

impl Planes {
    /// Loads as many of `members` as fit, at least one, and returns their number. They are for
    /// vectors of `vector_words`.
    pub fn load<'a>(
        &mut self,
        members: impl ExactSizeIterator<Item = Coded<'a>> + Clone,
        vector_words: usize,
    ) -> usize {
        match vector_words == FULL_LINE && members.len() > 64 * HALF_LINE {
            true => self.load_lines::<FULL_LINE>(members.take(64 * FULL_LINE)),
            false => self.load_lines::<HALF_LINE>(members.take(64 * HALF_LINE)),
        }
    }

    fn load_lines<'a, const WORDS: usize>(
        &mut self,
        members: impl Iterator<Item = Coded<'a>> + Clone,
    ) -> usize {
        let Some(first) = members.clone().next() else {
            return 0;
        };
        members.clone().for_each(Coded::prefetch);
        if self.row_of.is_empty() {
            self.row_of = vec![0; CODES];
        }
        self.used_codes
            .drain(..)
            .for_each(|code| self.row_of[usize::from(code)] = 0);
        self.len = first.len;
        self.line_words = WORDS;
        self.used_lines = 0;
        self.add_row::<WORDS>();
        first
            .padded(0, (first.len << first.width) + 8)
            .clone_into(&mut self.first);
        (self.prefix, self.suffix) =
            members
                .clone()
                .fold((first.len, first.len), |(prefix, suffix), other| {
                    (
                        first.common(0, other, 0, prefix),
                        first.common_suffix(other, suffix),
                    )
                });
        let varying = self.prefix..self.prefix.max(self.len - self.suffix);
        let shared_ends = [0..varying.start, varying.end..self.len];
        shared_ends
            .into_iter()
            .for_each(|end| self.mark::<WORDS>(first, end, |line| line.fill(u64::MAX)));
        let mut loaded = 0;
        for member in members {
            let word = loaded / 64 % WORDS;
            let bit = 1 << (loaded % 64);
            self.mark::<WORDS>(member, varying.clone(), |line| line[word] |= bit);
            loaded += 1;
            if self.used_lines > MAX_LINES {
                break;
            }
        }
        loaded
    }

    /// Applies `change` to the plane of the member's symbol at each of `positions`.
    #[inline(always)]
    fn mark<const WORDS: usize>(
        &mut self,
        member: Coded,
        positions: Range<usize>,
        change: impl Fn(&mut [u64; WORDS]),
    ) {
        let symbols = member.slice(positions.clone());
        loop {
            let row_of = &self.row_of[..CODES];
            let lines = self.words[self.aligned + (MARGIN + positions.start) * WORDS..]
                .as_chunks_mut()
                .0;
            let mut least_row = u16::MAX;
            symbols.for_each_code(|at, code| {
                least_row = least_row.min(row_of[code]);
                change(&mut lines[usize::from(row_of[code]) + at]);
            });
            if least_row > 0 {
                return;
            }
            // New symbols are rare, so they are only noticed once they have marked the empty row.
            lines[..positions.len()].fill([0; WORDS]);
            symbols.for_each_code(|_, code| {
                if self.row_of[code] == 0 {
                    self.row_of[code] = self.add_row::<WORDS>();
                    self.used_codes.push(code as u16);
                }
            });
        }
    }

    /// Clears one more row, and returns where it begins.
    #[cold]
    fn add_row<const WORDS: usize>(&mut self) -> u16 {
        let row = self.used_lines;
        // An odd stride spreads the rows over the cache's sets.
        self.used_lines += self.len | 1;
        self.make_room((self.used_lines + 2 * MARGIN) * WORDS);
        self.words[self.aligned..][(MARGIN + row) * WORDS..(MARGIN + self.used_lines) * WORDS]
            .fill(0);
        row as u16
    }

    /// Keeps `words` from a cache line's start on. Room for the worst case would cost each thread 1.5 MB.
    fn make_room(&mut self, words: usize) {
        if self.words.len() < words + FULL_LINE {
            self.words.resize(words + FULL_LINE, 0);
            let aligned = self.words.as_ptr().addr().wrapping_neg() % 64 / 8;
            if aligned != self.aligned {
                self.words
                    .copy_within(self.aligned..self.aligned + words, aligned);
                self.aligned = aligned;
            }
        }
    }
}
