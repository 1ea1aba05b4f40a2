//! The order of the matches of records.
//!
//! The score of an inexact agreement depends on how rare the two values are, and not on how near. So a farther
//! match may score more, and the score cannot be the rank. In its place, inexact agreements get a worth that is
//! the same for all the matches that compete for a row, and is no more than that of an equal value. Ties then go
//! to the match whose columns are nearer in sum. Of two matches that agree in the same columns, one that is nearer
//! in some and farther in none therefore always comes first.

use std::cmp::Reverse;

use super::model::Model;
use super::numbered::Records;
use super::score::Score;
use super::state::{Pattern, each};
use super::weights::Weights;
use crate::base::Link;
use crate::reduce::{FULL_STRENGTH, Ranking};

const REMOTENESS_PARTS: f64 = (1u64 << 36) as f64;

/// What comes first in the order.
pub(super) enum Merit<'a> {
    /// The score as the left record alone would give it. It serves matches that compete for a left row.
    LeftScore,
    /// The total under flat weights. It serves matches that compete for either row.
    Flat(Weights),
    /// The learnt odds.
    Odds(&'a Model),
}

pub(super) struct RecordRanking<'a> {
    pub records: &'a Records,
    pub score: &'a Weights,
    pub merit: Merit<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Nearness {
    pub merit: Reverse<Score>,
    /// It is in fixed point, so that it does not depend on the order of the columns.
    remoteness: u64,
    score: Reverse<Score>,
}

impl RecordRanking<'_> {
    /// Weights under which no match of a record has a merit above that record's bound.
    pub fn weights(&self) -> &Weights {
        match &self.merit {
            Merit::LeftScore => self.score,
            Merit::Flat(weights) => weights,
            Merit::Odds(model) => &model.weights,
        }
    }

    /// The nearness of two records whose pattern is known.
    #[inline]
    pub fn nearness_of(&self, cells @ [left, _]: [&[u32]; 2], pattern: Pattern) -> Nearness {
        let records = self.records;
        let score = self.score.total(records, cells, pattern);
        let merit = match self.merit {
            Merit::LeftScore if pattern.inexact() == 0 => score,
            Merit::LeftScore => self.score.total(records, [left; 2], pattern),
            _ => self.weights().total(records, cells, pattern),
        };
        let gaps = each(pattern.inexact()).filter_map(|at| records.gap(cells, at));
        let parts = gaps.map(|gap| (gap.remoteness * REMOTENESS_PARTS) as u64);
        Nearness {
            merit: Reverse(merit),
            remoteness: parts.fold(0, u64::saturating_add),
            score: Reverse(score),
        }
    }
}

impl Ranking for RecordRanking<'_> {
    type Nearness = Nearness;

    fn nearness(&self, link: Link) -> Nearness {
        let cells = self.records.cells_of_pair(link.left, link.right);
        self.nearness_of(cells, self.records.pattern(cells))
    }

    fn strength(&self, nearness: Nearness) -> u32 {
        match self.merit {
            Merit::Odds(model) => {
                (model.probability(nearness.merit.0) * f64::from(FULL_STRENGTH)) as u32
            }
            _ => FULL_STRENGTH,
        }
    }
}
