//! What a comparison of every pair of rows gives.

use fastrand::Rng;
use passjoin::internals::{Learnt, RecordInternals, State};
use passjoin::{Pair, RecordJoin, RecordPair};

use super::column::{Gap, Gaps};
use super::table::{Cut, Table};
use crate::oracle;

/// Far above the error of adding logarithms, and below the gaps between the scores of small tables.
pub const TINY: f64 = 1e-9;

/// A table with every pair of its rows compared.
pub struct Expected<'a> {
    pub table: &'a Table,
    pub gaps: Vec<Gaps>,
    /// What a join learnt, and log₂ of its prior odds.
    pub model: Option<(Learnt, f64)>,
}

impl<'a> Expected<'a> {
    pub fn new(table: &'a Table, random: &mut Rng) -> Self {
        let mut expected = Expected {
            table,
            gaps: table
                .columns
                .iter()
                .map(|column| column.gaps(table))
                .collect(),
            model: None,
        };
        // Any threads and tuning must learn the same. The prior is what is left of one pair's odds.
        if let Some(Cut::Probability(_)) = table.cut {
            let records = table.compare(table.join(random), Some(Cut::Probability(0.0)));
            let pairs = records.pairs().unwrap();
            let learnt = records.learnt().unwrap();
            expected.model = Some((learnt.clone(), 0.0));
            let least_likely = pairs
                .iter()
                .min_by(|a, b| a.probability.partial_cmp(&b.probability).unwrap());
            if let Some(&RecordPair {
                left,
                right,
                probability: Some(probability),
                ..
            }) = least_likely
            {
                let evidence = expected
                    .log_odds(&Pair {
                        left,
                        right,
                        distance: 0,
                    })
                    .unwrap();
                expected.model = Some((
                    learnt,
                    (probability / (1.0 - probability)).log2() - evidence,
                ));
            }
        }
        expected
    }

    pub fn sum(&self, pair: &Pair, of_column: impl Fn(usize, &Gaps, usize, usize) -> f64) -> f64 {
        let b = self.table.first_right() + pair.right as usize;
        self.gaps
            .iter()
            .enumerate()
            .map(|(at, gaps)| of_column(at, gaps, pair.left as usize, b))
            .sum()
    }

    pub fn gaps_of(&self, pair: &Pair) -> Vec<Option<Gap>> {
        let b = self.table.first_right() + pair.right as usize;
        self.gaps
            .iter()
            .map(|gaps| gaps.0[pair.left as usize][b])
            .collect()
    }

    pub fn score(&self, pair: &Pair) -> f64 {
        self.sum(pair, |_, gaps, a, b| gaps.score(a, b))
    }

    pub fn log_odds(&self, pair: &Pair) -> Option<f64> {
        let (learnt, prior) = self.model.as_ref()?;
        let divisor = |at: usize| {
            1.0 + learnt
                .repeats
                .iter()
                .filter(|both| both.contains(&at))
                .count() as f64
        };
        Some(
            prior
                + self.sum(pair, |at, gaps, a, b| {
                    gaps.evidence(a, b, &learnt.columns[at]) / divisor(at)
                }),
        )
    }

    pub fn probability(&self, pair: &Pair) -> Option<f64> {
        Some(1.0 / (1.0 + (-self.log_odds(pair)?).exp2()))
    }

    /// The matches, in both directions in a self-join.
    pub fn matches(&self) -> Vec<Pair> {
        let table = self.table;
        let right = table.len - table.first_right();
        let mut pairs = oracle::pairs(table.left.unwrap_or(right), Some(right), |a, b| {
            let b = table.first_right() + b;
            let is_in_block = |keys: &Vec<Option<&str>>| {
                keys[a]
                    .zip(keys[b])
                    .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
            };
            (a != b && table.blocks.as_ref().is_none_or(is_in_block)).then_some(0)
        });
        pairs.retain(|pair| self.gaps_of(pair).iter().flatten().count() >= table.agree);
        pairs.retain(|pair| match table.cut {
            Some(Cut::Score(least)) => self.score(pair) > least - TINY,
            Some(Cut::Probability(least)) => self.probability(pair) > Some(least - TINY),
            None => true,
        });
        pairs
    }

    /// The matches, each with the number of better ones as its distance.
    pub fn ranked(&self, competes_for_both: bool) -> Vec<Pair> {
        let flats = Vec::from_iter(self.gaps.iter().map(Gaps::flat));
        let merit = |at: usize, gaps: &Gaps, a, b| match competes_for_both {
            true => gaps.worth(a, b, flats[at], || flats[at]),
            false => gaps.worth(a, b, 0.0, || gaps.rarity(a, State::Far)),
        };
        let measures = |pair: &Pair| {
            let merit = self.log_odds(pair).unwrap_or_else(|| self.sum(pair, merit));
            let remoteness = self
                .gaps_of(pair)
                .iter()
                .flatten()
                .map(|gap| gap.remoteness)
                .sum();
            [-merit, remoteness, -self.score(pair)]
        };
        oracle::ranked(&self.matches(), measures, |a, b| {
            let differing = a.iter().zip(b).find(|&(a, b)| (a - b).abs() > TINY);
            differing.map_or(std::cmp::Ordering::Equal, |(a, b)| a.total_cmp(b))
        })
    }

    /// Whether `a` agrees in the same columns as `b`, and is nearer in some and farther in none.
    pub fn dominates(&self, a: &Pair, b: &Pair) -> bool {
        let [ours, theirs] = [a, b].map(|pair| {
            Vec::from_iter(
                self.gaps_of(pair)
                    .iter()
                    .map(|gap| gap.map(|gap| gap.remoteness)),
            )
        });
        let disagreements = |pair| {
            self.sum(pair, |_, gaps, a, b| {
                f64::from(gaps.state(a, b) == Some(State::Disagreeing))
            })
        };
        let is_no_farther = |(ours, theirs): (&Option<f64>, &Option<f64>)| {
            ours.is_some() == theirs.is_some() && ours <= theirs
        };
        ours != theirs
            && ours.iter().zip(&theirs).all(is_no_farther)
            && disagreements(a) == disagreements(b)
    }

    pub fn check_measures(&self, records: &RecordJoin, found: &RecordPair) {
        let pair = Pair {
            left: found.left,
            right: found.right,
            distance: 0,
        };
        if pair.left.max(pair.right) == Pair::UNMATCHED {
            assert_eq!(
                (found.agree, found.score, found.probability),
                (0, 0.0, None)
            );
            return assert_eq!(records.distance(found, 0), None);
        }
        let gaps = self.gaps_of(&pair);
        assert_eq!(found.agree as usize, gaps.iter().flatten().count());
        assert!((found.score - self.score(&pair)).abs() < TINY);
        assert!(
            (found.probability.unwrap_or(-1.0) - self.probability(&pair).unwrap_or(-1.0)).abs()
                < TINY
        );
        for (at, gap) in gaps.iter().enumerate() {
            assert_eq!(records.difference(found, at), gap.map(|gap| gap.distance));
        }
    }
}
