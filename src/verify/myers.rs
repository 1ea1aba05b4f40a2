//! Myers' bit-vector algorithm (1999) for one long pair, with Hyyrö's term for swaps (2003).
//!
//! The matrix is filled in strips of rows. A strip keeps to the columns from which, by the row
//! above it, the last cell can still be reached within k. Cells outside are taken to be one more than
//! their neighbours. That is never too low, so a distance within k is exact.

use crate::base::Halt;
use crate::corpus::Coded;
use crate::rules::{Metric, by_recurrence};

/// The words in a tall strip, whose steps overlap in the processor. A strip also fills a triangle of
/// useless cells at each end, so narrow bands get strips of one word.
const TALL_WORDS: usize = 4;
const TALL_FROM_EDITS: usize = 192;
/// Four times a strip's rows, so that few wide codes collide.
const SLOTS: usize = 4 * 64 * TALL_WORDS;

/// What a row hands to the one below it, for each column.
const RISES: u8 = 1;
const FALLS: u8 = 2;
const MAY_SWAP: u8 = 4;

#[derive(Default)]
pub(crate) struct Myers {
    /// The pairs that it has measured.
    pub pairs: u64,
    steps: Vec<u8>,
    /// For each slot, the rows of the strip that have its code. One-byte codes are their own slots.
    rows: Vec<[u64; TALL_WORDS]>,
    codes: Vec<usize>,
    /// The slots of the strip's rows, and of its columns.
    used: Vec<u16>,
    columns: Vec<u16>,
}

/// Roughly the cycles for `rows` rows of a pair.
pub(crate) fn cycles(rows: usize, len: usize, k: usize) -> usize {
    let (strip, per_word) = if k >= TALL_FROM_EDITS { (64 * TALL_WORDS, 4) } else { (64, 8) };
    rows.next_multiple_of(strip) / 64 * (per_word * len.min(k + strip) + 256)
}

fn change(step: u8) -> isize {
    isize::from(step & RISES) - isize::from(step & FALLS) / 2
}

impl Myers {
    /// The distance, if it is at most `k`.
    pub fn within(&mut self, r: Coded, s: Coded, k: usize, metric: Metric, halt: &Halt) -> Option<usize> {
        debug_assert!(metric.has_indels() && r.len.abs_diff(s.len) <= k);
        let (r, s) = if r.len <= s.len { (r, s) } else { (s, r) };
        let (height, spare) =
            (if k >= TALL_FROM_EDITS { 64 * TALL_WORDS } else { 64 }, usize::from(metric.has_swaps()));
        self.pairs += 1;
        self.rows.resize(SLOTS, [0; TALL_WORDS]);
        self.codes.resize(SLOTS, 0);
        self.steps.clear();
        self.steps.resize(s.len, RISES);
        // In the row above the strip: the distance at column `first`, and where the filled columns end.
        let (mut top, mut first, mut corner, mut filled) = (0, 0, 0, 0);
        loop {
            // Distances never fall along the diagonal that leads to the last cell.
            let goal = top + s.len - r.len;
            let least = corner + self.steps[first..goal].iter().map(|&step| change(step)).sum::<isize>();
            if least > k as isize || halt.stopped() {
                return None;
            }
            if top == r.len {
                return Some(least as usize);
            }
            let room = k as isize - least;
            let left = affordable(self.steps[first..goal].iter().rev().map(|&step| 1 - change(step)), room);
            let right = affordable(self.steps[goal..].iter().map(|&step| 1 + change(step)), room);
            let start = (goal - left).saturating_sub(spare).max(first);
            corner += self.steps[first..start].iter().map(|&step| change(step)).sum::<isize>();

            // The first strip is the short one, so that every strip ends at the top of a word.
            let bottom = top + (r.len - top - 1) % height + 1;
            let end = s.len.min(goal + right + bottom - top + spare);
            self.steps[end..filled.max(end)].fill(RISES);
            let above = height - (bottom - top);
            self.load(r.slice(top..bottom), above, s.slice(start..end));
            match height {
                64 => by_recurrence!(metric, METRIC => self.fill::<1>(METRIC, above, start)),
                _ => by_recurrence!(metric, METRIC => self.fill::<TALL_WORDS>(METRIC, above, start)),
            }
            (corner, top, first, filled) = (corner + (bottom - top) as isize, bottom, start, end);
        }
    }

    fn load(&mut self, rows: Coded, above: usize, columns: Coded) {
        self.used.drain(..).for_each(|slot| self.rows[usize::from(slot)] = [0; TALL_WORDS]);
        for (row, code) in (above..).zip(rows.codes()) {
            let slot = if rows.width == 0 { code } else { self.slot(code) };
            self.codes[slot] = code;
            self.rows[slot][row / 64] |= 1 << (row % 64);
            self.used.push(slot as u16);
        }
        let mut slots = std::mem::take(&mut self.columns);
        slots.clear();
        match columns.width {
            0 => slots.extend(columns.bytes().iter().map(|&code| u16::from(code))),
            _ => slots.extend(columns.codes().map(|code| self.slot(code) as u16)),
        }
        self.columns = slots;
    }

    /// The slot of `code`, or an empty one.
    #[inline(always)]
    fn slot(&self, code: usize) -> usize {
        let mut slot = (code ^ code >> 10) % SLOTS;
        while self.codes[slot] != code && self.rows[slot] != [0; TALL_WORDS] {
            slot = (slot + 1) % SLOTS;
        }
        slot
    }

    /// Fills a strip from column `start` on. Its first `above` rows lie above the matrix, where the
    /// distance falls towards row 0.
    #[inline(always)]
    fn fill<const WORDS: usize>(&mut self, metric: Metric, above: usize, start: usize) {
        let rows = &self.rows[..SLOTS];
        let mut down: [u64; WORDS] =
            std::array::from_fn(|word| !u64::MAX.unbounded_shl(above.saturating_sub(64 * word) as u32));
        let mut up = down.map(|down| !down);
        let (mut was_level, mut was_equal) = ([u64::MAX; WORDS], &[0; TALL_WORDS]);
        for (step, &slot) in self.steps[start..].iter_mut().zip(&self.columns) {
            let equal = &rows[usize::from(slot) % SLOTS];
            let bit = |flag: u8| u64::from(*step & flag != 0);
            let (mut not_rises, mut falls, mut may_swap) = (1 - bit(RISES), bit(FALLS), bit(MAY_SWAP));
            for word in 0..WORDS {
                let mut free = equal[word] | falls;
                if metric.has_swaps() {
                    let open = !was_level[word] & equal[word];
                    free |= (open << 1 | may_swap) & was_equal[word];
                    may_swap = open >> 63;
                }
                let level = ((free & up[word]).wrapping_add(up[word]) ^ up[word]) | free | down[word];
                let right_down = level & up[word];
                let shifted_down = right_down << 1 | falls;
                if metric == Metric::Indel {
                    down[word] = level & !shifted_down;
                    (up[word], not_rises) = (!down[word], right_down >> 63);
                } else {
                    let not_right_up = !down[word] & (level | up[word]);
                    let not_shifted_up = not_right_up << 1 | not_rises;
                    (up[word], down[word]) = (shifted_down | not_shifted_up & !level, level & !not_shifted_up);
                    not_rises = not_right_up >> 63;
                }
                (falls, was_level[word]) = (right_down >> 63, level);
            }
            let swap_flag = if metric.has_swaps() { may_swap as u8 * MAY_SWAP } else { 0 };
            (*step, was_equal) = (((1 - not_rises) as u8 * RISES) | (falls as u8 * FALLS) | swap_flag, equal);
        }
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
    use crate::verify::naive::{Writer, halt};

    #[test]
    fn agrees_with_the_whole_matrix() {
        let mut myers = Myers::default();
        for mut writer in (0..600).map(Writer::new).filter(|writer| writer.metric.has_indels()) {
            let len = writer.random.choice([3, 70, 300, 900]).map(|most| writer.random.usize(..most)).unwrap();
            let r = writer.fresh(len);
            let s = writer.edited(&r, len + 2, None);
            let distance = writer.within(&r, &s, usize::MAX).unwrap();
            for k in [distance.saturating_sub(1), distance, distance + 1, 2 * distance + 200] {
                if k >= len.abs_diff(s.symbols.len()) {
                    let found = myers.within(r.coded(), s.coded(), k, writer.metric, &halt());
                    assert_eq!(found, (distance <= k).then_some(distance), "{:?}, {len}, {k}", writer.metric);
                }
            }
        }
    }
}
