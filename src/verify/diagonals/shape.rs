//! The limits of the kernel, and the diagonals of one pair.

use crate::corpus::Coded;
use crate::rules::Metric;

/// Members are shorter than this.
pub(crate) const MAX_LEN: usize = 64 * MAX_WORDS;
pub(crate) const MAX_EDITS: usize = 29;
/// There is a slot for each diagonal, and a spare one on each side.
pub(super) const SLOTS: usize = MAX_EDITS + 3;
pub(super) const MAX_WORDS: usize = 2;

/// A pair's lengths, and the diagonals that its alignments can use.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Shape {
    pub k: usize,
    pub member_len: usize,
    /// The probe's length less the member's, which is the diagonal of the last cell.
    pub(super) delta: isize,
    pub(super) lowest: isize,
    pub(super) highest: isize,
    pub(super) metric: Metric,
}

impl Shape {
    #[inline(always)]
    pub fn new(member: Coded, probe: Coded, k: usize, metric: Metric) -> Self {
        let delta = probe.len as isize - member.len as isize;
        debug_assert!(k <= MAX_EDITS);
        let (lowest, highest) = metric.diagonals(k, delta).into_inner();
        Shape {
            k,
            member_len: member.len,
            delta,
            lowest,
            highest,
            metric,
        }
    }

    /// The lowest and the highest diagonal that has a mask.
    #[inline(always)]
    pub(super) fn compared(self) -> (isize, isize) {
        match self.metric.has_swaps() {
            true => self
                .metric
                .compared_diagonals(self.k, self.delta)
                .into_inner(),
            false => (self.lowest, self.highest),
        }
    }

    #[inline(always)]
    pub(super) fn slot(self, d: isize) -> usize {
        (d - self.lowest + 1) as usize % SLOTS
    }
}
