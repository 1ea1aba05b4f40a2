//! A random column, and how all its cells compare.

use std::collections::BTreeSet;

use fastrand::Rng;
use passjoin::internals::{State, Worth};
use passjoin::{Comparison, Fold, Limit, Metric};

use super::table::Table;
use crate::generate::{METRICS, strings};
use crate::oracle;
use crate::trigrams::{WeighedSets, words};

/// Days around a leap day, in order, and a text that is no date.
pub const DAYS: [&str; 6] = [
    "2000-02-27",
    "2000-02-28",
    "2000-02-29",
    "2000-03-01",
    "2000-03-02",
    "soon",
];

pub struct Column {
    pub cells: Vec<Option<String>>,
    pub limit: Limit,
    /// If there is none, the table's applies.
    pub metric: Option<Metric>,
    /// Whether it has a fold of its own, which changes nothing here, in place of the table's fold of case.
    pub keeps_case: bool,
}

/// Two cells that agree.
#[derive(Clone, Copy)]
pub struct Gap {
    pub distance: f64,
    pub remoteness: f64,
    pub state: State,
}

/// How all the cells of one column compare.
pub struct Gaps(pub Vec<Vec<Option<Gap>>>);

impl Column {
    pub fn random(random: &mut Rng, len: usize) -> Self {
        let count = random.choice([2, 6, 50]).unwrap();
        let symbols = random.usize(1..7);
        let texts = strings(random, &['a', 'b', 'B', 'é'], count, symbols, 1);
        let (values, limit, metric) = match random.u8(..10) {
            0 => {
                let number =
                    |_| format!("{:.*}", random.usize(1..3), random.i32(-6..20) as f64 / 2.0);
                let numbers = (0..count).map(number).chain(["n/a".into()]).collect();
                (
                    numbers,
                    Limit::Number(random.choice([0.0, 0.5, 2.0]).unwrap()),
                    None,
                )
            }
            1 => (
                DAYS.map(String::from).into(),
                Limit::Days(random.u32(..3)),
                None,
            ),
            2 => {
                let phrase = |_| {
                    [0; 2]
                        .map(|_| &random.choice(&texts).unwrap()[..])
                        .join(" ")
                };
                let phrases = (0..count).map(phrase).collect();
                (phrases, Limit::Similarity(0.5), Some(Metric::Trigram))
            }
            _ => {
                let edits = [0, 0, 0, 1, 1, 1, 2, u32::MAX].map(Limit::Distance);
                let limits = [&edits[..], &[0.5, 0.75].map(Limit::Similarity)].concat();
                let metric = random.choice(METRICS).filter(|_| random.u8(..4) == 0);
                (texts, random.choice(limits).unwrap(), metric)
            }
        };
        let nulls = random.u8(..4);
        let cell = |_| {
            random
                .choice(&values)
                .cloned()
                .filter(|_| random.u8(..8) >= nulls)
        };
        Column {
            cells: (0..len).map(cell).collect(),
            keeps_case: matches!(limit, Limit::Distance(_)) && random.u8(..4) == 0,
            limit,
            metric,
        }
    }

    pub fn comparison(&self) -> Comparison {
        let comparison = self
            .metric
            .into_iter()
            .fold(Comparison::new(self.limit), Comparison::metric);
        match self.keeps_case {
            true => comparison.fold(Fold::Space),
            false => comparison,
        }
    }

    /// The value of a cell, in one spelling.
    pub fn value(&self, row: usize) -> Option<String> {
        let text = self.cells[row].as_deref()?;
        let value = match self.limit {
            Limit::Number(_) => (text.parse::<f64>().ok()? + 0.0).to_string(),
            Limit::Days(_) => DAYS[..5].iter().position(|&day| day == text)?.to_string(),
            _ if self.metric == Some(Metric::Trigram) => {
                Vec::from_iter(BTreeSet::from_iter(words(text))).join(" ")
            }
            _ if self.keeps_case => text.into(),
            _ => text.to_lowercase(),
        };
        Some(value).filter(|value| !value.is_empty())
    }

    pub fn gaps(&self, table: &Table) -> Gaps {
        let values = Vec::from_iter((0..table.len).map(|row| self.value(row)));
        let metric = self.metric.unwrap_or(table.metric);
        let sets =
            (metric == Metric::Trigram).then(|| WeighedSets::new(&values, table.first_right()));
        let gap = |a: usize, b: usize| {
            let texts = [values[a].as_ref()?, values[b].as_ref()?];
            let (distance, remoteness, is_near) = match (self.limit, &sets) {
                _ if texts[0] == texts[1] => (0.0, 0.0, true),
                (Limit::Number(limit), _) => amounts_within(texts, limit)?,
                (Limit::Days(limit), _) => amounts_within(texts, limit.into())?,
                (_, Some(sets)) => {
                    let (similarity, distance) =
                        Some(sets.compare(a, b)).filter(|found| found.0.reaches(50))?;
                    (
                        distance as f64,
                        8.0 * (1.0 - similarity.root()),
                        similarity.root() >= 0.75,
                    )
                }
                _ => edits_within(texts, metric, self.limit)?,
            };
            let state = match is_near {
                _ if texts[0] == texts[1] => State::Equal,
                true => State::Near,
                false => State::Far,
            };
            Some(Gap {
                distance,
                remoteness,
                state,
            })
        };
        Gaps(
            (0..table.len)
                .map(|a| (0..table.len).map(|b| gap(a, b)).collect())
                .collect(),
        )
    }
}

/// The distance, the remoteness, and whether the two are near.
fn amounts_within(texts: [&String; 2], limit: f64) -> Option<(f64, f64, bool)> {
    let [a, b]: [f64; 2] = texts.map(|text| text.parse().unwrap());
    let difference = (a - b).abs();
    (difference <= limit).then_some((
        difference,
        2.0 * difference / limit,
        2.0 * difference <= limit,
    ))
}

fn edits_within(texts: [&String; 2], metric: Metric, limit: Limit) -> Option<(f64, f64, bool)> {
    let [a, b]: [Vec<char>; 2] = texts.map(|text| text.chars().collect());
    let edits = oracle::distance(metric, &a, &b)?;
    let (scale, one_symbol) = match metric {
        Metric::Indel => (a.len() + b.len(), 2),
        _ => (a.len().max(b.len()), 1),
    };
    let is_within = match limit {
        Limit::Similarity(least) => (scale - edits) as f64 >= least * scale as f64,
        Limit::Distance(k) => edits <= k as usize,
        _ => unreachable!(),
    };
    is_within.then_some((edits as f64, edits as f64, edits <= one_symbol))
}

impl Gaps {
    pub fn state(&self, a: usize, b: usize) -> Option<State> {
        self.0[a][a].and(self.0[b][b])?;
        Some(self.0[a][b].map_or(State::Disagreeing, |gap| gap.state))
    }

    /// The rows that are in `state` with `row`, or nearer.
    pub fn within(&self, row: usize, state: State) -> f64 {
        self.0[row]
            .iter()
            .flatten()
            .filter(|gap| gap.state <= state)
            .count() as f64
    }

    pub fn rarity(&self, row: usize, state: State) -> f64 {
        (self.0.len() as f64 / self.within(row, state)).log2()
    }

    /// What the column adds, if an equal value is worth at least `flat` and any other agreement `inexact`.
    pub fn worth(&self, a: usize, b: usize, flat: f64, inexact: impl Fn() -> f64) -> f64 {
        match self.state(a, b) {
            None => 0.0,
            Some(State::Equal) => self.rarity(a, State::Equal).max(flat),
            Some(State::Disagreeing) => -3.0,
            Some(_) => inexact(),
        }
    }

    pub fn score(&self, a: usize, b: usize) -> f64 {
        self.worth(a, b, 0.0, || {
            self.rarity(a, State::Far).min(self.rarity(b, State::Far))
        })
    }

    /// The mean rarity of the rows that have an inexact agreement.
    pub fn flat(&self) -> f64 {
        let has_inexact =
            |&row: &usize| self.within(row, State::Far) > self.within(row, State::Equal);
        let rarities = Vec::from_iter(
            (0..self.0.len())
                .filter(has_inexact)
                .map(|row| self.rarity(row, State::Far)),
        );
        rarities.iter().sum::<f64>() / rarities.len().max(1) as f64
    }

    /// log₂(m ÷ u), where `m` has the learnt share of each state that occurs.
    pub fn evidence(&self, a: usize, b: usize, learnt: &[Worth]) -> f64 {
        let Some(state) = self.state(a, b) else {
            return 0.0;
        };
        let others = (0..self.0.len())
            .filter(|&row| self.0[row][row].is_some())
            .count() as f64
            - 1.0;
        if state == State::Disagreeing {
            let pairs = (0..self.0.len()).flat_map(|a| (0..self.0.len()).map(move |b| (a, b)));
            let disagreeing = pairs
                .filter(|&(a, b)| self.state(a, b) == Some(state))
                .count() as f64;
            let by_chance = disagreeing / others / (others + 1.0);
            return (learnt[learnt.len() - 1].of_true_pairs / by_chance)
                .log2()
                .min(0.0);
        }
        let values: f64 = (0..self.0.len())
            .filter(|&row| self.0[row][row].is_some())
            .map(|row| 1.0 / self.within(row, State::Equal))
            .sum();
        let unseen = 100.0 * values / (others + 1.0);
        let no_nearer = learnt
            .iter()
            .filter(|worth| (state..State::Disagreeing).contains(&worth.state));
        let share = no_nearer
            .map(|worth| worth.of_true_pairs)
            .fold(0.0, f64::max);
        let bits = (share * (others + unseen)
            / (self.within(a, state).max(self.within(b, state)) - 1.0))
            .log2();
        if state == State::Equal {
            bits.max(0.0)
        } else {
            bits
        }
    }
}
