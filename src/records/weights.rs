//! What each column adds to a pair's total. The search finds the pairs whose total reaches a floor, whether
//! that total is the score or the logarithm of the learnt odds.
//!
//! An agreement is worth less the more rows could have given it by chance. Two things hold for all weights, and
//! the search relies on them: an equal value is worth at least as much as any other state, and a
//! disagreement is worth no more than a missing value, which is worth 0.

use super::numbered::Records;
use super::score::{BIT, Bound, Score, bound};
use super::state::{Columns, Pattern, State, each};
use super::values::MISSING;
use crate::base::{TASK_ROWS, fork, ranges, table, wide_table};

/// What a disagreement adds to the score.
const DISAGREEMENT: Score = -3 * BIT;

/// Which rows could have given an agreement by chance.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Chance {
    /// Those that have the value or, if the two differ, those that agree with it.
    AllRows,
    /// Those that are at least as near to a record as its partner is, less the record itself.
    OtherRows,
}

/// The weights of one column.
#[derive(Clone, Copy)]
pub(super) struct Tariff {
    /// The worth of an agreement that is equal, near or far, before log₂ of the rows that could have given it
    /// is taken away. They do not rise.
    pub offsets: [Score; 3],
    pub disagreement: Score,
    /// The worth of an agreement is divided by this.
    pub divisor: Score,
    /// If it is set, every inexact agreement is worth this, and an equal value no less.
    pub flat: Option<Score>,
}

pub(super) struct Weights {
    chance: Chance,
    tariffs: Vec<Tariff>,
    /// For each record and column, the most that it can add there.
    bounds: Vec<u8>,
    /// For each eight columns and each set of them, the least that disagreeing in those takes away.
    penalties: Box<[[Bound; 256]; 4]>,
}

/// The logarithm of the number of rows that could have given an agreement of two values.
#[inline]
pub(super) fn commonness(
    records: &Records,
    chance: Chance,
    at: usize,
    values: [u32; 2],
    state: State,
) -> Score {
    let reach = match (chance, state) {
        (Chance::AllRows, State::Near) => State::Far,
        _ => state,
    };
    let crowds = &records.columns[at].crowds;
    let a = crowds[values[0] as usize][reach as usize];
    let b = crowds[values[1] as usize][reach as usize];
    records
        .logarithms
        .of(a.max(b) - u32::from(chance == Chance::OtherRows))
}

impl Weights {
    /// The weights of the score.
    pub fn of_score(records: &Records) -> Self {
        let tariff = Tariff {
            offsets: [records.logarithms.of(records.len() as u32); 3],
            disagreement: DISAGREEMENT,
            divisor: 1,
            flat: None,
        };
        Weights::new(
            records,
            Chance::AllRows,
            vec![tariff; records.columns.len()],
        )
    }

    /// These weights, with all inexact agreements of a column worth their mean.
    pub fn flattened(&self, records: &Records) -> Self {
        let flatten = |(at, tariff): (usize, &Tariff)| Tariff {
            flat: Some(self.mean_inexact(records, at)),
            ..*tariff
        };
        Weights::new(
            records,
            self.chance,
            self.tariffs.iter().enumerate().map(flatten).collect(),
        )
    }

    /// The mean, over the rows that have an inexact agreement, of the most that it is worth.
    fn mean_inexact(&self, records: &Records, at: usize) -> Score {
        let crowds = &records.columns[at].crowds;
        let parts = fork::map(ranges(crowds.len(), TASK_ROWS), |values| {
            let mut sum = 0;
            let mut rows = 0;
            for value in values {
                let [equal, _, all] = crowds[value].map(i128::from);
                if all > equal {
                    sum += equal
                        * i128::from(self.agreement(records, at, [value as u32; 2], State::Far));
                    rows += equal;
                }
            }
            (sum, rows)
        });
        let sum: i128 = parts.iter().map(|&(sum, _)| sum).sum();
        let rows: i128 = parts.iter().map(|&(_, rows)| rows).sum();
        (sum / rows.max(1)) as Score
    }

    pub fn new(records: &Records, chance: Chance, tariffs: Vec<Tariff>) -> Self {
        let penalties = |byte: usize| {
            std::array::from_fn(|columns| {
                let tariffs =
                    each((columns as Columns) << (8 * byte)).filter_map(|at| tariffs.get(at));
                -bound(tariffs.map(|tariff| tariff.disagreement).sum())
            })
        };
        let mut weights = Weights {
            chance,
            penalties: Box::new(std::array::from_fn(penalties)),
            tariffs,
            bounds: Vec::new(),
        };
        let of_values = |at: usize| {
            let most =
                |value| bound(weights.agreement(records, at, [value; 2], State::Equal)) as u8;
            table(records.columns[at].len(), most)
        };
        let of_values: Vec<Vec<u8>> = (0..records.columns.len()).map(of_values).collect();
        weights.bounds = wide_table(records.len(), of_values.len(), |record, bounds| {
            for ((most, of_values), &value) in
                bounds.iter_mut().zip(&of_values).zip(records.cells(record))
            {
                *most = if value == MISSING {
                    0
                } else {
                    of_values[value as usize]
                };
            }
        });
        weights
    }

    /// Whether a near agreement may be worth more than a far one.
    pub fn tells_near_from_far(&self) -> bool {
        self.chance == Chance::OtherRows
    }

    #[inline]
    pub fn bounds(&self, record: u32) -> &[u8] {
        &self.bounds[record as usize * self.tariffs.len()..][..self.tariffs.len()]
    }

    /// The least that disagreeing in these columns takes away.
    #[inline]
    pub fn penalty(&self, columns: Columns) -> Bound {
        match u8::try_from(columns) {
            Ok(first_eight) => self.penalties[0][usize::from(first_eight)],
            Err(_) => {
                let bytes = self.penalties.iter().zip(columns.to_le_bytes());
                bytes
                    .map(|(penalties, byte)| penalties[usize::from(byte)])
                    .sum()
            }
        }
    }

    /// What two values of column `at` are worth, which agree in this `state`.
    #[inline]
    pub fn agreement(&self, records: &Records, at: usize, values: [u32; 2], state: State) -> Score {
        let tariff = &self.tariffs[at];
        let by_chance = || {
            let worth = tariff.offsets[state as usize]
                - commonness(records, self.chance, at, values, state);
            // A division is slow, and seldom needed.
            if tariff.divisor == 1 {
                worth
            } else {
                worth / tariff.divisor
            }
        };
        match (state, tariff.flat) {
            (State::Equal, flat) => by_chance().max(flat.unwrap_or(0)),
            (_, Some(flat)) => flat,
            (_, None) => by_chance(),
        }
    }

    /// The total of two records that have this `pattern`.
    #[inline]
    pub fn total(&self, records: &Records, [a, b]: [&[u32]; 2], pattern: Pattern) -> Score {
        let mut total = 0;
        for state in [State::Equal, State::Near, State::Far] {
            for at in each(pattern.of(state)) {
                total += self.agreement(records, at, [a[at], b[at]], state);
            }
        }
        let disagreeing = each(pattern.of(State::Disagreeing));
        total
            + disagreeing
                .map(|at| self.tariffs[at].disagreement)
                .sum::<Score>()
    }

    /// Whether a record's total with its own copy is at least `least`. No other record gives it more.
    pub fn own_total_reaches(&self, records: &Records, record: u32, least: Score) -> bool {
        // Each bound is less than one unit too high, so their sum nearly always tells.
        let most: Bound = self
            .bounds(record)
            .iter()
            .map(|&most| Bound::from(most))
            .sum();
        let cells = [records.cells(record); 2];
        match most - bound(least) {
            ..0 => false,
            spare if spare >= self.tariffs.len() as Bound => true,
            _ => self.total(records, cells, records.pattern(cells)) >= least,
        }
    }
}
