//! Verifies a probe against up to 512 members of one length at once, one bit for each member.

mod load;
mod matches;
mod sweep;

use std::ops::Range;

use fearless_simd::prelude::*;

pub(crate) use matches::Matches;
pub(crate) use sweep::is_unrolled;

use crate::corpus::Coded;

pub(crate) const MAX_MEMBERS: usize = 512;
pub(crate) const MAX_LEN: usize = 127;
pub(crate) const MAX_EDITS: usize = 15;
/// Lines before the first row and after the last, for the diagonals that leave the members.
const MARGIN: usize = MAX_EDITS + 1;
const CODES: usize = 1 << 16;
/// The words in a line. Half lines fit the L1 cache, and are all that narrower vectors can use.
const FULL_LINE: usize = MAX_MEMBERS / 64;
const HALF_LINE: usize = FULL_LINE / 2;

/// A bit for each member.
trait Members<S: Simd>: SimdInt<S, Element = u64> {}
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
    words: Vec<u64>,
    aligned: usize,
    line_words: usize,
    /// The lines in all rows.
    used_lines: usize,
    /// Where each code's row begins, after the margin.
    row_of: Vec<u16>,
    used_codes: Vec<u16>,
    len: usize,
    /// The first member's codes, and how many symbols all share with it at each end.
    first: Vec<u8>,
    prefix: usize,
    suffix: usize,
}

impl Planes {
    /// The lines from the first row on, and `before` more from the margin.
    #[inline(always)]
    fn lines<const WORDS: usize>(&self, before: usize) -> &[[u64; WORDS]] {
        self.words[self.aligned + (MARGIN - before) * WORDS..]
            .as_chunks()
            .0
    }

    #[inline(always)]
    fn row_of(&self) -> &[u16] {
        &self.row_of[..CODES]
    }

    /// The positions of `probe` that have to be compared: ends that it shares with every member
    /// do not change a distance.
    #[inline(always)]
    fn unshared(&self, probe: Coded) -> Range<usize> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::{Cuts, Threshold};
    use crate::verify::naive::{Text, Writer, levels};
    use crate::verify::owner::Pairing;

    #[test]
    fn agrees_with_the_whole_matrix() {
        let mut planes = Planes::default();
        let mut matches = Matches::default();
        let cuts = Cuts::none();
        for mut writer in (0..800).map(Writer::new) {
            let k = writer
                .random
                .choice([4, MAX_EDITS])
                .map(|most| writer.random.usize(..=most))
                .unwrap();
            let len = writer.random.usize(..20);
            let stem = writer.fresh(len);
            let probe = writer.edited(&stem, k, None);
            let members: Vec<Text> = (0..12)
                .map(|_| writer.edited(&stem, k, Some(len)))
                .collect();
            let metric = writer.metric;
            let probe_len = probe.symbols.len();
            let Some(edits) = Threshold::any(metric).capped(k).between(len, probe_len) else {
                continue;
            };
            let pairing = Pairing {
                cuts: &cuts,
                member_len: len,
                probe_len,
                edits,
                metric,
            };
            let expected = (0..)
                .zip(&members)
                .filter_map(|(at, member)| Some((at, 0, writer.within(member, &probe, k)? as u32)));
            let expected: Vec<_> = expected.collect();
            for level in levels() {
                let visible = planes.load(members.iter().map(Text::coded), level.words()) as u32;
                matches.select(&pairing, 0, false);
                matches.find(
                    level,
                    &planes,
                    &[Visit {
                        probe: probe.coded(),
                        visible,
                    }],
                    &pairing,
                );
                let mut found: Vec<_> = matches.pairs().collect();
                found.sort_unstable();
                assert_eq!(found, expected, "{metric:?}, {k}, {len}");
            }
        }
    }
}
