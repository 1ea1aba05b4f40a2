//! One cell of the DP on differences, for a vector of members.
//!
//! This is Myers' recurrence, with the names that `myers/fill.rs` explains. But a bit stands for a member and
//! not for a row, so no carry has to travel along a word.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::rules::Metric;

/// The vectors that a [`Horizontal`] takes in memory.
pub(super) const HORIZONTAL_VECTORS: usize = 3;

/// What a cell hands to the one below it: its difference from the cell on its left, and whether it
/// equals the one before it on its diagonal.
#[derive(Clone, Copy)]
pub(super) struct Horizontal<S: Simd> {
    pub hp: S::u64s,
    pub hn: S::u64s,
    pub d0: S::u64s,
}

/// What a cell hands to the one on its right: its difference from the cell above.
#[derive(Clone, Copy)]
pub(super) struct Cell<S: Simd> {
    pub not_vp: S::u64s,
    pub vn: S::u64s,
    pub d0: S::u64s,
    pub may_swap: S::u64s,
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, words: &[u64], at: usize) -> S::u64s {
    S::u64s::from_slice(simd, &words[at * S::u64s::LEN..][..S::u64s::LEN])
}

impl<S: Simd> Horizontal<S> {
    /// Writes what `metric` needs of it. Under Indel, HP is the opposite of HN.
    #[inline(always)]
    pub fn store(self, metric: Metric, steps: &mut [u64], column: usize) {
        let lanes = S::u64s::LEN;
        let step = &mut steps[column * HORIZONTAL_VECTORS * lanes..][..HORIZONTAL_VECTORS * lanes];
        self.hn.store_slice(&mut step[..lanes]);
        if metric != Metric::Indel {
            self.hp.store_slice(&mut step[lanes..2 * lanes]);
        }
        if metric.has_swaps() {
            self.d0.store_slice(&mut step[2 * lanes..]);
        }
    }
}

impl<S: Simd> Cell<S> {
    /// Moves one column on. `eq_above` marks the members whose symbol here is the probe's of the row above.
    #[inline(always)]
    fn next(
        &mut self,
        metric: Metric,
        above: Horizontal<S>,
        eq_above: S::u64s,
        eq: S::u64s,
    ) -> Horizontal<S> {
        let mut d0 = eq | above.hn | self.vn;
        if metric.has_swaps() {
            d0 |= self.may_swap & eq_above;
        }
        let (step, not_vp) = match metric {
            Metric::Indel => (
                Horizontal {
                    hn: d0 & !self.vn,
                    d0,
                    ..above
                },
                self.not_vp,
            ),
            _ => {
                let step = Horizontal {
                    hp: self.vn | self.not_vp & !d0,
                    hn: d0 & !self.not_vp,
                    d0,
                };
                (step, !above.hn & (d0 | above.hp))
            }
        };
        let vn = d0
            & if metric == Metric::Indel {
                !above.hn
            } else {
                above.hp
            };
        *self = Cell {
            not_vp,
            vn,
            d0,
            may_swap: eq & !above.d0,
        };
        step
    }
}

/// Fills one column of two rows. `rows` holds the planes of the row above them, and their own.
#[inline(always)]
pub(super) fn advance<S: Simd>(
    simd: S,
    metric: Metric,
    cells: &mut [Cell<S>; 2],
    rows: [&[u64]; 3],
    steps: &mut [u64],
    column: usize,
) {
    let step = &mut steps[column * HORIZONTAL_VECTORS * S::u64s::LEN..]
        [..HORIZONTAL_VECTORS * S::u64s::LEN];
    let above = Horizontal {
        hn: load(simd, step, 0),
        hp: load(simd, step, 1),
        d0: load(simd, step, 2),
    };
    let first = load(simd, rows[1], column);
    let second = load(simd, rows[2], column);
    let between = cells[0].next(metric, above, load(simd, rows[0], column), first);
    cells[1]
        .next(metric, between, first, second)
        .store(metric, step, 0);
}

/// Fills all these `columns` of two rows.
#[inline(always)]
pub(super) fn cross<S: Simd>(
    simd: S,
    metric: Metric,
    cells: &mut [Cell<S>; 2],
    rows: [&[u64]; 3],
    steps: &mut [u64],
    columns: Range<usize>,
) {
    let lanes = S::u64s::LEN;
    let [mut before, mut first, mut second] =
        rows.map(|row| &row[columns.start * lanes..columns.end * lanes]);
    let mut steps = &mut steps[columns.start * HORIZONTAL_VECTORS * lanes..];
    // Splitting slices off, rather than counting chunks, spares a division for each call.
    while first.len() >= lanes && steps.len() >= HORIZONTAL_VECTORS * lanes {
        advance(simd, metric, cells, [before, first, second], steps, 0);
        before = &before[lanes..];
        first = &first[lanes..];
        second = &second[lanes..];
        steps = &mut std::mem::take(&mut steps)[HORIZONTAL_VECTORS * lanes..];
    }
}
