//! The similarity of two sets of trigrams, compared exactly.

use std::cmp::Ordering;

use super::order::order_by_cmp;
use super::threshold::similarity_fraction;
use crate::base::Error;

/// Two floating-point similarities that differ by more than this share are in their true order.
const ROUNDING: f64 = 1e-12;

/// The weight that two values share ÷ √(the weight of one × that of the other).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cosine {
    pub shared: u64,
    /// The weight of each value. Neither is 0.
    pub weights: [u64; 2],
}

impl Cosine {
    #[inline]
    pub fn value(self) -> f64 {
        self.shared as f64 / (self.weights[0] as f64 * self.weights[1] as f64).sqrt()
    }
}

impl Ord for Cosine {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.shared == other.shared && self.weights == other.weights {
            return Ordering::Equal;
        }
        let crossed = |a: &Cosine, b: &Cosine| {
            product([a.shared, a.shared, b.weights[0], b.weights[1]].map(u128::from))
        };
        clear_order(self.value(), other.value())
            .unwrap_or_else(|| crossed(self, other).cmp(&crossed(other, self)))
    }
}

order_by_cmp!(Cosine);

/// The least cosine of a match.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LeastCosine {
    numerator: u128,
    denominator: u128,
    value: f64,
}

impl LeastCosine {
    /// Admits every pair that shares a trigram.
    pub const ANY: LeastCosine = LeastCosine {
        numerator: 0,
        denominator: 1,
        value: 0.0,
    };

    /// Reads `value` as the shortest decimal that prints as it.
    pub fn new(value: f64) -> Result<Self, Error> {
        let (numerator, denominator) = similarity_fraction(value)?;
        Ok(LeastCosine {
            numerator,
            denominator,
            value: value.abs(),
        })
    }

    pub fn value(self) -> f64 {
        self.value
    }

    #[inline]
    pub fn admits(self, cosine: Cosine) -> bool {
        let exactly = || {
            let shared = u128::from(cosine.shared);
            let [left, right] = cosine.weights.map(u128::from);
            let reached = product([shared, shared, self.denominator, self.denominator]);
            reached.cmp(&product([left, right, self.numerator, self.numerator]))
        };
        let order = clear_order(cosine.value(), self.value);
        cosine.shared > 0 && order.unwrap_or_else(exactly).is_ge()
    }
}

/// The order of two similarities, unless rounding could have changed it.
#[inline]
fn clear_order(a: f64, b: f64) -> Option<Ordering> {
    ((a - b).abs() > ROUNDING * a).then(|| a.total_cmp(&b))
}

/// The product's digits in base 2⁶⁴, the highest first, so that arrays compare as the numbers do.
fn product(factors: [u128; 4]) -> [u64; 8] {
    let mut digits = [1, 0, 0, 0, 0, 0, 0, 0];
    for factor in factors {
        let mut next = [0; 8];
        for (shift, half) in [factor as u64, (factor >> 64) as u64]
            .into_iter()
            .enumerate()
        {
            let mut carry = 0;
            for (sum, &digit) in next[shift..].iter_mut().zip(&digits) {
                (*sum, carry) = half.carrying_mul_add(digit, *sum, carry);
            }
        }
        digits = next;
    }
    digits.reverse();
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_too_small_for_floating_point_are_seen() {
        let unit = 1 << 40;
        let cosine = |shared, weights| Cosine { shared, weights };
        let exact = cosine(4 * unit, [5 * unit, 5 * unit]);
        let just_above = cosine(4 * unit, [5 * unit - 1, 5 * unit + 1]);
        assert_eq!(exact.value(), just_above.value());
        assert!(just_above > exact);
        assert_eq!(exact, cosine(8, [4, 25]));

        let least = LeastCosine::new(0.8).unwrap();
        assert!(least.admits(exact));
        assert!(!least.admits(cosine(4 * unit, [5 * unit, 5 * unit + 1])));
        assert!(!LeastCosine::ANY.admits(cosine(0, [1, 1])));
        assert_eq!(product([u128::MAX; 4])[..2], [u64::MAX, u64::MAX - 3]);
    }
}
