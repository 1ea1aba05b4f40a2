//! Fellegi and Sunter's model of a pair's odds, fitted without labels.
//!
//! Each column of a pair is in one state. Its chance in a true pair, m, is learnt. Its chance in a random pair,
//! u, follows from how many rows are as near to the two values. The odds that the pair is true are the prior
//! odds × the product of m ÷ u over the columns that have both values.
//!
//! That product takes the columns to be independent. A column that repeats n others would count what they share
//! n + 1 times, so the logarithm of its factor is divided by n + 1.

use std::collections::BTreeMap;

use super::column::Column;
use super::numbered::Records;
use super::score::{Score, in_bits, of_bits};
use super::state::{Pattern, State};
use super::weights::{Chance, Tariff, Weights};

/// What m is taken to be for each state before anything is learnt, and how many true pairs that guess is worth.
const USUAL_SHARES: [f64; 4] = [0.75, 0.1, 0.05, 0.1];
const USUAL_PAIRS: f64 = 4.0;
/// The rows that are added to a column whose values are all different. They matter only in small inputs.
const UNSEEN_ROWS: f64 = 100.0;
/// More rounds hardly change the weights, and let them drift towards groups such as households.
const ROUNDS: usize = 15;

/// All that the model asks of a pair.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Kind {
    pub pattern: Pattern,
    /// The sum, over its agreements, of log₂ of the other rows that could have given them, in eighths. Each
    /// is divided by its column's divisor.
    pub commonness: i32,
}

/// The likely pairs of a sample, counted by kind. Their order is fixed, so sums of floats are too.
pub(super) struct Examples {
    pub kinds: BTreeMap<Kind, u64>,
    /// All the pairs that the sample has, likely or not.
    pub among: u64,
    /// For each column, 1 more than the number of others that it repeats.
    pub divisors: Vec<Score>,
}

impl Examples {
    /// None yet, for columns of which these pairs repeat each other.
    pub fn new(columns: usize, repeats: &[[usize; 2]]) -> Self {
        let mut divisors = vec![1; columns];
        repeats
            .as_flattened()
            .iter()
            .for_each(|&at| divisors[at] += 1);
        Examples {
            kinds: BTreeMap::new(),
            among: 0,
            divisors,
        }
    }
}

/// The parameters.
#[derive(Clone)]
pub(super) struct Fit {
    /// For each column, the m of each state.
    pub shares: Vec<[f64; 4]>,
    /// The true pairs in the sample.
    pub true_pairs: f64,
}

impl Fit {
    /// The guess from which learning starts.
    pub fn usual(records: &Records, true_pairs: f64) -> Self {
        Fit::from_counts(records, &vec![[0.0; 4]; records.columns.len()], true_pairs)
    }

    /// `counts` has, for each column, the true pairs in each state.
    fn from_counts(records: &Records, counts: &[[f64; 4]], true_pairs: f64) -> Self {
        let shares = records.columns.iter().zip(counts).map(|(column, counts)| {
            let smoothed = [0, 1, 2, 3].map(|state| match column.pairs[state] {
                0 => 0.0,
                _ => counts[state] + USUAL_PAIRS * USUAL_SHARES[state],
            });
            let all = smoothed.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            smoothed.map(|count| count / all)
        });
        Fit {
            shares: shares.collect(),
            true_pairs,
        }
    }

    /// Expectation-maximisation: counts each example as true by its probability, and takes the shares anew.
    pub fn improved(mut self, records: &Records, examples: &Examples) -> Self {
        for _ in 0..ROUNDS {
            let mut counts = vec![[0.0; 4]; records.columns.len()];
            let mut true_pairs = 0.0;
            for (pattern, pairs) in self.true_pairs_by_pattern(records, examples) {
                true_pairs += pairs;
                for (at, state) in pattern.states() {
                    counts[at][state as usize] += pairs;
                }
            }
            self = Fit::from_counts(records, &counts, true_pairs);
        }
        self
    }

    /// Each pattern of the examples, with the true pairs that are expected among them.
    pub fn true_pairs_by_pattern(
        &self,
        records: &Records,
        examples: &Examples,
    ) -> Vec<(Pattern, f64)> {
        let offsets = self.offsets(records);
        let prior = self.prior(examples.among);
        let mut patterns: Vec<(Pattern, f64)> = Vec::new();
        let mut kinds = examples.kinds.iter().peekable();
        while let Some(&(&Kind { pattern, .. }, _)) = kinds.peek() {
            let worth = |(at, state): (usize, State)| {
                offsets[at][state as usize] / examples.divisors[at] as f64
            };
            let bits = prior + pattern.states().map(worth).sum::<f64>();
            let mut true_pairs = 0.0;
            while let Some((kind, &pairs)) = kinds.next_if(|(kind, _)| kind.pattern == pattern) {
                true_pairs += pairs as f64 * probability(bits - f64::from(kind.commonness) / 8.0);
            }
            patterns.push((pattern, true_pairs));
        }
        patterns
    }

    /// log₂ of the odds that one of the sample's pairs, `among` so many, is true. One pair more of each sort keeps them finite.
    fn prior(&self, among: u64) -> f64 {
        let false_pairs = (among as f64 - self.true_pairs).max(0.0);
        ((self.true_pairs + 1.0) / (false_pairs + 1.0)).log2()
    }

    /// For each column and state, log₂(m ÷ u), before the commonness of an agreement is taken away. It is −∞
    /// for an agreement that never occurs.
    fn offsets(&self, records: &Records) -> Vec<[f64; 4]> {
        let of_column = |(column, shares): (&Column, &[f64; 4])| {
            State::ALL.map(|state| match state {
                State::Disagreeing if column.share(state) == 0.0 => 0.0,
                State::Disagreeing => (shares[state as usize] / column.share(state)).log2(),
                _ => (shares[state as usize] * other_rows(column)).log2(),
            })
        };
        records
            .columns
            .iter()
            .zip(&self.shares)
            .map(of_column)
            .collect()
    }

    /// The model with these parameters, for a sample of so many pairs. A nearer state is raised to the worth of a farther one, if need be.
    pub fn model(&self, records: &Records, divisors: &[Score], among: u64) -> Model {
        let tariff = |([equal, near, far, disagreeing], &divisor): ([f64; 4], &Score)| Tariff {
            offsets: [equal.max(near).max(far), near.max(far), far].map(of_bits),
            disagreement: of_bits(disagreeing.min(0.0)) / divisor,
            divisor,
            flat: None,
        };
        let tariffs = self
            .offsets(records)
            .into_iter()
            .zip(divisors)
            .map(tariff)
            .collect();
        Model {
            weights: Weights::new(records, Chance::OtherRows, tariffs),
            prior: self.prior(among),
        }
    }
}

pub(super) struct Model {
    pub weights: Weights,
    /// log₂ of the prior odds.
    prior: f64,
}

impl Model {
    /// The probability of a pair that has this total under the model's weights.
    #[inline]
    pub fn probability(&self, total: Score) -> f64 {
        probability(self.prior + in_bits(total))
    }

    /// The least total that has a probability of `least`. Bisection makes it agree with what is printed.
    pub fn least_total(&self, least: f64) -> Score {
        let mut too_low = of_bits(f64::MIN);
        let mut enough = of_bits(f64::MAX);
        while enough - too_low > 1 {
            let middle = too_low.midpoint(enough);
            match self.probability(middle) >= least {
                true => enough = middle,
                false => too_low = middle,
            }
        }
        enough
    }
}

/// The rows among which a record's partner is drawn.
///
/// In a handful of rows, a value that comes twice looks common for that very reason. So some unseen rows are
/// added, which agree with nothing. They are the fewer, the more the column's values repeat.
fn other_rows(column: &Column) -> f64 {
    let rows = column.rows.max(1) as f64;
    rows - 1.0 + UNSEEN_ROWS * column.len() as f64 / rows
}

/// The probability of odds of 2 to this power.
fn probability(bits: f64) -> f64 {
    1.0 / (1.0 + (-bits).exp2())
}
