//! The measure that a report goes by, cut into levels from the nearest to the weakest.

use crate::Pair;
use crate::job::fields::{Field, Fields};

pub(super) const LEVELS: usize = 512;
/// Distances below this have a level each. Above it, each doubling has `STEPS_PER_DOUBLING`.
const EXACT_DISTANCES: usize = 256;
const STEPS_PER_DOUBLING: usize = 8;
/// The whole score of the first level. Higher scores are counted with it.
const TOP_SCORE: f64 = 400.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Probability,
    Score,
    Similarity,
    Distance,
}

impl Measure {
    /// The most telling one among the result's columns, and that column's place.
    pub fn of(measures: &Fields) -> (Measure, usize) {
        let found = |measure: Measure| {
            Some((
                measure,
                measures
                    .list
                    .iter()
                    .position(|(name, _)| name == measure.name())?,
            ))
        };
        let preferred = [Measure::Probability, Measure::Score, Measure::Similarity];
        preferred
            .into_iter()
            .find_map(found)
            .unwrap_or((Measure::Distance, 0))
    }

    pub fn name(self) -> &'static str {
        match self {
            Measure::Probability => "probability",
            Measure::Score => "score",
            Measure::Similarity => "similarity",
            Measure::Distance => "distance",
        }
    }

    /// The option that sets a threshold on it.
    pub fn flag(self) -> &'static str {
        match self {
            Measure::Probability => "min-probability",
            Measure::Score => "min-score",
            Measure::Similarity => "min-similarity",
            Measure::Distance => "k",
        }
    }

    /// The level of a pair, from the measure's `field`.
    #[inline]
    pub fn level(self, field: &Field, pair: Pair) -> usize {
        let value = match field {
            Field::Fraction(value) | Field::Score(value) => value(pair).unwrap_or(0.0),
            _ => return distance_level(pair.distance as usize),
        };
        let level = match self {
            Measure::Score => TOP_SCORE - value.floor(),
            // The float nearest to 0.29 is below it, and yet stands for it.
            _ => 100.0 - (100.0 * value + 1e-9).floor(),
        };
        (level as usize).min(LEVELS - 1)
    }

    /// The threshold that keeps this level and all nearer ones.
    pub fn threshold(self, level: usize) -> String {
        match self {
            Measure::Distance => (least_distance(level + 1) - 1).to_string(),
            Measure::Score => (TOP_SCORE - level as f64).to_string(),
            _ if level == 0 => "1".into(),
            _ => format!("{:.2}", (100.0 - level as f64) / 100.0),
        }
    }

    /// The values from the level `nearest` to `weakest`, in words.
    pub fn range(self, nearest: usize, weakest: usize) -> String {
        let threshold = self.threshold(weakest);
        match self {
            Measure::Distance if least_distance(nearest).to_string() == threshold => threshold,
            Measure::Distance => format!("{} to {threshold}", least_distance(nearest)),
            _ if weakest == 0 && self != Measure::Score => threshold,
            _ => format!(
                "{threshold} to {}",
                self.threshold(nearest.saturating_sub(1))
            ),
        }
    }
}

/// The levels of the bar that `level` falls in, if each bar has `width`. The bars' thresholds are then round numbers.
pub(super) fn bar(level: usize, width: usize) -> std::ops::RangeInclusive<usize> {
    let weakest = level.next_multiple_of(width);
    (weakest + 1).saturating_sub(width)..=weakest.min(LEVELS - 1)
}

fn distance_level(distance: usize) -> usize {
    if distance < EXACT_DISTANCES {
        return distance;
    }
    let doublings = (distance / EXACT_DISTANCES).ilog2() as usize;
    let step = (distance >> doublings) * STEPS_PER_DOUBLING / EXACT_DISTANCES - STEPS_PER_DOUBLING;
    EXACT_DISTANCES + doublings * STEPS_PER_DOUBLING + step
}

fn least_distance(level: usize) -> u64 {
    let Some(steps) = level.checked_sub(EXACT_DISTANCES) else {
        return level as u64;
    };
    let within_doubling =
        (STEPS_PER_DOUBLING + steps % STEPS_PER_DOUBLING) * EXACT_DISTANCES / STEPS_PER_DOUBLING;
    (within_doubling as u64) << (steps / STEPS_PER_DOUBLING)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_distance_lies_within_its_level() {
        for distance in (0..5000).chain([u32::MAX as usize]) {
            let level = distance_level(distance);
            assert!(level < LEVELS);
            assert!(
                (least_distance(level)..least_distance(level + 1)).contains(&(distance as u64))
            );
        }
    }
}
