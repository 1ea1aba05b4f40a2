//! One cell of the DP on differences, for a vector of members.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::rules::Metric;

/// The vectors that a [`Horizontal`] takes in memory.
pub(super) const HORIZONTAL_VECTORS: usize = 3;

/// What a cell hands to the one below it: its difference from the cell on its left, and whether it is
/// level with the one before it on its diagonal.
#[derive(Clone, Copy)]
pub(super) struct Horizontal<S: Simd> {
    pub rises: S::u64s,
    pub falls: S::u64s,
    pub level: S::u64s,
}

/// What a cell hands to the one on its right: its difference from the cell above.
#[derive(Clone, Copy)]
pub(super) struct Cell<S: Simd> {
    pub not_up: S::u64s,
    pub down: S::u64s,
    pub level: S::u64s,
    pub may_swap: S::u64s,
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, words: &[u64], at: usize) -> S::u64s {
    S::u64s::from_slice(simd, &words[at * S::u64s::LEN..][..S::u64s::LEN])
}

impl<S: Simd> Horizontal<S> {
    /// Writes what `metric` needs of it. Under Indel, a step that does not fall rises.
    #[inline(always)]
    pub fn store(self, metric: Metric, steps: &mut [u64], column: usize) {
        let lanes = S::u64s::LEN;
        let step = &mut steps[column * HORIZONTAL_VECTORS * lanes..][..HORIZONTAL_VECTORS * lanes];
        self.falls.store_slice(&mut step[..lanes]);
        if metric != Metric::Indel {
            self.rises.store_slice(&mut step[lanes..2 * lanes]);
        }
        if metric.has_swaps() {
            self.level.store_slice(&mut step[2 * lanes..]);
        }
    }
}

impl<S: Simd> Cell<S> {
    /// Moves one column on. `was_equal` marks the members whose symbol here is the probe's of the row above.
    #[inline(always)]
    fn next(
        &mut self,
        metric: Metric,
        above: Horizontal<S>,
        was_equal: S::u64s,
        equal: S::u64s,
    ) -> Horizontal<S> {
        let mut level = equal | above.falls | self.down;
        if metric.has_swaps() {
            level |= self.may_swap & was_equal;
        }
        let (step, not_up) = match metric {
            Metric::Indel => (
                Horizontal {
                    falls: level & !self.down,
                    level,
                    ..above
                },
                self.not_up,
            ),
            _ => {
                let step = Horizontal {
                    rises: self.down | self.not_up & !level,
                    falls: level & !self.not_up,
                    level,
                };
                (step, !above.falls & (level | above.rises))
            }
        };
        let down = level
            & if metric == Metric::Indel {
                !above.falls
            } else {
                above.rises
            };
        *self = Cell {
            not_up,
            down,
            level,
            may_swap: equal & !above.level,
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
        falls: load(simd, step, 0),
        rises: load(simd, step, 1),
        level: load(simd, step, 2),
    };
    let first = load(simd, rows[1], column);
    let second = load(simd, rows[2], column);
    let between = cells[0].next(metric, above, load(simd, rows[0], column), first);
    cells[1]
        .next(metric, between, first, second)
        .store(metric, step, 0);
}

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
