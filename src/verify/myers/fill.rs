//! Fills the columns of one strip. Its first `above` rows lie above the matrix, where the distance falls
//! towards row 0.

use std::num::Wrapping;
use std::ops::{Add, BitAnd, BitOr, BitXor, Not};

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::rules::Metric;

/// The words in a tall strip.
pub(super) const TALL_WORDS: usize = 8;
/// Twice a strip's rows, so that few wide codes collide.
pub(super) const SLOTS: usize = 2 * 64 * TALL_WORDS;
/// For each slot, the rows of the strip that have its code.
pub(super) type Rows = [[u64; TALL_WORDS]];

/// What a row hands to the one below it, for each column.
pub(super) const RISES: u8 = 1;
pub(super) const FALLS: u8 = 2;
const MAY_SWAP: u8 = 4;

/// A word of the last column, or a vector of words.
#[derive(Clone, Copy)]
struct Column<W> {
    up: W,
    down: W,
    level: W,
    equal: W,
}

impl<
    W: Copy
        + Add<Output = W>
        + BitAnd<Output = W>
        + BitOr<Output = W>
        + BitXor<Output = W>
        + Not<Output = W>,
> Column<W>
{
    /// Takes the steps of the row above in their lowest bits, and returns its own last in their highest.
    #[inline(always)]
    fn advance(
        &mut self,
        metric: Metric,
        equal: W,
        [not_rises, falls, may_swap]: [W; 3],
    ) -> [W; 3] {
        let Column { up, down, .. } = *self;
        let mut free = equal | falls;
        let open = !self.level & equal;
        if metric.has_swaps() {
            free = free | ((open + open) | may_swap) & self.equal;
        }
        let level = (((free & up) + up) ^ up) | free | down;
        let right_down = level & up;
        let shifted_down = (right_down + right_down) | falls;
        if metric == Metric::Indel {
            *self = Column {
                up: !level | shifted_down,
                down: level & !shifted_down,
                level,
                equal,
            };
            return [right_down, right_down, open];
        }
        let not_right_up = !down & (level | up);
        let not_shifted_up = (not_right_up + not_right_up) | not_rises;
        *self = Column {
            up: shifted_down | not_shifted_up & !level,
            down: level & !not_shifted_up,
            level,
            equal,
        };
        [not_right_up, right_down, open]
    }
}

#[inline(always)]
fn unpacked(step: u8) -> [u64; 3] {
    [step & RISES == 0, step & FALLS != 0, step & MAY_SWAP != 0].map(u64::from)
}

#[inline(always)]
fn packed(metric: Metric, [not_rises, falls, may_swap]: [u64; 3]) -> u8 {
    let swap_flag = if metric.has_swaps() {
        may_swap as u8 * MAY_SWAP
    } else {
        0
    };
    ((1 - not_rises as u8) * RISES) | (falls as u8 * FALLS) | swap_flag
}

fn first_bits(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}

/// A strip of one word. `slots` are those of the columns of `steps`.
#[inline(always)]
pub(super) fn low(metric: Metric, rows: &Rows, above: usize, slots: &[u16], steps: &mut [u8]) {
    let rows = &rows[..SLOTS];
    let down = Wrapping(first_bits(above));
    let mut column = Column {
        up: !down,
        down,
        level: Wrapping(u64::MAX),
        equal: Wrapping(0),
    };
    for (step, &slot) in steps.iter_mut().zip(slots) {
        let last = column.advance(
            metric,
            Wrapping(rows[usize::from(slot) % SLOTS][0]),
            unpacked(*step).map(Wrapping),
        );
        *step = packed(metric, last.map(|word| word.0 >> 63));
    }
}

/// A tall strip, one word to a lane. Each lane is a column behind the one above it, whose steps it needs.
/// So `slots` has `TALL_WORDS - 1` spare ones at each end.
#[inline(always)]
pub(super) fn tall<S: Simd>(
    simd: S,
    metric: Metric,
    rows: &Rows,
    above: usize,
    slots: &[u16],
    steps: &mut [u8],
) {
    const LAST: usize = TALL_WORDS - 1;
    debug_assert!(slots.len() == steps.len() + 2 * LAST);
    let rows = &rows[..SLOTS];
    let none = u64x8::splat(simd, 0);
    let down = u64x8::from_fn(simd, |word| first_bits(above.saturating_sub(64 * word)));
    let first = Column {
        up: !down,
        down,
        level: !none,
        equal: none,
    };
    let mut column = first;
    let mut handed = [none; 3];
    for (time, slots) in slots.array_windows::<TALL_WORDS>().enumerate() {
        let mut equal = [0; TALL_WORDS];
        for word in 0..TALL_WORDS {
            equal[word] = rows[usize::from(slots[LAST - word]) % SLOTS][word];
        }
        let from_above = unpacked(steps.get(time).copied().unwrap_or(0));
        for flag in 0..3 {
            handed[flag] = u64x8::splat(simd, from_above[flag]).slide::<LAST>(handed[flag]);
        }
        let [not_rises, falls, may_swap] =
            column.advance(metric, u64x8::from_slice(simd, &equal), handed);
        handed = [not_rises >> 63, falls >> 63, may_swap >> 63];
        if time >= LAST {
            let last = [
                handed[0].as_slice()[LAST],
                handed[1].as_slice()[LAST],
                handed[2].as_slice()[LAST],
            ];
            steps[time - LAST] = packed(metric, last);
        } else {
            let waits = u64x8::from_fn(simd, |word| word as u64).simd_gt(time as u64);
            column.up = waits.select(first.up, column.up);
            column.down = waits.select(first.down, column.down);
            column.equal = waits.select(none, column.equal);
        }
    }
}
