//! Scores, in fixed point, so that their sums do not depend on the order of the columns.

use crate::base::Error;

pub(crate) type Score = i64;
/// A bit for each column of a record.
pub(super) type Columns = u32;

const BIT: Score = 1 << 48;
pub(super) const DISAGREEMENT: Score = -3 * BIT;

/// A score in eighths of a bit, rounded up. That of one cell fits in a byte.
pub(super) type Bound = i32;

pub(super) const fn bound(score: Score) -> Bound {
    ((score + (BIT / 8 - 1)) >> (BIT / 8).ilog2()) as Bound
}

pub(crate) fn in_bits(score: Score) -> f64 {
    score as f64 / BIT as f64
}

pub(super) fn whole_bits(score: Score) -> i32 {
    (score >> BIT.ilog2()) as i32
}

/// The sum of the rounded logarithms of the prime factors. Equal products then have equal sums,
/// so scores that are equal in exact arithmetic tie, and a whole score is exactly whole.
pub(super) fn log2(mut number: u32) -> Score {
    let of_prime = |prime: u32| (f64::from(prime).log2() * BIT as f64).round() as Score;
    let mut sum = 0;
    let mut factor = 2;
    while factor * factor <= number {
        match number % factor {
            0 => (sum, number) = (sum + of_prime(factor), number / factor),
            _ => factor += 1 + factor % 2,
        }
    }
    sum + of_prime(number)
}

/// The positions of the set bits.
pub(super) fn each(mut columns: Columns) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (columns != 0).then(|| columns.trailing_zeros() as usize);
        columns &= columns.wrapping_sub(1);
        lowest
    })
}

/// What a pair of records needs to match.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    pub(super) agree: u32,
    pub(super) score: Score,
    pub(super) bound: Bound,
}

impl Needs {
    pub fn new(
        columns: usize,
        agree: Option<usize>,
        min_score: Option<f64>,
    ) -> Result<Self, Error> {
        /// Past any score, and within a `Score`.
        const FAR: f64 = 4096.0;
        let agree = agree.unwrap_or(columns);
        let min_score = min_score.unwrap_or(-FAR);
        if !(1..=columns).contains(&agree) {
            return Err(Error::invalid(format!(
                "agree must be from 1 to the {columns} compared columns, not {agree}"
            )));
        }
        if min_score.is_nan() {
            return Err(Error::invalid(
                "the least score must be a number, such as 12",
            ));
        }
        let score = (min_score.clamp(-FAR, FAR) * BIT as f64).ceil() as Score;
        Ok(Needs {
            agree: agree as u32,
            score,
            bound: bound(score),
        })
    }

    /// Whether a pair may match, if no other columns can agree and it scores no more than this.
    #[inline]
    pub(super) fn are_in_reach(&self, agreeing: Columns, most: Bound) -> bool {
        most >= self.bound && agreeing.count_ones() >= self.agree
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_close_and_add_up_exactly() {
        for number in (1..2000).chain([i32::MAX as u32]) {
            assert!(
                (in_bits(log2(number)) - f64::from(number).log2()).abs() < 1e-12,
                "{number}"
            );
        }
        assert_eq!(2 * log2(12) - log2(2) - log2(9), 3 * BIT);
    }
}
