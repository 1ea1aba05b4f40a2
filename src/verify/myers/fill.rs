//! Fills the columns of one strip, by the recurrence of Myers (1999) in the notation of Hyyrö (2003).
//!
//! Neighbouring cells of the matrix D differ by at most 1, so a column is kept as bit vectors of
//! differences, with bit i for row i:
//!
//! ```text
//!              column j−1          column j
//!
//!   row i−1    D[i−1][j−1] ──────── D[i−1][j]      VP, VN: going down adds, or takes away, 1
//!                   │       ╲           │          HP, HN: going right does
//!               old VP, VN    D0    new VP, VN     D0:     going along the diagonal adds nothing
//!                   │           ╲       │          Eq:     the symbols of row i and column j are equal
//!   row i       D[i][j−1] ─ HP, HN ─ D[i][j]
//!
//!   D0 = (((Eq & VP) + VP) ^ VP) | Eq | VN
//!   HP = VN | !(D0 | VP)             HN = D0 & VP
//!   VP = HN << 1 | !(D0 | HP << 1)   VN = D0 & HP << 1
//! ```
//!
//! The shifts bring in the horizontal differences of the row above the word. HP is kept inverted, which
//! saves two operations. The first `above` rows of a strip lie above the matrix, where the distance falls
//! towards row 0.

use std::num::Wrapping;
use std::ops::{Add, BitAnd, BitOr, BitXor, Not};

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::rules::Metric;

/// The words in a tall strip.
pub(super) const TALL_WORDS: usize = 8;
/// There are twice as many slots as a strip has rows, so that few wide codes collide.
pub(super) const SLOTS: usize = 2 * 64 * TALL_WORDS;
/// Myers' table Peq: for each slot, the rows of the strip that have its code.
pub(super) type Peq = [[u64; TALL_WORDS]];

/// A strip hands its last row to the next one as a byte of these flags for each column.
pub(super) const HP: u8 = 1;
pub(super) const HN: u8 = 2;
/// This one says that a swap could end in the next row.
const MAY_SWAP: u8 = 4;

/// A word of the last column, or a vector of words.
#[derive(Clone, Copy)]
struct Column<W> {
    vp: W,
    vn: W,
    d0: W,
    eq: W,
}

impl<W> Column<W>
where
    W: Copy
        + Add<Output = W>
        + BitAnd<Output = W>
        + BitOr<Output = W>
        + BitXor<Output = W>
        + Not<Output = W>,
{
    /// Moves on to a column with the matches `eq`. It takes the flags of the row above in the lowest bits
    /// of three words, and returns those of its own last row in the highest bits.
    #[inline(always)]
    fn advance(
        &mut self,
        metric: Metric,
        eq: W,
        [not_hp_in, hn_in, may_swap_in]: [W; 3],
    ) -> [W; 3] {
        // Adding a word to itself shifts it left, for words and vectors alike.
        let Column { vp, vn, .. } = *self;
        let may_swap = !self.d0 & eq;
        let mut x = eq | hn_in;
        if metric.has_swaps() {
            // This is Hyyrö's term TR, for a swap that ends in this cell.
            x = x | ((may_swap + may_swap) | may_swap_in) & self.eq;
        }
        let d0 = (((x & vp) + vp) ^ vp) | x | vn;
        let hn = d0 & vp;
        let hn_shifted = (hn + hn) | hn_in;
        if metric == Metric::Indel {
            // With no substitutions no difference is 0, so HP is the opposite of HN.
            *self = Column {
                vp: !d0 | hn_shifted,
                vn: d0 & !hn_shifted,
                d0,
                eq,
            };
            return [hn, hn, may_swap];
        }
        let not_hp = !vn & (d0 | vp);
        let not_hp_shifted = (not_hp + not_hp) | not_hp_in;
        *self = Column {
            vp: hn_shifted | not_hp_shifted & !d0,
            vn: d0 & !not_hp_shifted,
            d0,
            eq,
        };
        [not_hp, hn, may_swap]
    }
}

#[inline(always)]
fn unpacked(step: u8) -> [u64; 3] {
    [step & HP == 0, step & HN != 0, step & MAY_SWAP != 0].map(u64::from)
}

#[inline(always)]
fn packed(metric: Metric, [not_hp, hn, may_swap]: [u64; 3]) -> u8 {
    let swap_flag = if metric.has_swaps() {
        may_swap as u8 * MAY_SWAP
    } else {
        0
    };
    ((1 - not_hp as u8) * HP) | (hn as u8 * HN) | swap_flag
}

fn first_bits(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count as u32)
}

/// Fills a strip of one word. `steps` has the flags of the row above for each column, and gets those of the
/// last row. `slots` has the slot of each column's symbol.
#[inline(always)]
pub(super) fn low(metric: Metric, peq: &Peq, above: usize, slots: &[u16], steps: &mut [u8]) {
    let peq = &peq[..SLOTS];
    let vn = Wrapping(first_bits(above));
    let mut column = Column {
        vp: !vn,
        vn,
        d0: Wrapping(u64::MAX),
        eq: Wrapping(0),
    };
    for (step, &slot) in steps.iter_mut().zip(slots) {
        let last = column.advance(
            metric,
            Wrapping(peq[usize::from(slot) % SLOTS][0]),
            unpacked(*step).map(Wrapping),
        );
        *step = packed(metric, last.map(|word| word.0 >> 63));
    }
}

/// Fills a tall strip, one word to a lane. Each lane is a column behind the one above it, whose flags it needs.
/// So `slots` has `TALL_WORDS - 1` spare ones at each end.
#[inline(always)]
pub(super) fn tall<S: Simd>(
    simd: S,
    metric: Metric,
    peq: &Peq,
    above: usize,
    slots: &[u16],
    steps: &mut [u8],
) {
    const LAST: usize = TALL_WORDS - 1;
    debug_assert!(slots.len() == steps.len() + 2 * LAST);
    let peq = &peq[..SLOTS];
    let none = u64x8::splat(simd, 0);
    let vn = u64x8::from_fn(simd, |word| first_bits(above.saturating_sub(64 * word)));
    let first = Column {
        vp: !vn,
        vn,
        d0: !none,
        eq: none,
    };
    let mut column = first;
    let mut handed = [none; 3];
    for (time, slots) in slots.array_windows::<TALL_WORDS>().enumerate() {
        let mut eq = [0; TALL_WORDS];
        for word in 0..TALL_WORDS {
            eq[word] = peq[usize::from(slots[LAST - word]) % SLOTS][word];
        }
        let from_above = unpacked(steps.get(time).copied().unwrap_or(0));
        for flag in 0..3 {
            handed[flag] = u64x8::splat(simd, from_above[flag]).slide::<LAST>(handed[flag]);
        }
        let [not_hp, hn, may_swap] = column.advance(metric, u64x8::from_slice(simd, &eq), handed);
        handed = [not_hp >> 63, hn >> 63, may_swap >> 63];
        if time >= LAST {
            let last = [
                handed[0].as_slice()[LAST],
                handed[1].as_slice()[LAST],
                handed[2].as_slice()[LAST],
            ];
            steps[time - LAST] = packed(metric, last);
        } else {
            let waits = u64x8::from_fn(simd, |word| word as u64).simd_gt(time as u64);
            column.vp = waits.select(first.vp, column.vp);
            column.vn = waits.select(first.vn, column.vn);
            column.eq = waits.select(none, column.eq);
        }
    }
}
