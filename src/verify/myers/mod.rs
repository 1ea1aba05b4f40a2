//! Myers' bit-vector algorithm (1999) for one long pair, with Hyyrö's term for swaps (2003).
//!
//! The matrix is filled in strips of rows. A strip keeps to the columns from which, by the row
//! above it, the last cell can still be reached within k. Cells outside are taken to be one more than
//! their neighbours. That is never too low, so a distance within k is exact.

mod fill;

use fill::{HN, HP, SLOTS, TALL_WORDS};

use crate::base::{Halt, Level, vectorized};
use crate::corpus::Coded;
use crate::rules::{Metric, by_recurrence};

/// A strip also fills a triangle of useless cells at each end, so narrow bands get strips of one word.
const TALL_FROM_EDITS: usize = 192;

#[derive(Default)]
pub(crate) struct Myers {
    /// The pairs that it has measured.
    pub pairs: u64,
    /// The horizontal differences along the last row that was filled, as flags for each column.
    steps: Vec<u8>,
    /// For each slot, the rows of the strip that have its code. One-byte codes are their own slots.
    peq: Vec<[u64; TALL_WORDS]>,
    /// The code that each slot stands for.
    codes: Vec<usize>,
    /// The slots of the strip's rows, which have to be cleared for the next strip.
    used: Vec<u16>,
    /// The slots of the strip's columns.
    columns: Vec<u16>,
}

/// Roughly the cycles for `rows` rows of a pair.
pub(crate) fn cycles(rows: usize, len: usize, k: usize) -> usize {
    let (strip, per_word) = if k >= TALL_FROM_EDITS {
        (64 * TALL_WORDS, 3)
    } else {
        (64, 8)
    };
    rows.next_multiple_of(strip) / 64 * (per_word * len.min(k + strip) + 256)
}

/// What going right into a column adds to the distance.
fn change(step: u8) -> isize {
    isize::from(step & HP) - isize::from(step & HN) / 2
}

fn total_change(steps: &[u8]) -> isize {
    steps.iter().map(|&step| change(step)).sum()
}

impl Myers {
    /// The distance, if it is at most `k`.
    pub fn within(
        &mut self,
        r: Coded,
        s: Coded,
        k: usize,
        (level, metric): (Level, Metric),
        halt: &Halt,
    ) -> Option<usize> {
        debug_assert!(metric.has_indels() && r.len.abs_diff(s.len) <= k);
        let (r, s) = if r.len <= s.len { (r, s) } else { (s, r) };
        let height = if k >= TALL_FROM_EDITS {
            64 * TALL_WORDS
        } else {
            64
        };
        let spare = usize::from(metric.has_swaps());
        self.pairs += 1;
        self.peq.resize(SLOTS, [0; TALL_WORDS]);
        self.codes.resize(SLOTS, 0);
        self.steps.clear();
        self.steps.resize(s.len, HP);
        // Row `top` lies above the next strip. It is filled from column `first`, where the distance is `corner`,
        // up to column `filled`.
        let mut top = 0;
        let mut first = 0;
        let mut corner = 0;
        let mut filled = 0;
        loop {
            // Distances never fall along the diagonal that leads to the last cell.
            let goal = top + s.len - r.len;
            let least = corner + total_change(&self.steps[first..goal]);
            if least > k as isize || halt.stopped() {
                return None;
            }
            if top == r.len {
                return Some(least as usize);
            }

            // Each column away from that diagonal costs an edit to come back from, beside its own difference.
            let room = k as isize - least;
            let leftward = self.steps[first..goal].iter().rev();
            let left = affordable(leftward.map(|&step| 1 - change(step)), room);
            let right = affordable(
                self.steps[goal..].iter().map(|&step| 1 + change(step)),
                room,
            );
            let start = (goal - left).saturating_sub(spare).max(first);
            corner += total_change(&self.steps[first..start]);

            // The first strip is the short one, so that every strip ends at the top of a word.
            let bottom = top + (r.len - top - 1) % height + 1;
            let end = s.len.min(goal + right + bottom - top + spare);
            self.steps[end..filled.max(end)].fill(HP);
            let above = height - (bottom - top);
            self.load(r.slice(top..bottom), above, s.slice(start..end));
            let peq = &self.peq;
            let slots = &self.columns;
            let steps = &mut self.steps[start..end];
            by_recurrence!(metric, METRIC => match height {
                64 => fill::low(METRIC, peq, above, &slots[TALL_WORDS - 1..], steps),
                _ => vectorized!(level, simd => fill::tall(simd, METRIC, peq, above, slots, steps)),
            });
            corner += (bottom - top) as isize;
            top = bottom;
            first = start;
            filled = end;
        }
    }

    /// Makes Peq for the symbols of a strip's `rows`, and finds the slots of its `columns`.
    fn load(&mut self, rows: Coded, above: usize, columns: Coded) {
        self.used
            .drain(..)
            .for_each(|slot| self.peq[usize::from(slot)] = [0; TALL_WORDS]);
        for (row, code) in (above..).zip(rows.codes()) {
            let slot = if rows.width == 0 {
                code
            } else {
                self.slot(code)
            };
            self.codes[slot] = code;
            self.peq[slot][row / 64] |= 1 << (row % 64);
            self.used.push(slot as u16);
        }
        let mut slots = std::mem::take(&mut self.columns);
        slots.resize(TALL_WORDS - 1, 0);
        match columns.width {
            0 => slots.extend(columns.bytes().iter().map(|&code| u16::from(code))),
            _ => slots.extend(columns.codes().map(|code| self.slot(code) as u16)),
        }
        slots.extend([0; TALL_WORDS - 1]);
        self.columns = slots;
    }

    /// The slot of `code`, or an empty one.
    #[inline(always)]
    fn slot(&self, code: usize) -> usize {
        let mut slot = (code ^ code >> 10) % SLOTS;
        while self.codes[slot] != code && self.peq[slot] != [0; TALL_WORDS] {
            slot = (slot + 1) % SLOTS;
        }
        slot
    }
}

/// How many of `costs` fit in `room`.
fn affordable(costs: impl Iterator<Item = isize>, mut room: isize) -> usize {
    costs
        .take_while(|cost| {
            room -= cost;
            room >= 0
        })
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::naive::{Writer, halt, levels};

    #[test]
    fn agrees_with_the_whole_matrix() {
        let mut myers = Myers::default();
        for mut writer in (0..600)
            .map(Writer::new)
            .filter(|writer| writer.metric.has_indels())
        {
            let len = writer
                .random
                .choice([3, 70, 300, 1300])
                .map(|most| writer.random.usize(..most))
                .unwrap();
            let r = writer.fresh(len);
            let s = writer.edited(&r, len + 2, None);
            let distance = writer.within(&r, &s, usize::MAX).unwrap();
            for k in [
                distance.saturating_sub(1),
                distance,
                distance + 1,
                2 * distance + 200,
            ] {
                if k >= len.abs_diff(s.symbols.len()) {
                    for level in levels() {
                        let found =
                            myers.within(r.coded(), s.coded(), k, (level, writer.metric), &halt());
                        assert_eq!(
                            found,
                            (distance <= k).then_some(distance),
                            "{:?}, {len}, {k}",
                            writer.metric
                        );
                    }
                }
            }
        }
    }
}
