//! Hyyrö's diagonal band of bit vectors (2003), for sixteen pairs at once, one to a lane.
//!
//! Bit t of a lane is diagonal t − `lead`, so a column's matches are one vector comparison, and no
//! table is built for a pair. What lies before or after the strings cannot lower a distance. A lane
//! takes the next pair as soon as its own has ended or failed.

use fearless_simd::prelude::*;
use fearless_simd::{u8x32, u8x64, u16x32, u32x16};

use crate::base::{Halt, Level, apart, prefetch, vectorized};
use crate::corpus::{Coded, Corpus};
use crate::rules::{Metric, by_recurrence};

pub(crate) const LANES: usize = 16;
const MAX_WORDS: usize = 8;
pub(crate) const MAX_EDITS: usize = 32 * MAX_WORDS - 2;
/// The columns between two looks at the lanes. A word holds a bit for each.
pub(crate) const COLUMNS: usize = 32;
const _: () = assert!(2 * (COLUMNS + 32 * MAX_WORDS) <= Corpus::MARGIN);

/// The 32-bit words that hold the band for `k` edits.
pub(crate) fn words(metric: Metric, k: usize) -> usize {
    (k + usize::from(metric.has_swaps())) / 32 + 1
}

/// One pair.
pub(crate) struct BandedPair<'a> {
    /// The longer string from the band's first diagonal on, and the shorter one.
    rows: &'a [u8],
    columns: &'a [u8],
    /// The shorter string's length, and what the longer one has more.
    len: u32,
    delta: u32,
    lead: u32,
    k: u32,
}

impl<'a> BandedPair<'a> {
    /// `before(lead)` gives the codes from `lead` symbols before `longer` on.
    #[inline(always)]
    pub fn new(
        metric: Metric,
        k: usize,
        (longer, shorter): (Coded, Coded<'a>),
        before: impl FnOnce(usize) -> &'a [u8],
    ) -> Self {
        debug_assert!(metric.has_indels() && k <= MAX_EDITS);
        let delta = longer.len - shorter.len;
        let lead = metric
            .compared_diagonals(k, delta as isize)
            .start()
            .unsigned_abs();
        let len = shorter.len as u32;
        let delta = delta as u32;
        BandedPair {
            rows: before(lead),
            columns: shorter.onward(),
            len,
            delta,
            lead: lead as u32,
            k: k as u32,
        }
    }
}

/// One word of every lane.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Words([u32; LANES]);

/// One word of the last column.
#[derive(Clone, Copy, Default)]
struct State {
    up: Words,
    down: Words,
    level: Words,
    equal: Words,
    /// The bit of the diagonal that leads to the last cell.
    goal: Words,
}

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Banded {
    /// The matches of each word of each column.
    equal: Vec<Words>,
    states: Vec<State>,
}

impl Banded {
    /// Appends the place and the distance of each of `bands` that is within its limit, in any order.
    pub fn measure(
        &mut self,
        (level, metric, width): (Level, Metric, u32),
        bands: &[BandedPair],
        halt: &Halt,
        found: &mut Vec<(usize, u32)>,
    ) {
        let words = words(
            metric,
            bands.iter().map(|band| band.k).max().unwrap_or(0) as usize,
        );
        self.equal.resize(COLUMNS * words, Words::default());
        self.states.resize(words, State::default());
        vectorized!(level, simd => self.run(simd, (metric, width, words), bands, halt, found));
    }

    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        (metric, width, words): (Metric, u32, usize),
        bands: &[BandedPair],
        halt: &Halt,
        found: &mut Vec<(usize, u32)>,
    ) {
        // For each lane: its pair's place, the columns that are left, and the edits that may still come.
        let mut places = [0; LANES];
        let mut left = [0; LANES];
        let mut room = [0; LANES];
        let mut next = 0;
        let mut busy = 0u32;
        while !halt.stopped() {
            for lane in each(!busy & ((1 << LANES) - 1)).take(bands.len() - next) {
                if let Some(later) = bands.get(next + LANES) {
                    [later.rows, later.columns]
                        .into_iter()
                        .for_each(|codes| prefetch(codes, 32));
                }
                let band = &bands[next];
                self.start(lane, band);
                places[lane] = next;
                left[lane] = band.len;
                room[lane] = band.k - band.delta;
                busy = busy | 1 << lane;
                next = next + 1;
            }
            if busy == 0 {
                return;
            }
            for lane in each(busy) {
                let band = &bands[places[lane]];
                let done = ((band.len - left[lane]) as usize) << width;
                let rows = &band.rows[done..];
                let columns = &band.columns[done..];
                match (width, words) {
                    (0, 1) => self.compare(simd, (0, 1), lane, rows, columns),
                    (0, 2) => self.compare(simd, (0, 2), lane, rows, columns),
                    _ => self.compare(simd, (width, words), lane, rows, columns),
                }
            }
            let levels = by_recurrence!(metric, METRIC => apart(simd, #[inline(always)] || match words {
                1 => self.advance::<_, 1>(simd, METRIC, 1),
                2 => self.advance::<_, 2>(simd, METRIC, 2),
                _ => self.advance::<_, MAX_WORDS>(simd, METRIC, words),
            }));
            let had_left = u32x16::from_slice(simd, &left);
            let had_room = u32x16::from_slice(simd, &room);
            let columns = had_left.min(COLUMNS as u32);
            let rises = columns.simd_eq(0).select(
                columns,
                !levels >> ((-columns.cast_signed()).cast_unsigned() & 31),
            );
            let edits = rises.count_ones() << (metric.substitution() as u32 - 1);
            left = (had_left - columns).to_array();
            room = (had_room - edits).to_array();
            let failed = edits.simd_gt(had_room).to_bitmask() as u32;
            let ended = had_left.simd_eq(columns).to_bitmask() as u32;
            found.extend(
                each(busy & ended & !failed)
                    .map(|lane| (places[lane], bands[places[lane]].k - room[lane])),
            );
            busy &= !(failed | ended);
        }
    }

    /// Above row 0, the distances of column 0 fall towards it.
    #[inline(always)]
    fn start(&mut self, lane: usize, band: &BandedPair) {
        for (first, state) in (0..).step_by(32).zip(&mut self.states) {
            let up = u32::MAX.unbounded_shl(band.lead.saturating_sub(first));
            state.up.0[lane] = up;
            state.down.0[lane] = !up;
            state.level.0[lane] = u32::MAX;
            state.goal.0[lane] = 1u32.unbounded_shl((band.lead + band.delta).wrapping_sub(first));
        }
    }

    #[inline(always)]
    fn compare<S: Simd>(
        &mut self,
        simd: S,
        (width, words): (u32, usize),
        lane: usize,
        rows: &[u8],
        columns: &[u8],
    ) {
        let equal = &mut self.equal[..COLUMNS * words];
        let rows = &rows[..(COLUMNS + 32 * words) << width];
        let columns = &columns[..COLUMNS << width];
        for word in 0..if words <= 2 { 1 } else { words } {
            // One or two words share a column's symbol. More are compared one by one, in loops of a fixed length.
            let together = if words <= 2 { words } else { 1 };
            let rows = &rows[(32 * word) << width..][..(COLUMNS + 32 * together) << width];
            for (column, equal) in equal.chunks_exact_mut(words).enumerate().take(COLUMNS) {
                for next in 0..together {
                    let at = column + 32 * next;
                    equal[word + next].0[lane] = if width == 0 {
                        u8x32::from_slice(simd, &rows[at..][..32])
                            .simd_eq(columns[column])
                            .to_bitmask()
                    } else {
                        let symbol = u16::from_ne_bytes(columns.as_chunks().0[column]);
                        u8x64::from_slice(simd, &rows[2 * at..][..64])
                            .bitcast::<u16x32<S>>()
                            .simd_eq(symbol)
                            .to_bitmask()
                    } as u32;
                }
            }
        }
    }

    /// Fills the columns. For each lane, returns a bit for each column in which the distance on the
    /// goal's diagonal stayed level, the first at the top. It never falls there.
    #[inline(always)]
    fn advance<S: Simd, const ROOM: usize>(
        &mut self,
        simd: S,
        metric: Metric,
        words: usize,
    ) -> u32x16<S> {
        let none = u32x16::splat(simd, 0);
        let states = &mut self.states[..words.min(ROOM)];
        let [mut up, mut down, mut level, mut was_equal] = [[none; ROOM]; 4];
        for (word, state) in states.iter().enumerate() {
            up[word] = load(simd, &state.up);
            down[word] = load(simd, &state.down);
            level[word] = load(simd, &state.level);
            was_equal[word] = load(simd, &state.equal);
        }
        let mut levels = none;
        for column in self.equal.chunks_exact(states.len()) {
            // A word's new steps wait for the lowest bit of the next word's `level`.
            let mut on_goal = none;
            let mut lower = none;
            let mut right_up = none;
            let mut right_down = none;
            for word in 0..states.len() + 1 {
                let before_up = right_up;
                let before_down = right_down;
                let mut next_level = none;
                if word < states.len() {
                    let equal = load(simd, &column[word]);
                    let mut free = equal | before_down >> 31;
                    if metric.has_swaps() {
                        let higher = if word + 1 < states.len() {
                            was_equal[(word + 1) % ROOM] << 31
                        } else {
                            none
                        };
                        free |= !level[word]
                            & (equal << 1 | lower >> 31)
                            & (was_equal[word] >> 1 | higher);
                        was_equal[word] = equal;
                        lower = equal;
                    }
                    next_level = (((free & up[word]) + up[word]) ^ up[word]) | free | down[word];
                    right_down = next_level & up[word];
                    right_up = if metric == Metric::Indel {
                        !right_down
                    } else {
                        down[word] | !(next_level | up[word])
                    };
                    on_goal |= next_level & load(simd, &states[word].goal);
                    level[word] = next_level;
                }
                if word > 0 {
                    let below = level[word - 1] >> 1 | next_level << 31;
                    down[word - 1] = below & before_up;
                    up[word - 1] = if metric == Metric::Indel {
                        !down[word - 1]
                    } else {
                        before_down | !(below | before_up)
                    };
                }
            }
            levels = levels + levels + on_goal.min(1);
        }
        for (word, state) in states.iter_mut().enumerate() {
            up[word].store_slice(&mut state.up.0);
            down[word].store_slice(&mut state.down.0);
            if metric.has_swaps() {
                level[word].store_slice(&mut state.level.0);
                was_equal[word].store_slice(&mut state.equal.0);
            }
        }
        levels
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, words: &Words) -> u32x16<S> {
    u32x16::from_slice(simd, &words.0)
}

/// The lanes whose bits are set.
#[inline(always)]
fn each(lanes: u32) -> impl Iterator<Item = usize> {
    crate::base::ones(lanes.into()).map(|lane| lane % LANES)
}

#[cfg(test)]
mod tests;
