//! Hyyrö's diagonal band of bit vectors (2003), for sixteen pairs at once, one to a lane.
//!
//! Bit t of a lane is diagonal t − `lead`, so a column's matches are one vector comparison, and no
//! table is built for a pair. What lies before or after the strings cannot lower a distance. A lane
//! takes the next pair as soon as its own has ended or failed.
//!
//! The bit vectors have the names that `myers/fill.rs` explains.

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
/// A batch of short pairs fills a multiple of this many columns.
const COLUMN_STEP: usize = 4;
const _: () = assert!(2 * (COLUMNS + 32 * MAX_WORDS) <= Corpus::MARGIN);

/// The 32-bit words that hold the band for `k` edits.
pub(crate) fn words(metric: Metric, k: usize) -> usize {
    (k + usize::from(metric.has_swaps())) / 32 + 1
}

/// One pair, ready for a lane.
pub(crate) struct BandedPair<'a> {
    /// The longer string's codes, from `lead` symbols before its start.
    rows: &'a [u8],
    /// The shorter string's codes.
    columns: &'a [u8],
    /// The shorter string's length.
    len: u32,
    /// How many more symbols the longer string has.
    delta: u32,
    /// The diagonals of the band below the main one.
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
    vp: Words,
    vn: Words,
    d0: Words,
    eq: Words,
    /// The bit of the diagonal that leads to the last cell.
    goal: Words,
}

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Banded {
    /// The matches of each word of each column.
    eq: Vec<Words>,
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
        self.eq.resize(COLUMNS * words, Words::default());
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
        // Short strings end within their first columns, and the others need not be filled.
        let longest = bands.iter().map(|band| band.len as usize).max();
        let filled = longest
            .unwrap_or(0)
            .clamp(1, COLUMNS)
            .next_multiple_of(COLUMN_STEP);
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
                busy |= 1 << lane;
                next += 1;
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
                    (0, 1) => self.compare(simd, (0, 1), lane, (rows, columns), filled),
                    (0, 2) => self.compare(simd, (0, 2), lane, (rows, columns), filled),
                    _ => self.compare(simd, (width, words), lane, (rows, columns), filled),
                }
            }
            let levels = by_recurrence!(metric, METRIC => apart(simd, #[inline(always)] || match words {
                1 => self.advance::<_, 1>(simd, METRIC, 1, filled),
                2 => self.advance::<_, 2>(simd, METRIC, 2, filled),
                _ => self.advance::<_, MAX_WORDS>(simd, METRIC, words, filled),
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
            let vp = u32::MAX.unbounded_shl(band.lead.saturating_sub(first));
            state.vp.0[lane] = vp;
            state.vn.0[lane] = !vp;
            state.d0.0[lane] = u32::MAX;
            state.goal.0[lane] = 1u32.unbounded_shl((band.lead + band.delta).wrapping_sub(first));
        }
    }

    #[inline(always)]
    fn compare<S: Simd>(
        &mut self,
        simd: S,
        (width, words): (u32, usize),
        lane: usize,
        (rows, columns): (&[u8], &[u8]),
        filled: usize,
    ) {
        let eq = &mut self.eq[..COLUMNS * words];
        let rows = &rows[..(COLUMNS + 32 * words) << width];
        let columns = &columns[..COLUMNS << width];
        for word in 0..if words <= 2 { 1 } else { words } {
            // One or two words share a column's symbol. More are compared one by one, in loops of a fixed length.
            let together = if words <= 2 { words } else { 1 };
            let rows = &rows[(32 * word) << width..][..(COLUMNS + 32 * together) << width];
            for (column, eq) in eq.chunks_exact_mut(words).enumerate().take(COLUMNS) {
                if column.is_multiple_of(COLUMN_STEP) && column >= filled {
                    break;
                }
                for next in 0..together {
                    let at = column + 32 * next;
                    eq[word + next].0[lane] = if width == 0 {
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

    /// Fills the first `filled` columns. For each lane, it returns D0 along the goal's diagonal, with the first column in the
    /// top bit. The distance never falls along a diagonal, so each clear bit is one more edit.
    #[inline(always)]
    fn advance<S: Simd, const ROOM: usize>(
        &mut self,
        simd: S,
        metric: Metric,
        words: usize,
        filled: usize,
    ) -> u32x16<S> {
        let none = u32x16::splat(simd, 0);
        let states = &mut self.states[..words.min(ROOM)];
        let [mut vp, mut vn, mut d0, mut old_eq] = [[none; ROOM]; 4];
        for (word, state) in states.iter().enumerate() {
            vp[word] = load(simd, &state.vp);
            vn[word] = load(simd, &state.vn);
            d0[word] = load(simd, &state.d0);
            old_eq[word] = load(simd, &state.eq);
        }
        let mut levels = none;
        for column in self.eq.chunks_exact(states.len()).take(filled) {
            // A word's new steps wait for the lowest bit of the next word's `d0`.
            let mut on_goal = none;
            let mut lower = none;
            let mut hp = none;
            let mut hn = none;
            for word in 0..states.len() + 1 {
                let lower_hp = hp;
                let lower_hn = hn;
                let mut new_d0 = none;
                if word < states.len() {
                    let eq = load(simd, &column[word]);
                    let mut x = eq | lower_hn >> 31;
                    if metric.has_swaps() {
                        let higher = if word + 1 < states.len() {
                            old_eq[(word + 1) % ROOM] << 31
                        } else {
                            none
                        };
                        x |= !d0[word] & (eq << 1 | lower >> 31) & (old_eq[word] >> 1 | higher);
                        old_eq[word] = eq;
                        lower = eq;
                    }
                    new_d0 = (((x & vp[word]) + vp[word]) ^ vp[word]) | x | vn[word];
                    hn = new_d0 & vp[word];
                    hp = if metric == Metric::Indel {
                        !hn
                    } else {
                        vn[word] | !(new_d0 | vp[word])
                    };
                    on_goal |= new_d0 & load(simd, &states[word].goal);
                    d0[word] = new_d0;
                }
                if word > 0 {
                    let below = d0[word - 1] >> 1 | new_d0 << 31;
                    vn[word - 1] = below & lower_hp;
                    vp[word - 1] = if metric == Metric::Indel {
                        !vn[word - 1]
                    } else {
                        lower_hn | !(below | lower_hp)
                    };
                }
            }
            levels = levels << 1 | on_goal.min(1);
        }
        for (word, state) in states.iter_mut().enumerate() {
            vp[word].store_slice(&mut state.vp.0);
            vn[word].store_slice(&mut state.vn.0);
            if metric.has_swaps() {
                d0[word].store_slice(&mut state.d0.0);
                old_eq[word].store_slice(&mut state.eq.0);
            }
        }
        levels << (COLUMNS - filled) as u32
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
