//! Scores in fixed point, so that their sums do not depend on the order of the columns.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use super::state::Columns;

pub(super) type Score = i64;

pub(super) const BIT: Score = 1 << 48;
/// This many bits are past any score, and within a [`Score`].
const FAR_BITS: f64 = 4096.0;

/// A score in eighths of a bit, rounded up. That of one cell fits in a byte.
pub(super) type Bound = i32;

pub(super) const fn bound(score: Score) -> Bound {
    ((score + (BIT / 8 - 1)) >> (BIT / 8).ilog2()) as Bound
}

/// The least score that has this many bits.
pub(super) fn of_bits(bits: f64) -> Score {
    (bits.clamp(-FAR_BITS, FAR_BITS) * BIT as f64).ceil() as Score
}

pub(super) fn in_bits(score: Score) -> f64 {
    score as f64 / BIT as f64
}

pub(super) fn whole_bits(score: Score) -> i32 {
    (score >> BIT.ilog2()) as i32
}

/// The sum of the rounded logarithms of the prime factors. Equal products then have equal sums,
/// so scores that are equal in exact arithmetic tie, and a whole score is exactly whole.
fn log2(mut number: u32) -> Score {
    let of_prime = |prime: u32| (f64::from(prime).log2() * BIT as f64).round() as Score;
    let mut sum = 0;
    let mut factor = 2;
    while factor * factor <= number {
        if number.is_multiple_of(factor) {
            sum += of_prime(factor);
            number /= factor;
        } else {
            factor += 1 + factor % 2;
        }
    }
    sum + of_prime(number)
}

/// The logarithms of numbers of rows. Few numbers occur, so each is worked out when it is first asked for.
pub(super) struct Logarithms(Vec<AtomicI64>);

impl Logarithms {
    pub fn up_to(rows: usize) -> Self {
        Logarithms(zeroed_vec(rows + 1))
    }

    /// That of 0 is taken to be that of 1.
    #[inline]
    pub fn of(&self, rows: u32) -> Score {
        let known = &self.0[rows as usize];
        match known.load(Relaxed) {
            0 if rows > 1 => {
                known.store(log2(rows), Relaxed);
                known.load(Relaxed)
            }
            logarithm => logarithm,
        }
    }
}

/// What a pair of records needs to match.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    /// The columns that must agree.
    pub agree: u32,
    pub score: Score,
    pub bound: Bound,
}

impl Needs {
    pub fn new(agree: u32, score: Score) -> Self {
        Needs {
            agree,
            score,
            bound: bound(score),
        }
    }

    /// Whether a pair may match, if no other columns can agree and it scores no more than this.
    #[inline]
    pub fn are_in_reach(&self, agreeing: Columns, most: Bound) -> bool {
        (most >= self.bound) & (agreeing.count_ones() >= self.agree)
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
