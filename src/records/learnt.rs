//! What was learnt, in the terms in which people are told of it. Columns count from 0, in the caller's order.

use super::state::State;

/// The weights that a join with a least probability has learnt from its input.
#[derive(Clone, Debug)]
pub struct Learnt {
    /// For each column, the states that occur in it, from the nearest.
    pub columns: Vec<Vec<Worth>>,
    /// The true pairs of distinct records that the input is thought to have, found or not.
    pub true_pairs: f64,
    /// The true pairs from which the weights were learnt.
    pub examples: f64,
    /// Pairs of columns that say much the same, and therefore share their weight.
    pub repeats: Vec<[usize; 2]>,
    /// The pairs that the latest result has, or for groups and for rows alone, all the matches.
    pub pairs: u64,
    /// How many of those are expected to be false.
    pub false_pairs: f64,
}

/// What one state of one column says.
#[derive(Clone, Copy, Debug)]
pub struct Worth {
    /// The state.
    pub state: State,
    /// Its share of the true pairs that have both values.
    pub of_true_pairs: f64,
    /// Its share of all such pairs.
    pub by_chance: f64,
    /// 1 more than the number of other columns that its column repeats.
    pub divisor: f64,
}

impl Learnt {
    /// With fewer examples than this, the weights owe much to the guess from which learning starts.
    const FEWEST_EXAMPLES: f64 = 30.0;

    /// Whether there were too few matches to learn from.
    pub fn has_too_few_examples(&self) -> bool {
        self.examples < Self::FEWEST_EXAMPLES
    }
}

impl Worth {
    /// log₂ of the factor by which the state changes a pair's odds. A rare value gives more, and a common one less.
    pub fn bits(&self) -> f64 {
        (self.of_true_pairs / self.by_chance).log2() / self.divisor
    }
}
