//! The banded DP on differences, with one bit for each member of a tile: a probe against a vector's
//! worth of members of one length, in eight logic operations a cell, at any k.
//!
//! Cells outside the band are taken to be one more than their neighbours, which is never too low.
//! A start that the probe shares with every member changes no distance, and is skipped.
//! If memory is short, symbols share rows of planes. That can only lower a distance, and the tile then says so.

mod cells;
mod symbols;

use cells::{Cell, HORIZONTAL_VECTORS, Horizontal, advance, cross, load};
use fearless_simd::prelude::*;
use symbols::SymbolRows;

use crate::base::{Level, Line, ones, vectorized};
use crate::corpus::{Coded, PADDING};
use crate::rules::{Metric, by_recurrence};

/// Longer members would leave room for too few rows.
pub(crate) const MAX_LEN: usize = 4096;
/// However little memory is allowed, the symbols of DNA get their own rows.
const MIN_ROWS: usize = 9;
/// A counter of this many bits reaches the length of the longest member.
const COUNT_BITS: usize = 13;

/// For each symbol, a row with a plane for each position, which marks the members that have it there.
pub(crate) struct SweepPlanes {
    words: Vec<u64>,
    /// Where the rows begin. The first is empty.
    aligned: usize,
    rows: SymbolRows,
    len: usize,
    /// The codes that all the members start with, padded, and their number.
    start: Vec<u8>,
    start_len: usize,
    /// The bits that stand for no member.
    absent: Line,
    /// Whether every code has a row to itself, so that the distances are true.
    pub is_exact: bool,
}

/// The planes of the positions that one sweep fills.
struct RowPlanes<'a> {
    words: &'a [u64],
    rows: &'a SymbolRows,
    /// The words from one row to the next, and those of them that are used.
    stride: usize,
    used: usize,
}

impl RowPlanes<'_> {
    /// The planes of the probe's symbol in `row`, or of its last one.
    #[inline(always)]
    fn of(&self, probe: Coded, row: usize) -> &[u64] {
        let code = probe.code(row.min(probe.len - 1));
        &self.words[self.rows.row(code.into()) * self.stride..][..self.used]
    }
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
        let row_bytes = (8 * len * lanes).max(1);
        let most_rows = (most_bytes / row_bytes).clamp(MIN_ROWS, 1 << u16::BITS) - 1;
        let rows = SymbolRows::new(members.clone(), most_rows);
        let absent = Line(std::array::from_fn(|word| {
            u64::MAX.unbounded_shl(members.len().saturating_sub(64 * word) as u32)
        }));
        let first = members.clone().next();
        let shared = |limit, member| first.map_or(0, |first| first.common(0, member, 0, limit));
        let start_len = members
            .clone()
            .fold(first.map_or(0, |first| first.len), shared);
        let start = first.map(|first| {
            first
                .padded(0, (start_len << first.width) + PADDING)
                .to_vec()
        });
        let mut words = Vec::new();
        let aligned = make_room(&mut words, (1 + rows.symbols.min(most_rows)) * len * lanes);
        for (at, member) in members.enumerate() {
            let words = &mut words[aligned + at / 64..];
            let bit = 1 << (at % 64);
            member.for_each_code(|position, code| {
                words[(rows.row(code) * len + position) * lanes] |= bit
            });
        }
        SweepPlanes {
            words,
            aligned,
            is_exact: rows.symbols <= most_rows,
            rows,
            len,
            start: start.unwrap_or_default(),
            start_len,
            absent,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + self.rows.bytes()
    }

    /// Appends the place and the distance of each member that is within `k` edits of `probe`.
    /// It returns the rows that it filled before no member was left.
    pub fn sweep(
        &self,
        how: (Level, Metric),
        probe: Coded,
        k: usize,
        sweeper: &mut Sweeper,
        found: &mut Vec<(usize, u32)>,
    ) -> usize {
        self.sweep_without(&self.absent, how, (probe, k), sweeper, found)
    }

    /// The same for the members that are not `ruled_out`, which must also mark all the bits beyond them.
    #[inline(never)]
    pub fn sweep_without(
        &self,
        ruled_out: &Line,
        (level, metric): (Level, Metric),
        (probe, k): (Coded, usize),
        sweeper: &mut Sweeper,
        found: &mut Vec<(usize, u32)>,
    ) -> usize {
        vectorized!(level, simd => self.sweep_with((simd, metric), ruled_out, (probe, k), sweeper, found))
    }

    #[inline(always)]
    fn sweep_with<S: Simd>(
        &self,
        (simd, metric): (S, Metric),
        ruled_out: &Line,
        (probe, k): (Coded, usize),
        sweeper: &mut Sweeper,
        found: &mut Vec<(usize, u32)>,
    ) -> usize {
        let lanes = S::u64s::LEN;
        let skipped = self.shared_start(probe);
        let probe = probe.slice(skipped..probe.len);
        let len = self.len - skipped;
        let delta = len as isize - probe.len as isize;
        let band = metric.compared_diagonals(k, delta).into_inner();
        // The counts start so high that one rise too many carries out of their top.
        let room = ((k - delta.unsigned_abs()) >> (metric.substitution() - 1)).min(len);
        let bits = (usize::BITS - (room | 1).leading_zeros()) as usize;
        let start = (1 << bits) - 1 - room;
        let aligned = make_room(
            &mut sweeper.0,
            (COUNT_BITS + HORIZONTAL_VECTORS * (len + 1)) * lanes,
        );
        let (counts, steps) = sweeper.0[aligned..].split_at_mut(COUNT_BITS * lanes);
        let counts = &mut counts[..bits * lanes];
        for (bit, count) in counts.chunks_exact_mut(lanes).enumerate() {
            S::u64s::splat(simd, ((start >> bit & 1) as u64).wrapping_neg()).store_slice(count);
        }
        let out = S::u64s::from_slice(simd, &ruled_out.0[..lanes]);
        let (out, rows) = match metric {
            Metric::Hamming => self.fill(
                (simd, Metric::Hamming),
                out,
                (probe, skipped),
                band,
                counts,
                steps,
            ),
            _ => {
                by_recurrence!(metric, METRIC => self.fill((simd, METRIC), out, (probe, skipped), band, counts, steps))
            }
        };
        for word in ones((!out.simd_eq(u64::MAX)).to_bitmask()) {
            for at in ones(!out.as_slice()[word]) {
                let count = counts
                    .chunks_exact(lanes)
                    .rev()
                    .fold(0, |count, bit| 2 * count + (bit[word] >> at & 1) as usize);
                found.push((
                    64 * word + at,
                    (delta.unsigned_abs() + (count - start) * metric.substitution()) as u32,
                ));
            }
        }
        rows
    }

    /// How many symbols `probe` has in common with the start of every member.
    #[inline(always)]
    fn shared_start(&self, probe: Coded) -> usize {
        match self.start_len.min(probe.len) {
            0 => 0,
            most => Coded::new(&self.start, self.start_len, probe.width).common(0, probe, 0, most),
        }
    }

    /// Counts the rises on the diagonal that leads to the last cell, where distances never fall, and
    /// returns the members that are out and the rows that it took. Two rows at a time
    /// share their loads, stores and loops. The probe comes without the `skipped` symbols.
    #[inline(always)]
    fn fill<S: Simd>(
        &self,
        (simd, metric): (S, Metric),
        mut out: S::u64s,
        (probe, skipped): (Coded, usize),
        (lowest, highest): (isize, isize),
        counts: &mut [u64],
        steps: &mut [u64],
    ) -> (S::u64s, usize) {
        let lanes = S::u64s::LEN;
        let len = self.len - skipped;
        let planes = RowPlanes {
            words: &self.words[self.aligned + skipped * lanes..],
            rows: &self.rows,
            stride: self.len * lanes,
            used: len * lanes,
        };
        let none = S::u64s::splat(simd, 0);
        let all = S::u64s::splat(simd, u64::MAX);

        let top = Horizontal::<S> {
            hp: all,
            hn: none,
            d0: all,
        };
        (0..len.min(highest as usize)).for_each(|column| top.store(metric, steps, column));

        for row in (0..probe.len).step_by(2) {
            let column = |diagonal: isize| ((row as isize + diagonal).max(0) as usize).min(len);
            let own = planes.of(probe, row);
            let above = if metric.has_swaps() {
                planes.of(probe, row.saturating_sub(1))
            } else {
                own
            };
            let rows = [above, own, planes.of(probe, row + 1)];
            let (first, mut second);
            if metric.has_indels() {
                top.store(metric, steps, column(highest));
                top.store(metric, steps, column(highest + 1));
                let mut cells = [Cell::<S> {
                    not_vp: none,
                    vn: none,
                    d0: all,
                    may_swap: none,
                }; 2];
                let goal = len as isize - probe.len as isize;
                cross(
                    simd,
                    metric,
                    &mut cells,
                    rows,
                    steps,
                    column(lowest)..column(goal + 1),
                );
                first = !cells[0].d0;
                cells[1].d0 = all;
                if column(goal + 1) < column(goal + 2) {
                    advance(simd, metric, &mut cells, rows, steps, column(goal + 1));
                }
                second = !cells[1].d0;
                cross(
                    simd,
                    metric,
                    &mut cells,
                    rows,
                    steps,
                    column(goal + 2)..column(highest + 2),
                );
            } else {
                first = !load(simd, rows[1], row);
                second = !load(simd, rows[2], (row + 1).min(len - 1));
            }
            // An odd last row is filled twice, and counted once.
            if row + 1 == probe.len {
                second = none;
            }
            let odd = first ^ second;
            let ones = load(simd, counts, 0);
            let mut carry = first & second | odd & ones;
            (odd ^ ones).store_slice(&mut counts[..lanes]);
            for count in counts[lanes..].chunks_exact_mut(lanes) {
                let bit = S::u64s::from_slice(simd, count);
                (bit ^ carry).store_slice(count);
                carry &= bit;
            }
            out |= carry;
            if out.simd_eq(all).all_true() {
                return (out, row + 2);
            }
        }
        (out, probe.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::naive::{Text, Writer, levels};

    #[test]
    fn agrees_with_the_whole_matrix_or_bounds_it() {
        let mut sweeper = Sweeper::default();
        for mut writer in (0..800).map(Writer::new) {
            let len = writer.random.usize(..40);
            let most_edits = writer.random.choice([4, 45]).unwrap();
            let k = writer.random.usize(..most_edits);
            let bytes = writer.random.choice([0, 1 << 30]).unwrap();
            let stem = writer.fresh(len);
            let probe = writer.edited(&stem, k / 2, None);
            // A few members often share their start.
            let most = writer.random.choice([2, 128]).unwrap();
            let members: Vec<Text> = (0..writer.random.usize(1..=most))
                .map(|_| writer.edited(&stem, k, Some(len)))
                .collect();
            let expected = (0..)
                .zip(&members)
                .filter_map(|(at, member)| Some((at, writer.within(member, &probe, k)? as u32)));
            let expected: Vec<(usize, u32)> = expected.collect();
            for level in levels() {
                let planes =
                    SweepPlanes::new(members.iter().map(Text::coded), len, level.words(), bytes);
                let mut found = Vec::new();
                planes.sweep(
                    (level, writer.metric),
                    probe.coded(),
                    k,
                    &mut sweeper,
                    &mut found,
                );
                let is_bounded = |&(at, distance): &(usize, u32)| {
                    found
                        .iter()
                        .any(|bound| bound.0 == at && bound.1 <= distance)
                };
                assert!(
                    expected.iter().all(is_bounded) && (!planes.is_exact || found == expected),
                    "{:?}, {k}",
                    writer.metric
                );
                assert!(planes.is_exact || bytes == 0);
            }
        }
    }
}
