//! How many edits a pair may have, as a function of its lengths.

use std::ops::RangeInclusive;

use super::Metric;
use crate::base::Error;

/// No string is this long, even after folding, so lengths can be added without overflow.
const UNREACHED_LENGTH: usize = 1 << 29;
/// Lengths whose limit is looked up, to keep a division out of the inner loops.
const TABLED_LENGTHS: usize = 1024;
/// A similarity below 10⁻³⁰ allows the same pairs as 10⁻³⁰ itself.
const MAX_DECIMALS: u32 = 30;

#[derive(Clone, Debug)]
pub(crate) struct Threshold {
    pub metric: Metric,
    max_distance: usize,
    /// The least similarity, as a numerator and a denominator.
    similarity: Option<(u128, u128)>,
    table: Vec<u32>,
}

impl Threshold {
    pub fn new(metric: Metric, max_distance: Option<u32>, min_similarity: Option<f64>) -> Result<Self, Error> {
        let default = if min_similarity.is_some() { u32::MAX } else { 1 };
        let mut threshold = Threshold {
            metric,
            max_distance: UNREACHED_LENGTH.min(max_distance.unwrap_or(default) as usize),
            similarity: min_similarity.map(decimal_fraction).transpose()?,
            table: Vec::new(),
        };
        if threshold.similarity.is_some() {
            threshold.table = (0..TABLED_LENGTHS).map(|len| threshold.edits(len) as u32).collect();
        }
        Ok(threshold)
    }

    /// The most edits for a pair whose longer string has this length. It never falls as the
    /// length grows, and never grows faster than the length.
    #[inline(always)]
    pub fn edits(&self, longer: usize) -> usize {
        match (self.similarity, self.table.get(longer)) {
            (None, _) => self.max_distance.min(longer),
            (_, Some(&edits)) => edits as usize,
            (Some((least, whole)), None) => {
                let kept = least.saturating_mul(longer as u128).div_ceil(whole);
                self.max_distance.min(longer - kept as usize)
            }
        }
    }

    #[inline(always)]
    pub fn has_indels(&self) -> bool {
        self.metric == Metric::Levenshtein
    }

    /// The most edits between strings of these lengths, if they can match at all.
    #[inline(always)]
    pub fn between(&self, a: usize, b: usize) -> Option<usize> {
        let edits = self.edits(a.max(b));
        (a.abs_diff(b) <= if self.has_indels() { edits } else { 0 }).then_some(edits)
    }

    /// The lengths that can match any of `lengths`.
    pub fn partners(&self, lengths: RangeInclusive<usize>) -> RangeInclusive<usize> {
        if !self.has_indels() {
            return lengths;
        }
        let (shortest, longest) = lengths.into_inner();
        let mut reach = (longest + self.max_distance).min(UNREACHED_LENGTH);
        if let Some((least @ 1.., whole)) = self.similarity {
            reach = (reach as u128).min(whole.saturating_mul(longest as u128) / least) as usize;
        }
        shortest - self.edits(shortest)..=reach
    }
}

/// Reads `value` as the shortest decimal that prints as it, so that 0.8 is exactly 8/10.
fn decimal_fraction(value: f64) -> Result<(u128, u128), Error> {
    if !(0.0..=1.0).contains(&value) {
        return Err(Error::invalid(format!("the similarity must be from 0 to 1, not {value}")));
    }
    let printed = value.abs().to_string();
    let decimals = printed.split_once('.').map_or(0, |(_, decimals)| decimals.len() as u32);
    if decimals > MAX_DECIMALS {
        return Ok((1, 10u128.pow(MAX_DECIMALS)));
    }
    let digits = printed.bytes().filter(u8::is_ascii_digit);
    Ok((digits.fold(0, |sum, digit| sum * 10 + u128::from(digit - b'0')), 10u128.pow(decimals)))
}
