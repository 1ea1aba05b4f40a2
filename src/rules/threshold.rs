//! How many edits a pair may have, as a function of its lengths.

use std::ops::RangeInclusive;

use super::metric::Metric;
use crate::base::Error;

/// The most edits of a join that is given no limit at all.
pub(crate) const DEFAULT_EDITS: u32 = 1;

/// No string is this long, even after folding, so lengths can be added without overflow.
const UNREACHED_LENGTH: usize = 1 << 29;
/// A similarity below 10⁻³⁰ allows the same pairs as 10⁻³⁰ itself.
const MAX_DECIMALS: u32 = 30;
/// Up to this denominator, 64 binary places give the exact edits at every length.
const MAX_FIXED_DENOMINATOR: u128 = 1 << 32;

/// A least similarity.
#[derive(Clone, Copy, Debug)]
struct Similarity {
    least: u128,
    whole: u128,
    /// 2⁶⁴ × (1 − similarity), rounded up. It keeps a division out of the inner loops.
    spare: Option<u128>,
}

impl Similarity {
    fn new((least, whole): (u128, u128)) -> Self {
        let spare =
            (whole <= MAX_FIXED_DENOMINATOR).then(|| ((whole - least) << 64).div_ceil(whole));
        Similarity {
            least,
            whole,
            spare,
        }
    }

    #[inline(always)]
    fn edits(&self, scale: usize) -> usize {
        match self.spare {
            Some(spare) => ((spare * scale as u128) >> 64) as usize,
            None => {
                scale
                    - self
                        .least
                        .saturating_mul(scale as u128)
                        .div_ceil(self.whole) as usize
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Threshold {
    pub metric: Metric,
    max_distance: usize,
    similarity: Option<Similarity>,
}

impl Threshold {
    pub fn new(
        metric: Metric,
        max_distance: Option<u32>,
        min_similarity: Option<f64>,
    ) -> Result<Self, Error> {
        let default = if min_similarity.is_some() {
            u32::MAX
        } else {
            DEFAULT_EDITS
        };
        let similarity = min_similarity
            .map(similarity_fraction)
            .transpose()?
            .map(Similarity::new);
        Ok(Threshold {
            similarity,
            ..Threshold::any(metric).capped(max_distance.unwrap_or(default) as usize)
        })
    }

    /// Lets every pair match that has a distance.
    pub fn any(metric: Metric) -> Self {
        Threshold {
            metric,
            max_distance: 2 * UNREACHED_LENGTH,
            similarity: None,
        }
    }

    /// The pairs of this threshold that are within `k` edits.
    pub fn capped(self, k: usize) -> Self {
        Threshold {
            max_distance: self.max_distance.min(k),
            ..self
        }
    }

    pub fn with_metric(self, metric: Metric) -> Self {
        Threshold { metric, ..self }
    }

    /// The pairs of this threshold that have a similarity of `percent`, unless that is all of them.
    pub fn as_similar_as(self, percent: u32) -> Option<Self> {
        let is_stricter = self.similarity.map_or(percent > 0, |own| {
            u128::from(percent) * own.whole > 100 * own.least
        });
        is_stricter.then(|| Threshold {
            similarity: Some(Similarity::new((percent.into(), 100))),
            ..self
        })
    }

    /// The most edits between strings that are no longer than `a` and `b`.
    #[inline(always)]
    pub fn up_to(&self, a: usize, b: usize) -> usize {
        let scale = self.metric.scale(a, b);
        self.max_distance.min(
            self.similarity
                .as_ref()
                .map_or(scale, |similarity| similarity.edits(scale)),
        )
    }

    /// The most edits between strings that are no longer than `longest`.
    #[inline(always)]
    pub fn edits(&self, longest: usize) -> usize {
        self.up_to(longest, longest)
    }

    /// The most edits between a string of length `len` and any that is no longer than `longest`.
    pub fn farthest(&self, len: usize, longest: usize) -> usize {
        self.up_to(len, longest.min(*self.partners(len..=len).end()))
    }

    /// The most edits between strings of these lengths, if they can match at all.
    #[inline(always)]
    pub fn between(&self, a: usize, b: usize) -> Option<usize> {
        let edits = self.up_to(a, b);
        let gap = a.abs_diff(b);
        match self.metric {
            Metric::Hamming => (gap == 0).then_some(edits),
            // Beyond the gap, insertions and deletions come in twos.
            Metric::Indel => (gap <= edits).then(|| edits - (edits - gap) % 2),
            _ => (gap <= edits).then_some(edits),
        }
    }

    /// Those of `lengths` that can match `len`, if any, and the most edits that they may have from it.
    #[inline]
    pub fn among(
        &self,
        lengths: RangeInclusive<usize>,
        len: usize,
    ) -> Option<(RangeInclusive<usize>, usize)> {
        let partners = self.partners(len..=len);
        let shortest = *lengths.start().max(partners.start());
        let longest = *lengths.end().min(partners.end());
        let edits = if shortest == longest {
            self.between(longest, len)?
        } else {
            self.up_to(longest, len)
        };
        (shortest <= longest).then_some((shortest..=longest, edits))
    }

    /// The lengths that can match any of `lengths`.
    pub fn partners(&self, lengths: RangeInclusive<usize>) -> RangeInclusive<usize> {
        if !self.metric.has_indels() {
            return lengths;
        }
        let (shortest, longest) = lengths.into_inner();
        let mut nearest = shortest.saturating_sub(self.max_distance);
        let mut farthest = (longest + self.max_distance).min(UNREACHED_LENGTH);
        if let Some(Similarity {
            least: least @ 1..,
            whole,
            ..
        }) = self.similarity
        {
            // The shorter string has at least `least` ÷ `of` of the longer one's length.
            let of = if self.metric == Metric::Indel {
                2 * whole - least
            } else {
                whole
            };
            nearest = nearest.max((least * shortest as u128).div_ceil(of) as usize);
            farthest = (farthest as u128).min(of.saturating_mul(longest as u128) / least) as usize;
        }
        nearest..=farthest
    }
}

/// Reads `value` as the shortest decimal that prints as it, so that 0.8 is exactly 8/10.
pub(super) fn similarity_fraction(value: f64) -> Result<(u128, u128), Error> {
    if !(0.0..=1.0).contains(&value) {
        return Err(Error::invalid(format!(
            "the similarity must be from 0 to 1, not {value}"
        )));
    }
    let printed = value.abs().to_string();
    let decimals = printed
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len() as u32);
    if decimals > MAX_DECIMALS {
        return Ok((1, 10u128.pow(MAX_DECIMALS)));
    }
    let digits = printed.bytes().filter(u8::is_ascii_digit);
    Ok((
        digits.fold(0, |sum, digit| sum * 10 + u128::from(digit - b'0')),
        10u128.pow(decimals),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_point_edits_are_exact_and_partners_hold_every_match() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let whole = 10u128.pow(random.u32(..10));
            let fixed = Similarity::new((random.u128(..=whole), whole));
            let scale = random
                .choice([20, 1000, 2 * UNREACHED_LENGTH])
                .map(|most| random.usize(..most))
                .unwrap();
            let scale = if random.bool() {
                scale - scale % whole as usize
            } else {
                scale
            };
            assert_eq!(
                fixed.edits(scale),
                Similarity {
                    spare: None,
                    ..fixed
                }
                .edits(scale)
            );

            let metric = random
                .choice([Metric::Levenshtein, Metric::Hamming, Metric::Indel])
                .unwrap();
            let threshold = Threshold {
                similarity: Some(fixed),
                ..Threshold::any(metric).capped(random.usize(..60))
            };
            let a = random.usize(..40);
            let b = random.usize(..40);
            assert_eq!(
                threshold.between(a, b).is_some(),
                threshold.partners(a..=a).contains(&b),
                "{threshold:?}"
            );
        }
    }
}
