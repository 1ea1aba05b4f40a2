//! Records with nulls and copies, against a comparison of every pair of rows.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Learnt, RecordInternals, State, Tuning, Worth};
use passjoin::{
    Clustering, Comparison, Control, Error, Fold, How, Join, Limit, Metric, Pair, RecordJoin,
    RecordPair, Strings,
};

use crate::generate::{HOWS, METHODS, METRICS, alphabet, seeds, strings, word};
use crate::oracle;
use crate::trigrams::{WeighedSets, words};

/// Far above the error of adding logarithms, and below the gaps between the scores of small tables.
const TINY: f64 = 1e-9;
/// Days around a leap day, in order, and a text that is no date.
const DAYS: [&str; 6] = [
    "2000-02-27",
    "2000-02-28",
    "2000-02-29",
    "2000-03-01",
    "2000-03-02",
    "soon",
];

struct Column {
    cells: Vec<Option<String>>,
    limit: Limit,
    /// If there is none, the table's applies.
    metric: Option<Metric>,
    /// Whether it has a fold of its own, which changes nothing here, in place of the table's fold of case.
    keeps_case: bool,
}

/// Two cells that agree.
#[derive(Clone, Copy)]
struct Gap {
    distance: f64,
    remoteness: f64,
    state: State,
}

/// How all the cells of one column compare.
struct Gaps(Vec<Vec<Option<Gap>>>);

impl Column {
    fn random(random: &mut Rng, len: usize) -> Self {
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

    fn comparison(&self) -> Comparison {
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
    fn value(&self, row: usize) -> Option<String> {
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

    fn gaps(&self, table: &Table) -> Gaps {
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
    fn state(&self, a: usize, b: usize) -> Option<State> {
        self.0[a][a].and(self.0[b][b])?;
        Some(self.0[a][b].map_or(State::Disagreeing, |gap| gap.state))
    }

    /// The rows that are in `state` with `row`, or nearer.
    fn within(&self, row: usize, state: State) -> f64 {
        self.0[row]
            .iter()
            .flatten()
            .filter(|gap| gap.state <= state)
            .count() as f64
    }

    fn rarity(&self, row: usize, state: State) -> f64 {
        (self.0.len() as f64 / self.within(row, state)).log2()
    }

    /// What the column adds, if an equal value is worth at least `flat` and any other agreement `inexact`.
    fn worth(&self, a: usize, b: usize, flat: f64, inexact: impl Fn() -> f64) -> f64 {
        match self.state(a, b) {
            None => 0.0,
            Some(State::Equal) => self.rarity(a, State::Equal).max(flat),
            Some(State::Disagreeing) => -3.0,
            Some(_) => inexact(),
        }
    }

    fn score(&self, a: usize, b: usize) -> f64 {
        self.worth(a, b, 0.0, || {
            self.rarity(a, State::Far).min(self.rarity(b, State::Far))
        })
    }

    /// The mean rarity of the rows that have an inexact agreement.
    fn flat(&self) -> f64 {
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
    fn evidence(&self, a: usize, b: usize, learnt: &[Worth]) -> f64 {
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

#[derive(Clone, Copy, Debug)]
enum Cut {
    Score(f64),
    Probability(f64),
}

struct Table {
    columns: Vec<Column>,
    len: usize,
    /// The rows of the left input, unless it is a self-join.
    left: Option<usize>,
    blocks: Option<Vec<Option<&'static str>>>,
    weights: Vec<u64>,
    metric: Metric,
    agree: usize,
    cut: Option<Cut>,
}

impl Table {
    fn random(random: &mut Rng, is_self_join: bool) -> Self {
        let len = random.usize(..80);
        let mut columns =
            Vec::from_iter((0..random.usize(1..6)).map(|_| Column::random(random, len)));
        for _ in 0..random.usize(..=len) {
            let [from, to] = [0; 2].map(|_| random.usize(..len));
            let changed = random.usize(..2 * columns.len());
            for (_, column) in columns
                .iter_mut()
                .enumerate()
                .filter(|&(at, _)| at != changed)
            {
                column.cells[to] = column.cells[from].clone();
            }
        }
        let keys = [Some("x"), Some("X"), Some("y"), None];
        let most_weight = random.u64(..3);
        Table {
            len,
            left: (!is_self_join).then(|| random.usize(..=len)),
            blocks: (random.u8(..3) == 0)
                .then(|| (0..len).map(|_| random.choice(keys).unwrap()).collect()),
            weights: (0..len).map(|_| random.u64(..=most_weight) ^ 1).collect(),
            metric: random.choice(METRICS).unwrap(),
            agree: random.usize(1..=columns.len()),
            cut: match random.u8(..6) {
                0 => None,
                1 | 2 => random.choice([0.01, 0.2, 0.5, 0.9]).map(Cut::Probability),
                _ => Some(Cut::Score(f64::from(random.i8(-8..24)) / 2.0)),
            },
            columns,
        }
    }

    fn first_right(&self) -> usize {
        self.left.unwrap_or(0)
    }

    fn join(&self, random: &mut Rng) -> Join<'_> {
        let side = |start: usize, end: usize| {
            let mut columns = self.columns.iter().map(|column| {
                Strings::from_fn(end - start, move |row| column.cells[start + row].as_deref())
            });
            let first = columns.next().unwrap();
            let records = columns.fold(first, Strings::with_column);
            let blocks = self
                .blocks
                .iter()
                .map(|keys| Strings::from_fn(end - start, move |row| keys[start + row]));
            let records = blocks.fold(records, Strings::with_block);
            match self.weights.iter().all(|&weight| weight == 1) {
                true => records,
                false => records.with_weights(&self.weights[start..end]),
            }
        };
        let join = match self.left {
            Some(left) => Join::between(side(0, left), side(left, self.len)),
            None => Join::within(side(0, self.len)),
        };
        let tuning = Tuning {
            collapse: Some(random.bool()),
            value_links: random.bool().then(|| random.usize(..60)),
            sort_run: random.bool().then(|| random.usize(40..200)),
            kept_matches: random.bool().then(|| random.usize(40..200)),
            ..Tuning::default()
        };
        let join = join.metric(self.metric).fold(Fold::Case).match_empty(false);
        join.threads(random.usize(1..4)).tuning(tuning)
    }

    fn compare<'a>(&self, join: Join<'a>, cut: Option<Cut>) -> RecordJoin<'a> {
        let comparisons = Vec::from_iter(self.columns.iter().map(Column::comparison));
        let records = join.compare_each(&comparisons).unwrap().agree(self.agree);
        match cut {
            Some(Cut::Score(least)) => records.min_score(least),
            Some(Cut::Probability(least)) => records.min_probability(least),
            None => records,
        }
    }
}

/// A table with every pair of its rows compared.
struct Expected<'a> {
    table: &'a Table,
    gaps: Vec<Gaps>,
    /// What a join learnt, and log₂ of its prior odds.
    model: Option<(Learnt, f64)>,
}

impl<'a> Expected<'a> {
    fn new(table: &'a Table, random: &mut Rng) -> Self {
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

    fn sum(&self, pair: &Pair, of_column: impl Fn(usize, &Gaps, usize, usize) -> f64) -> f64 {
        let b = self.table.first_right() + pair.right as usize;
        self.gaps
            .iter()
            .enumerate()
            .map(|(at, gaps)| of_column(at, gaps, pair.left as usize, b))
            .sum()
    }

    fn gaps_of(&self, pair: &Pair) -> Vec<Option<Gap>> {
        let b = self.table.first_right() + pair.right as usize;
        self.gaps
            .iter()
            .map(|gaps| gaps.0[pair.left as usize][b])
            .collect()
    }

    fn score(&self, pair: &Pair) -> f64 {
        self.sum(pair, |_, gaps, a, b| gaps.score(a, b))
    }

    fn log_odds(&self, pair: &Pair) -> Option<f64> {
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

    fn probability(&self, pair: &Pair) -> Option<f64> {
        Some(1.0 / (1.0 + (-self.log_odds(pair)?).exp2()))
    }

    /// The matches, in both directions in a self-join.
    fn matches(&self) -> Vec<Pair> {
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
    fn ranked(&self, competes_for_both: bool) -> Vec<Pair> {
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
    fn dominates(&self, a: &Pair, b: &Pair) -> bool {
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

    fn check_measures(&self, records: &RecordJoin, found: &RecordPair) {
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

#[test]
fn pairs_are_those_of_a_brute_force() {
    for (seed, mut random) in seeds(500) {
        let is_self_join = random.bool();
        let table = Table::random(&mut random, is_self_join);
        let expected = Expected::new(&table, &mut random);
        let weights = &table.weights[table.first_right()..];
        let control = Control::new();
        let join = table.join(&mut random).control(&control);
        let (join, pairs) = match random.u8(..3) {
            0 => {
                let n = random.usize(1..4);
                let keep_ties = random.bool();
                let best = oracle::best_by_weight(&expected.ranked(false), weights, n, keep_ties);
                (join.best(n).keep_ties(keep_ties), best)
            }
            1 if !is_self_join => (
                join.one_to_one(true),
                oracle::one_to_one(&expected.ranked(true), weights),
            ),
            _ => {
                let is_listed = |pair: &Pair| !is_self_join || pair.left < pair.right;
                (
                    join,
                    expected.matches().into_iter().filter(is_listed).collect(),
                )
            }
        };
        let how = random.choice(HOWS).unwrap();
        let rows = oracle::how(
            &pairs,
            how,
            table.left.unwrap_or(table.len),
            table.left.map(|_| weights.len()),
        );
        let records = table.compare(join.how(how), table.cut);
        let found = records.pairs().unwrap();
        assert_eq!(
            Vec::from_iter(found.iter().map(|pair| (pair.left, pair.right))),
            Vec::from_iter(rows.iter().map(|pair| (pair.left, pair.right))),
            "seed {seed}, {:?}",
            table.cut
        );
        found
            .iter()
            .for_each(|pair| expected.check_measures(&records, pair));
        assert_eq!(records.count().unwrap(), found.len() as u64, "seed {seed}");
        if matches!(how, How::Semi | How::Anti) {
            continue;
        }
        let mut scores = BTreeMap::new();
        for pair in &pairs {
            *scores
                .entry((expected.score(pair) + TINY).floor() as i32)
                .or_default() += 1;
        }
        assert_eq!(
            control.stats().scores,
            Vec::from_iter(scores),
            "seed {seed}"
        );
        if let Some(learnt) = records.learnt() {
            let doubts = pairs
                .iter()
                .map(|pair| 1.0 - expected.probability(pair).unwrap());
            assert!(
                (learnt.false_pairs - doubts.sum::<f64>()).abs() < 1e-6,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_match_that_is_nearer_in_some_columns_and_farther_in_none_wins() {
    let mut rivals = 0;
    for (seed, mut random) in seeds(150) {
        let mut table = Table::random(&mut random, false);
        table.cut = None;
        let expected = Expected::new(&table, &mut random);
        let matches = expected.matches();
        let one_to_one = random.bool();
        let join = table.join(&mut random);
        let join = if one_to_one {
            join.one_to_one(true)
        } else {
            join.best(1)
        };
        let found = table.compare(join, None).pairs().unwrap();
        let is_taken = |row: u32, side: fn(&RecordPair) -> u32| {
            one_to_one && found.iter().any(|pair| side(pair) == row)
        };
        for chosen in matches.iter().filter(|pair| {
            found
                .iter()
                .any(|found| (found.left, found.right) == (pair.left, pair.right))
        }) {
            let is_rival = |other: &&Pair| match other.left == chosen.left {
                true => !is_taken(other.right, |pair| pair.right),
                false => {
                    one_to_one
                        && other.right == chosen.right
                        && !is_taken(other.left, |pair| pair.left)
                }
            };
            for other in matches.iter().filter(is_rival) {
                assert!(!expected.dominates(other, chosen), "seed {seed}");
                rivals += usize::from(expected.dominates(chosen, other));
            }
        }
    }
    assert!(rivals > 100);
}

#[test]
fn clusters_are_those_of_a_brute_force() {
    for (seed, mut random) in seeds(200) {
        let table = Table::random(&mut random, true);
        let expected = Expected::new(&table, &mut random);
        let method = random
            .choice([&METHODS[..], &[Clustering::Average]].concat())
            .unwrap();
        let is_copy = |a: u32, b: u32| {
            table
                .columns
                .iter()
                .all(|column| column.value(a as usize) == column.value(b as usize))
        };
        let spelling =
            |row: usize| Vec::from_iter(table.columns.iter().map(|column| &column.cells[row]));
        let spellings = Vec::from_iter((0..table.len).map(spelling));
        let ranked = expected.ranked(true);
        let strengths = BTreeMap::from_iter(
            ranked
                .iter()
                .map(|&pair| (pair, expected.probability(&pair).unwrap_or(1.0))),
        );
        let groups = oracle::clusters_of_ranked(
            &ranked,
            is_copy,
            |pair| strengths[pair],
            (&spellings, &table.weights),
            method,
        );
        let found = table
            .compare(table.join(&mut random), table.cut)
            .clusters(method)
            .unwrap();
        let found = found
            .iter()
            .map(|row| (row.cluster, row.size, row.representative));
        assert_eq!(
            Vec::from_iter(found),
            groups,
            "seed {seed}, {:?}",
            table.cut
        );
    }
}

/// Two records for each person, whose cells have a typo or another value at known rates.
fn people(random: &mut Rng, count: usize) -> Vec<Vec<String>> {
    let letters = alphabet(26);
    let columns = [(3000, 10, 5), (1000, 20, 10), (300, 5, 20), (5000, 10, 10)].map(
        |(values, typos, others)| {
            let values = Vec::from_iter((0..values).map(|_| word(random, &letters, 9)));
            let mut cells = Vec::new();
            for _ in 0..count {
                let value = random.choice(&values).unwrap();
                let second = match random.u8(..100) {
                    drawn if drawn < typos => value[1..].to_vec(),
                    drawn if drawn < typos + others => random.choice(&values).unwrap().clone(),
                    _ => value.clone(),
                };
                cells.extend([String::from_iter(value), String::from_iter(second)]);
            }
            cells
        },
    );
    columns.into()
}

fn learn(columns: &[Vec<String>]) -> (Vec<RecordPair>, Learnt) {
    let rows = columns[1..]
        .iter()
        .fold(Strings::from(&columns[0]), Strings::with_column);
    let records = Join::within(rows)
        .compare(&vec![Limit::Distance(1); columns.len()])
        .unwrap();
    let records = records.min_probability(0.5);
    (records.pairs().unwrap(), records.learnt().unwrap())
}

#[test]
fn the_rates_of_errors_are_learnt_from_a_sample() {
    let (pairs, learnt) = learn(&people(&mut Rng::with_seed(1), 10_000));
    for (worths, rates) in
        learnt
            .columns
            .iter()
            .zip([[85, 10, 5], [70, 20, 10], [75, 5, 20], [80, 10, 10]])
    {
        for (worth, rate) in worths.iter().zip(rates) {
            assert!(
                (100.0 * worth.of_true_pairs - f64::from(rate)).abs() < 3.0,
                "{learnt:?}"
            );
        }
    }
    assert!(
        (learnt.true_pairs / 10_000.0 - 1.0).abs() < 0.05 && learnt.examples < 9000.0,
        "{learnt:?}"
    );
    assert!(!learnt.has_too_few_examples() && learnt.repeats.is_empty());
    let true_pairs = pairs
        .iter()
        .filter(|pair| pair.left / 2 == pair.right / 2)
        .count();
    assert!(true_pairs > 9500 && pairs.len() - true_pairs < 200);
}

#[test]
fn too_few_matches_and_repeated_columns_are_noticed() {
    let mut columns = people(&mut Rng::with_seed(2), 2000);
    let singles = Vec::from_iter(
        columns
            .iter()
            .map(|cells| Vec::from_iter(cells.iter().step_by(2).cloned())),
    );
    assert!(learn(&singles).1.has_too_few_examples());

    let both = columns[0]
        .iter()
        .zip(&columns[3])
        .map(|(a, b)| format!("{a} {b}"));
    columns.push(both.collect());
    assert_eq!(learn(&columns).1.repeats, [[0, 4], [3, 4]]);

    // A code and its name never differ in a true pair, and repeat each other in false ones.
    columns[4] = (0..4000)
        .map(|row| format!("{0}{0}{0}", row / 2 % 50))
        .collect();
    columns.push(
        columns[4]
            .iter()
            .map(|code| format!("town {code}"))
            .collect(),
    );
    assert_eq!(learn(&columns).1.repeats, [[4, 5]]);
}

/// If the search doubled with each column, this would not end.
#[test]
fn many_columns_cost_little_more_than_all_pairs() {
    let mut random = Rng::with_seed(1);
    for (len, ones) in [(3, 0), (200, 2), (200, 50)] {
        let rows = Vec::from_iter((0..len).map(|row| {
            (0..31).fold(row % 2, |bits, _| {
                2 * bits + u32::from(random.u8(..100) < ones)
            })
        }));
        let rows = &rows;
        let column = |at: u32| {
            Strings::from_fn(rows.len(), move |row| {
                Some(["0", "1"][(rows[row] >> at & 1) as usize])
            })
        };
        let records = Join::within((1..32).map(column).fold(column(0), Strings::with_column));
        let records = records
            .compare(&[Limit::Distance(0); 32])
            .unwrap()
            .agree(16);
        let expected = oracle::pairs(rows.len(), None, |a, b| {
            ((rows[a] ^ rows[b]).count_ones() <= 16).then_some(0)
        });
        assert_eq!(records.count().unwrap(), expected.len() as u64);
    }
}

#[test]
fn a_watcher_of_clusters_sees_the_links() {
    let rows = Strings::from(&["Ada", "Bo", "Adah", "Ada"]).with_column(&["1", "1", "2", "1"]);
    let records = Join::within(rows)
        .compare(&[Limit::Distance(1); 2])
        .unwrap();
    let seen = std::sync::Mutex::new(Vec::new());
    let watch = |pairs: &[Pair]| {
        seen.lock().unwrap().extend(
            pairs
                .iter()
                .map(|&pair| (pair.left, pair.right, records.agree_of(pair))),
        )
    };
    records
        .watched_clusters(Clustering::Average, &watch)
        .unwrap();
    assert_eq!(seen.into_inner().unwrap(), [(0, 2, Some(2))]);
}

#[test]
fn common_values_are_cut_into_tasks_and_their_pairs_are_not_listed() {
    let column = |values: usize| {
        (0..30_030)
            .map(|row| (row % values).to_string())
            .collect::<Vec<_>>()
    };
    let columns = [column(2), column(15), column(7), column(143)];
    let rows = columns[1..]
        .iter()
        .fold(Strings::from(&columns[0]), Strings::with_column);
    let records = Join::within(rows)
        .compare(&[Limit::Distance(0); 4])
        .unwrap()
        .agree(1);
    // Only rows 15,015 apart agree in the last three columns, and score log₂ 15,015 − 3.
    assert_eq!(records.min_score(10.0).count().unwrap(), 15_015);
    let (halves, ids) = (column(2), column(1500));
    let rows = Strings::from(&halves[..3000]).with_column(&ids[..3000]);
    assert_eq!(
        Join::within(rows)
            .compare(&[Limit::Distance(0); 2])
            .unwrap()
            .agree(1)
            .count()
            .unwrap(),
        1500 * 1499
    );
}

#[test]
fn options_without_meaning_are_refused() {
    let (join, limits) = (
        || Join::within(Strings::from(&["a"]).with_column(&["b"])),
        [Limit::Distance(1); 2],
    );
    let count = |join: Join, limits: &[Limit]| join.compare(limits)?.count();
    let refused = [
        join().count(),
        count(join(), &limits[..1]),
        count(join(), &[Limit::Similarity(80.0); 2]),
        count(join().max_distance(1), &limits),
        count(join().shard(0, 2), &limits),
        count(join().one_to_one(true), &limits),
        count(
            Join::within(Strings::from(&["a"]).with_column(&["b", "c"])),
            &limits,
        ),
        join().compare(&limits).unwrap().agree(3).count(),
        join()
            .compare(&limits)
            .unwrap()
            .min_probability(1.5)
            .count(),
        join()
            .compare(&limits)
            .unwrap()
            .min_probability(0.5)
            .min_score(3.0)
            .count(),
        count(join(), &[Limit::Number(-1.0); 2]),
        count(join(), &[Limit::Number(f64::NAN); 2]),
        count(join().metric(Metric::Trigram), &limits),
        join().compare(&limits).unwrap().min_score(f64::NAN).count(),
    ];
    for (at, outcome) in refused.into_iter().enumerate() {
        assert!(
            matches!(outcome, Err(Error::InvalidOptions(_))),
            "case {at}: {outcome:?}"
        );
    }
}
