//! Hyyrö's diagonal band of bit vectors (2003), for sixteen pairs at once, one to a lane.
//!
//! Bit t of a lane is diagonal t − `lead`, so a column's matches are one vector comparison, and no
//! table is built for a pair. What lies before or after the strings cannot lower a distance. A lane
//! takes the next pair as soon as its own has ended or failed.

use fearless_simd::prelude::*;
use fearless_simd::{u8x32, u16x32, u32x16};

use crate::base::{Halt, Level, prefetch, vectorized};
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

/// What is left to compare of one pair.
#[derive(Clone, Copy, Default)]
pub(crate) struct Band<'a> {
    /// The longer string from the band's first diagonal on, and the shorter one.
    rows: &'a [u8],
    columns: &'a [u8],
    left: u32,
    lead: u32,
    /// The distance so far, on the diagonal that leads to the last cell. It never falls.
    distance: u32,
    k: u32,
}

impl<'a> Band<'a> {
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
        let lead = metric.compared_diagonals(k, delta as isize).start().unsigned_abs();
        let (left, distance) = (shorter.len as u32, delta as u32);
        Band { rows: before(lead), columns: shorter.onward(), left, lead: lead as u32, distance, k: k as u32 }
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
        bands: &[Band],
        halt: &Halt,
        found: &mut Vec<(usize, u32)>,
    ) {
        let words = words(metric, bands.iter().map(|band| band.k).max().unwrap_or(0) as usize);
        self.equal.resize(COLUMNS * words, Words::default());
        self.states.resize(words, State::default());
        let (mut lanes, mut places) = ([Band::default(); LANES], [0; LANES]);
        let (mut next, mut busy) = (0, 0u32);
        while !halt.stopped() {
            for lane in each(!busy & ((1 << LANES) - 1)).take(bands.len() - next) {
                if let Some(later) = bands.get(next + LANES) {
                    [later.rows, later.columns].into_iter().for_each(|codes| prefetch(codes, 32));
                }
                self.start(lane, &bands[next]);
                (lanes[lane], places[lane], busy, next) = (bands[next], next, busy | 1 << lane, next + 1);
            }
            if busy == 0 {
                return;
            }
            let levels = vectorized!(level, simd => {
                match words {
                    1 => self.compare(simd, 1, width, &lanes, busy),
                    2 => self.compare(simd, 2, width, &lanes, busy),
                    _ => self.compare(simd, words, width, &lanes, busy),
                }
                by_recurrence!(metric, METRIC => match words {
                    1 => self.advance::<_, 1>(simd, METRIC, 1),
                    2 => self.advance::<_, 2>(simd, METRIC, 2),
                    _ => self.advance::<_, MAX_WORDS>(simd, METRIC, words),
                })
            });
            let (mut failed, mut ended) = (0, 0);
            for lane in each(busy) {
                let band = &mut lanes[lane];
                let columns = band.left.min(COLUMNS as u32);
                let rises = u64::from(!levels[lane]) >> (COLUMNS as u32 - columns);
                band.distance += rises.count_ones() * metric.substitution() as u32;
                band.left -= columns;
                (band.rows, band.columns) = (&band.rows[COLUMNS << width..], &band.columns[COLUMNS << width..]);
                failed |= u32::from(band.distance > band.k) << lane;
                ended |= u32::from(band.left == 0) << lane;
            }
            found.extend(each(ended & !failed).map(|lane| (places[lane], lanes[lane].distance)));
            busy &= !(failed | ended);
        }
    }

    /// Above row 0, the distances of column 0 fall towards it.
    #[inline(always)]
    fn start(&mut self, lane: usize, band: &Band) {
        for (first, state) in (0..).step_by(32).zip(&mut self.states) {
            let up = u32::MAX.unbounded_shl(band.lead.saturating_sub(first));
            (state.up.0[lane], state.down.0[lane], state.level.0[lane]) = (up, !up, u32::MAX);
            state.goal.0[lane] = 1u32.unbounded_shl((band.lead + band.distance).wrapping_sub(first));
        }
    }

    #[inline(always)]
    fn compare<S: Simd>(&mut self, simd: S, words: usize, width: u32, lanes: &[Band; LANES], busy: u32) {
        let equal = &mut self.equal[..COLUMNS * words];
        for lane in each(busy) {
            let Band { rows, columns, .. } = lanes[lane];
            if width == 0 {
                let (rows, columns) = (&rows[..COLUMNS + 32 * words], &columns[..COLUMNS]);
                for column in 0..COLUMNS {
                    let symbol = u8x32::splat(simd, columns[column]);
                    for word in 0..words {
                        let rows = u8x32::from_slice(simd, &rows[column + 32 * word..][..32]);
                        equal[column * words + word].0[lane] = rows.simd_eq(symbol).to_bitmask() as u32;
                    }
                }
            } else {
                for (column, &code) in columns.as_chunks().0[..COLUMNS].iter().enumerate() {
                    let symbol = u16x32::splat(simd, u16::from_ne_bytes(code));
                    for word in 0..words {
                        let rows = fearless_simd::u8x64::from_slice(simd, &rows[2 * (column + 32 * word)..][..64]);
                        let bits = rows.bitcast::<u16x32<S>>().simd_eq(symbol).to_bitmask();
                        equal[column * words + word].0[lane] = bits as u32;
                    }
                }
            }
        }
    }

    /// Fills the columns. For each lane, returns a bit for each column in which the distance on the
    /// goal's diagonal stayed level, the first at the top.
    #[inline(always)]
    fn advance<S: Simd, const ROOM: usize>(&mut self, simd: S, metric: Metric, words: usize) -> [u32; LANES] {
        let (none, states) = (u32x16::splat(simd, 0), &mut self.states[..words.min(ROOM)]);
        let [mut up, mut down, mut level, mut was_equal] = [[none; ROOM]; 4];
        for (word, state) in states.iter().enumerate() {
            (up[word], down[word]) = (load(simd, &state.up), load(simd, &state.down));
            (level[word], was_equal[word]) = (load(simd, &state.level), load(simd, &state.equal));
        }
        let mut levels = none;
        for column in self.equal.chunks_exact(states.len()) {
            // A word's new steps wait for the lowest bit of the next word's `level`.
            let (mut on_goal, mut lower, mut right_up, mut right_down) = (none, none, none, none);
            for word in 0..states.len() + 1 {
                let (before_up, before_down, mut next_level) = (right_up, right_down, none);
                if word < states.len() {
                    let equal = load(simd, &column[word]);
                    let mut free = equal | before_down >> 31;
                    if metric.has_swaps() {
                        let higher = if word + 1 < states.len() { was_equal[(word + 1) % ROOM] << 31 } else { none };
                        free |= !level[word] & (equal << 1 | lower >> 31) & (was_equal[word] >> 1 | higher);
                        (was_equal[word], lower) = (equal, equal);
                    }
                    next_level = (((free & up[word]) + up[word]) ^ up[word]) | free | down[word];
                    right_down = next_level & up[word];
                    right_up =
                        if metric == Metric::Indel { !right_down } else { down[word] | !(next_level | up[word]) };
                    on_goal |= next_level & load(simd, &states[word].goal);
                    level[word] = next_level;
                }
                if word > 0 {
                    let below = level[word - 1] >> 1 | next_level << 31;
                    down[word - 1] = below & before_up;
                    up[word - 1] =
                        if metric == Metric::Indel { !down[word - 1] } else { before_down | !(below | before_up) };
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
        levels.to_array()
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
mod tests {
    use super::*;
    use crate::verify::naive::{Writer, halt, levels};

    #[test]
    fn agrees_with_the_whole_matrix() {
        let mut banded = Banded::default();
        for mut writer in (0..160).map(Writer::new).filter(|writer| writer.metric.has_indels()) {
            let (metric, most) =
                (writer.metric, writer.random.choice([5, 30, 31, 32, 62, 63, 64, 100, MAX_EDITS]).unwrap());
            let mut pairs = Vec::new();
            for _ in 0..24 {
                let (len, k) = (writer.random.usize(..2 * most + 40), most - writer.random.usize(..3));
                let a = writer.fresh(len);
                let b = writer.edited(&a, 2 * k, None);
                let (a, b) = if len >= b.symbols.len() { (a, b) } else { (b, a) };
                pairs.extend((a.symbols.len() - b.symbols.len() <= k).then_some((a, b, k)));
            }
            let bands = pairs
                .iter()
                .map(|(a, b, k)| Band::new(metric, *k, (a.coded(), b.coded()), |lead| a.codes_before(lead)));
            let bands: Vec<Band> = bands.collect();
            let expected = (0..).zip(&pairs).filter_map(|(at, (a, b, k))| Some((at, writer.within(a, b, *k)? as u32)));
            let expected: Vec<_> = expected.collect();
            for level in levels() {
                let mut found = Vec::new();
                banded.measure((level, metric, writer.width), &bands, &halt(), &mut found);
                found.sort_unstable();
                assert_eq!(found, expected, "{metric:?}, {most}");
            }
        }
    }
}
