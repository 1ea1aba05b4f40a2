//! The banded DP on differences, with one bit for each member of a tile: a probe against a vector's
//! worth of members of one length, in eight logic operations a cell, at any k.
//!
//! Cells outside the band are taken to be one more than their neighbours, which is never too low.
//! Symbols may share a row of planes. That can only lower a distance, and the tile then says so.

use fearless_simd::prelude::*;

use crate::base::{Level, ones, vectorized};
use crate::corpus::{Coded, low_byte};
use crate::rules::{Metric, by_recurrence};

/// Longer members would leave room for too few rows.
pub(crate) const MAX_LEN: usize = 4096;
/// However little memory is allowed, the symbols of DNA get their own rows.
const MIN_ROWS: usize = 9;
/// Counts up to the longest member.
const COUNT_BITS: usize = 13;

/// For each symbol, a row with a plane for each position, which marks the members that have it there.
pub(crate) struct SweepPlanes {
    words: Vec<u64>,
    /// Where the rows begin. The first is empty.
    aligned: usize,
    row_of: [u8; 256],
    len: usize,
    members: usize,
    /// Whether every code has a row to itself, so that the distances are true.
    pub is_exact: bool,
}

/// The buffers of one thread: the steps along the last row, and the counts of its rises.
#[derive(Default)]
pub(crate) struct Sweeper(Vec<u64>);

/// Leaves `words` words after a cache line's start, and says where that is.
fn make_room(buffer: &mut Vec<u64>, words: usize) -> usize {
    if buffer.len() < words + 8 {
        *buffer = vec![0; words + 8];
    }
    buffer.as_ptr().addr().wrapping_neg() % 64 / 8
}

impl SweepPlanes {
    /// `members` have one length, and each gets a bit of a vector of `lanes` words. Symbols share
    /// rows rather than take more than `most_bytes`.
    pub fn new<'a>(
        members: impl ExactSizeIterator<Item = Coded<'a>> + Clone,
        len: usize,
        lanes: usize,
        most_bytes: usize,
    ) -> Self {
        debug_assert!(members.len() <= 64 * lanes && len <= MAX_LEN);
        let (mut is_used, mut is_exact) = ([false; 256], true);
        for member in members.clone() {
            is_exact &= member.width == 0;
            member.for_each_code(|_, code| is_used[low_byte(code)] = true);
        }
        let most_rows = (most_bytes / (8 * len * lanes).max(1)).clamp(MIN_ROWS, 256) - 1;
        let (mut row_of, mut symbols) = ([0; 256], 0);
        for (row, _) in row_of.iter_mut().zip(is_used).filter(|(_, is_used)| *is_used) {
            (*row, symbols) = ((1 + symbols % most_rows) as u8, symbols + 1);
        }
        let (mut words, count) = (Vec::new(), members.len());
        let aligned = make_room(&mut words, (1 + symbols.min(most_rows)) * len * lanes);
        for (at, member) in members.enumerate() {
            let (words, bit) = (&mut words[aligned + at / 64..], 1 << (at % 64));
            member.for_each_code(|position, code| {
                words[(usize::from(row_of[low_byte(code)]) * len + position) * lanes] |= bit
            });
        }
        SweepPlanes { words, aligned, row_of, len, members: count, is_exact: is_exact && symbols <= most_rows }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    /// Appends the place and the distance of each member that is within `k` edits of `probe`.
    #[inline(never)]
    pub fn sweep(
        &self,
        (level, metric): (Level, Metric),
        probe: Coded,
        k: usize,
        sweeper: &mut Sweeper,
        found: &mut Vec<(usize, u32)>,
    ) {
        vectorized!(level, simd => self.sweep_with((simd, metric), probe, k, sweeper, found));
    }

    #[inline(always)]
    fn sweep_with<S: Simd>(
        &self,
        (simd, metric): (S, Metric),
        probe: Coded,
        k: usize,
        sweeper: &mut Sweeper,
        found: &mut Vec<(usize, u32)>,
    ) {
        let (lanes, delta) = (S::u64s::LEN, self.len as isize - probe.len as isize);
        let band = metric.compared_diagonals(k, delta).into_inner();
        // The counts start so high that one rise too many carries out of their top.
        let room = ((k - delta.unsigned_abs()) / metric.substitution()).min(self.len);
        let bits = (usize::BITS - room.leading_zeros()) as usize;
        let start = (1 << bits) - 1 - room;
        let aligned = make_room(&mut sweeper.0, (COUNT_BITS + 3 * self.len) * lanes);
        let (counts, steps) = sweeper.0[aligned..].split_at_mut(COUNT_BITS * lanes);
        let counts = &mut counts[..bits * lanes];
        for (bit, count) in counts.chunks_exact_mut(lanes).enumerate() {
            S::u64s::splat(simd, ((start >> bit & 1) as u64).wrapping_neg()).store_slice(count);
        }
        let Some(out) = by_recurrence!(metric, METRIC => self.fill(simd, METRIC, probe, band, counts, steps)) else {
            return;
        };
        for (word, &out) in out.as_slice().iter().enumerate() {
            for at in ones(!out) {
                let count =
                    counts.chunks_exact(lanes).rev().fold(0, |count, bit| 2 * count + (bit[word] >> at & 1) as usize);
                found.push((64 * word + at, (delta.unsigned_abs() + (count - start) * metric.substitution()) as u32));
            }
        }
    }

    /// Counts the rises on the diagonal that leads to the last cell, where distances never fall.
    /// Returns the members that are out, unless all are.
    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        simd: S,
        metric: Metric,
        probe: Coded,
        (lowest, highest): (isize, isize),
        counts: &mut [u64],
        steps: &mut [u64],
    ) -> Option<S::u64s> {
        let (lanes, len) = (S::u64s::LEN, self.len as isize);
        let (none, all) = (S::u64s::splat(simd, 0), S::u64s::splat(simd, u64::MAX));
        let mut out =
            S::u64s::from_fn(simd, |word| u64::MAX.unbounded_shl(self.members.saturating_sub(64 * word) as u32));
        let (mut last_planes, mut begun) = (&self.words[self.aligned..], 0);
        for row in 0..probe.len {
            let column = |diagonal: isize| (row as isize + diagonal).clamp(0, len) as usize;
            let (from, past_goal, to) = (column(lowest), column(len - probe.len as isize + 1), column(highest + 1));
            for step in steps[3 * lanes * begun..3 * lanes * to].chunks_exact_mut(3 * lanes) {
                all.store_slice(&mut step[..lanes]);
                none.store_slice(&mut step[lanes..2 * lanes]);
                all.store_slice(&mut step[2 * lanes..]);
            }
            begun = to;
            let symbol_row = usize::from(self.row_of[low_byte(probe.code(row).into())]);
            let planes = &self.words[self.aligned + symbol_row * self.len * lanes..];
            let mut cell = Cell::<S> { not_up: none, down: none, level: all, may_swap: none };
            cell.cross(simd, metric, [planes, last_planes], steps, from..past_goal);
            let mut carry = !cell.level;
            cell.cross(simd, metric, [planes, last_planes], steps, past_goal..to);
            for count in counts.chunks_exact_mut(lanes) {
                let bit = S::u64s::from_slice(simd, count);
                (bit ^ carry).store_slice(count);
                carry &= bit;
            }
            (out, last_planes) = (out | carry, planes);
            if out.simd_eq(all).all_true() {
                return None;
            }
        }
        Some(out)
    }
}

/// The last cell of a row: its step from the cell above, and whether it equals the one before that.
struct Cell<S: Simd> {
    not_up: S::u64s,
    down: S::u64s,
    level: S::u64s,
    may_swap: S::u64s,
}

impl<S: Simd> Cell<S> {
    /// Moves along `columns`. Each has three vectors in `steps`: where the row above rises into it,
    /// where it falls, and where its cell was level.
    #[inline(always)]
    fn cross(
        &mut self,
        simd: S,
        metric: Metric,
        planes: [&[u64]; 2],
        steps: &mut [u64],
        columns: std::ops::Range<usize>,
    ) {
        let lanes = S::u64s::LEN;
        let [equal, was_equal] = [planes[0], planes[usize::from(metric.has_swaps())]];
        let equal = equal[columns.start * lanes..columns.end * lanes].chunks_exact(lanes);
        let was_equal = was_equal[columns.start * lanes..columns.end * lanes].chunks_exact(lanes);
        let steps = steps[3 * lanes * columns.start..3 * lanes * columns.end].chunks_exact_mut(3 * lanes);
        for ((step, equal), was_equal) in steps.zip(equal).zip(was_equal) {
            let (equal, falls) = (S::u64s::from_slice(simd, equal), S::u64s::from_slice(simd, &step[lanes..2 * lanes]));
            self.level = equal | falls | self.down;
            if metric == Metric::Indel {
                (self.level & !self.down).store_slice(&mut step[lanes..2 * lanes]);
                self.down = self.level & !falls;
                continue;
            }
            if metric.has_swaps() {
                self.level |= self.may_swap & S::u64s::from_slice(simd, was_equal);
                self.may_swap = equal & !S::u64s::from_slice(simd, &step[2 * lanes..]);
                self.level.store_slice(&mut step[2 * lanes..]);
            }
            let rises = S::u64s::from_slice(simd, &step[..lanes]);
            (self.down | self.not_up & !self.level).store_slice(&mut step[..lanes]);
            (self.level & !self.not_up).store_slice(&mut step[lanes..2 * lanes]);
            (self.not_up, self.down) = (!falls & (self.level | rises), self.level & rises);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::naive::{Text, Writer, levels};

    #[test]
    fn agrees_with_the_whole_matrix_or_bounds_it() {
        let mut sweeper = Sweeper::default();
        for mut writer in (0..400).map(Writer::new) {
            let (len, k) = (writer.random.usize(..40), writer.random.usize(..45));
            let stem = writer.fresh(len);
            let probe = writer.edited(&stem, k / 2, None);
            let members: Vec<Text> =
                (0..writer.random.usize(1..=128)).map(|_| writer.edited(&stem, k, Some(len))).collect();
            let expected =
                (0..).zip(&members).filter_map(|(at, member)| Some((at, writer.within(member, &probe, k)? as u32)));
            let expected: Vec<(usize, u32)> = expected.collect();
            for level in levels() {
                let (planes, mut found) =
                    (SweepPlanes::new(members.iter().map(Text::coded), len, level.words(), 1 << 20), Vec::new());
                planes.sweep((level, writer.metric), probe.coded(), k, &mut sweeper, &mut found);
                let is_bounded =
                    |&(at, distance): &(usize, u32)| found.iter().any(|bound| bound.0 == at && bound.1 <= distance);
                assert!(
                    expected.iter().all(is_bounded) && (!planes.is_exact || found == expected),
                    "{:?}, {k}",
                    writer.metric
                );
                assert_eq!(planes.is_exact, writer.width == 0);
            }
        }
    }
}
