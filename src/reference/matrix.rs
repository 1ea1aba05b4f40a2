//! The banded dynamic program. M(i, j) is the distance between r[..i] and s[..j].

use crate::base::Halt;
use crate::rules::Metric;

const OUTSIDE: u32 = u32::MAX / 2;
/// Rows are kept for sharing up to this many cells. Later rows take turns in three slots.
const KEPT_CELLS: usize = 1 << 22;

/// Which cells of each row are filled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Diagonals {
    /// |j − i| ≤ τ. Stops at a row whose cells all exceed τ.
    Plain,
    /// −⌊(τ − Δ)/2⌋ ≤ j − i ≤ ⌊(τ + Δ)/2⌋. Stops at a row whose expected distances all exceed τ.
    LengthAware,
}

pub(super) struct Matrix<'a> {
    metric: Metric,
    halt: &'a Halt,
    /// Each row holds the band's diagonals, between two cells that stay outside it.
    rows: Vec<u32>,
    /// The prefix of the last r whose rows are kept, and whether its last row ruled out a match.
    known: Option<(&'a [u32], bool)>,
    pub cells: u64,
}

impl<'a> Matrix<'a> {
    /// Under Hamming's metric it fills Levenshtein's matrix.
    pub fn new(metric: Metric, halt: &'a Halt) -> Self {
        Matrix {
            metric,
            halt,
            rows: Vec::new(),
            known: None,
            cells: 0,
        }
    }

    /// Drops the kept rows. They are only valid while nothing changes between calls but the symbols of r.
    pub fn forget(&mut self) {
        self.known = None;
    }

    /// The distance between `r` and `s`, if it is at most `tau`.
    pub fn distance(
        &mut self,
        r: &'a [u32],
        s: &[u32],
        tau: usize,
        band: Diagonals,
    ) -> Option<usize> {
        let tau = tau.min(self.metric.scale(r.len(), s.len())) as isize;
        let delta = s.len() as isize - r.len() as isize;
        if delta.abs() > tau {
            return None;
        }
        let (low, high) = if band == Diagonals::Plain {
            (-tau, tau)
        } else {
            (-((tau - delta) / 2), (tau + delta) / 2)
        };
        let width = (high - low + 3) as usize;
        let kept = KEPT_CELLS / width + 1;
        let start_of = |i: usize| width * if i < kept { i } else { kept + i % 3 };
        let cell = |i: usize, d: isize| start_of(i) + (d - low + 1) as usize;
        let slots = if r.len() < kept {
            r.len() + 1
        } else {
            kept + 3
        };
        self.rows
            .resize(self.rows.len().max(slots * width), OUTSIDE);

        let shared = self
            .known
            .map(|(known, _)| known.iter().zip(r).take_while(|(a, b)| a == b).count());
        if self
            .known
            .is_some_and(|(known, hopeless)| hopeless && shared == Some(known.len()))
        {
            return None;
        }
        for i in shared.map_or(0, |shared| shared + 1)..=r.len() {
            self.rows[start_of(i)..][..width].fill(OUTSIDE);
            let mut least = OUTSIDE;
            for d in low.max(-(i as isize))..=high.min(s.len() as isize - i as isize) {
                let j = i.wrapping_add_signed(d);
                let value = if i == 0 || j == 0 {
                    (i + j) as u32
                } else {
                    let change = if r[i - 1] == s[j - 1] {
                        0
                    } else {
                        self.metric.substitution() as u32
                    };
                    let mut along = self.rows[cell(i - 1, d)] + change;
                    if self.metric.has_swaps()
                        && i.min(j) > 1
                        && (r[i - 2], r[i - 1]) == (s[j - 1], s[j - 2])
                    {
                        along = along.min(self.rows[cell(i - 2, d)] + 1);
                    }
                    along
                        .min(self.rows[cell(i - 1, d + 1)] + 1)
                        .min(self.rows[cell(i, d - 1)] + 1)
                };
                self.rows[cell(i, d)] = value;
                self.cells += 1;
                least = least.min(
                    value
                        + if band == Diagonals::Plain {
                            0
                        } else {
                            delta.abs_diff(d) as u32
                        },
                );
            }
            if least > tau as u32 || self.halt.stopped() {
                self.known = Some((&r[..i.min(kept - 1)], i < kept));
                return None;
            }
        }
        self.known = Some((&r[..r.len().min(kept - 1)], false));
        Some(self.rows[cell(r.len(), delta)] as usize).filter(|&distance| distance <= tau as usize)
    }
}
