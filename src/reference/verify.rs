//! Verification (§5).

use std::ops::Range;

use super::matrix::{Diagonals, Matrix};
use crate::base::{Halt, named};
use crate::rules::Metric;

/// How the serial algorithm checks a candidate. Each method adds a saving to the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verification {
    /// 2τ + 1 cells in each row of the matrix.
    Banded,
    /// τ + 1 cells in each row, stopping once the lengths left over rule out a match (§5.1).
    LengthAware,
    /// The parts left and right of the matching segment, each with a tighter bound (§5.2).
    Extension,
    /// Also reuses the rows of the prefix that a candidate shares with the one before it (§5.3).
    #[default]
    SharePrefix,
}

named!(Verification, "verification", {
    "banded" => Banded,
    "length-aware" => LengthAware,
    "extension" => Extension,
    "share-prefix" => SharePrefix,
});

/// Segment `i` of r, which equals the substring of s at `position`.
pub(super) struct Alignment {
    pub i: usize,
    pub segment: Range<usize>,
    pub position: usize,
    pub tau: usize,
    /// Whether the symbol before the substring stood in for its first. The sides are then not apart.
    pub is_swapped: bool,
}

pub(super) struct Verdict {
    pub distance: Option<usize>,
    /// An extension that fails says nothing of the pair's other alignments.
    pub is_final: bool,
}

pub(super) struct Verifier<'a> {
    method: Verification,
    left: Matrix<'a>,
    right: Matrix<'a>,
    whole: Matrix<'a>,
}

impl<'a> Verifier<'a> {
    pub fn new(method: Verification, metric: Metric, halt: &'a Halt) -> Self {
        let matrix = || Matrix::new(metric, halt);
        Verifier {
            method,
            left: matrix(),
            right: matrix(),
            whole: matrix(),
        }
    }

    pub fn cells(&self) -> u64 {
        self.left.cells + self.right.cells + self.whole.cells
    }

    pub fn start_list(&mut self) {
        self.left.forget();
        self.right.forget();
    }

    pub fn verify(&mut self, r: &'a [u32], s: &[u32], alignment: &Alignment) -> Verdict {
        let extends = matches!(
            self.method,
            Verification::Extension | Verification::SharePrefix
        );
        if extends
            && !alignment.segment.is_empty()
            && !alignment.is_swapped
            && !self.extend(r, s, alignment)
        {
            return Verdict {
                distance: None,
                is_final: false,
            };
        }
        // The two sides of an extension only add up to a bound, so the distance needs the whole.
        let band = if self.method == Verification::Banded {
            Diagonals::Plain
        } else {
            Diagonals::LengthAware
        };
        self.whole.forget();
        Verdict {
            distance: self.whole.distance(r, s, alignment.tau, band),
            is_final: true,
        }
    }

    /// With more than i edits on the left or τ − i on the right, another segment finds the pair.
    fn extend(&mut self, r: &'a [u32], s: &[u32], alignment: &Alignment) -> bool {
        let Alignment {
            i,
            ref segment,
            position,
            tau,
            ..
        } = *alignment;
        if self.method != Verification::SharePrefix {
            self.start_list();
        }
        let r_left = &r[..segment.start];
        let r_right = &r[segment.end..];
        let s_left = &s[..position];
        let s_right = &s[position + segment.len()..];
        self.left
            .distance(r_left, s_left, i, Diagonals::LengthAware)
            .is_some()
            && self
                .right
                .distance(r_right, s_right, tau - i, Diagonals::LengthAware)
                .is_some()
    }
}
