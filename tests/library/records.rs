//! Records with nulls and copies, against a comparison of every pair of rows.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{
    Clustering, Control, Error, Fold, How, Join, Limit, Metric, Pair, RecordJoin, Strings,
};

use crate::generate::{METRICS, seeds, strings};
use crate::oracle;

/// Far above the error of adding logarithms, and below the gaps between the scores of small tables.
const TINY: f64 = 1e-10;

struct Table {
    rows: Vec<Vec<Option<String>>>,
    /// The rows of the left input, unless it is a self-join.
    left: Option<usize>,
    blocks: Option<Vec<Option<&'static str>>>,
    weights: Vec<u64>,
    limits: Vec<Limit>,
    metric: Metric,
    agree: usize,
    min_score: Option<f64>,
}

struct Expected {
    score: f64,
    distances: Vec<Option<u32>>,
}

impl Table {
    fn random(random: &mut Rng, is_self_join: bool) -> Self {
        let (len, columns) = (random.usize(..100), random.usize(1..6));
        let mut rows = vec![Vec::new(); len];
        for _ in 0..columns {
            let (values, symbols) = (random.choice([2, 6, 50]).unwrap(), random.usize(1..7));
            let (values, nulls) = (
                strings(random, &['a', 'b', 'B', 'é'], values, symbols, 1),
                random.u8(..4),
            );
            rows.iter_mut().for_each(|row| {
                row.push(
                    random
                        .choice(&values)
                        .cloned()
                        .filter(|_| random.u8(..8) >= nulls),
                )
            });
        }
        for _ in 0..random.usize(..=len) {
            let (from, to, changed) = (
                random.usize(..len),
                random.usize(..len),
                random.usize(..2 * columns),
            );
            (0..columns)
                .filter(|&at| at != changed)
                .for_each(|at| rows[to][at] = rows[from][at].clone());
        }
        let limits = [0, 0, 1, 1, 2]
            .map(Limit::Distance)
            .into_iter()
            .chain([0.5, 0.75].map(Limit::Similarity));
        let (limits, keys): (Vec<_>, _) =
            (limits.collect(), [Some("x"), Some("X"), Some("y"), None]);
        let most_weight = random.u64(..3);
        Table {
            rows,
            left: (!is_self_join).then(|| random.usize(..=len)),
            blocks: (random.u8(..3) == 0)
                .then(|| (0..len).map(|_| random.choice(keys).unwrap()).collect()),
            weights: (0..len).map(|_| random.u64(..=most_weight)).collect(),
            limits: (0..columns)
                .map(|_| *random.choice(&limits).unwrap())
                .collect(),
            metric: random.choice(METRICS).unwrap(),
            agree: random.usize(1..=columns),
            min_score: (random.u8(..4) > 0).then(|| f64::from(random.i8(-8..24)) / 2.0),
        }
    }

    fn join(&self, random: &mut Rng) -> Join<'_> {
        let side = |start: usize, end: usize| {
            let column = |at: usize| {
                Strings::from_fn(end - start, move |row| {
                    self.rows[start + row][at].as_deref()
                })
            };
            let records = (1..self.limits.len())
                .map(column)
                .fold(column(0), Strings::with_column);
            let blocks = self
                .blocks
                .iter()
                .map(|keys| Strings::from_fn(end - start, move |row| keys[start + row]));
            blocks
                .fold(records, Strings::with_block)
                .with_weights(&self.weights[start..end])
        };
        let join = match self.left {
            Some(left) => Join::between(side(0, left), side(left, self.rows.len())),
            None => Join::within(side(0, self.rows.len())),
        };
        let tuning = Tuning {
            collapse: Some(random.bool()),
            value_links: random.bool().then(|| random.usize(..60)),
            sort_run: random.bool().then(|| random.usize(40..200)),
            ..Tuning::default()
        };
        join.metric(self.metric)
            .fold(Fold::Case)
            .match_empty(false)
            .threads(random.usize(1..4))
            .tuning(tuning)
    }

    fn compare<'a>(&self, join: Join<'a>) -> RecordJoin<'a> {
        let records = join.compare(&self.limits).unwrap().agree(self.agree);
        self.min_score
            .into_iter()
            .fold(records, RecordJoin::min_score)
    }

    fn cell(&self, row: usize, at: usize) -> Option<String> {
        Some(self.rows[row][at].as_ref()?.to_lowercase()).filter(|text| !text.is_empty())
    }

    fn distance(&self, a: usize, b: usize, at: usize) -> Option<u32> {
        let [a, b]: [Vec<char>; 2] =
            [self.cell(a, at)?, self.cell(b, at)?].map(|text| text.chars().collect());
        let edits = oracle::distance(self.metric, &a, &b)?;
        let scale = if self.metric == Metric::Indel {
            a.len() + b.len()
        } else {
            a.len().max(b.len())
        };
        let is_within = match self.limits[at] {
            Limit::Similarity(least) => (scale - edits) as f64 >= least * scale as f64,
            limit => (edits as u32..3).any(|k| limit == Limit::Distance(k)),
        };
        is_within.then_some(edits as u32)
    }

    /// The matches, in both directions in a self-join.
    fn expected(&self) -> BTreeMap<(u32, u32), Expected> {
        let (len, columns) = (self.rows.len(), 0..self.limits.len());
        let of_row = |a, at| {
            (0..len)
                .map(|b| self.distance(a, b, at))
                .collect::<Vec<_>>()
        };
        let all: Vec<Vec<_>> = columns
            .clone()
            .map(|at| (0..len).map(|a| of_row(a, at)).collect())
            .collect();
        let within = |at: usize, row: usize, k: u32| {
            all[at][row]
                .iter()
                .flatten()
                .filter(|&&edits| edits <= k)
                .count()
        };
        let (mut matches, first_right) = (BTreeMap::new(), self.left.unwrap_or(0));
        for (a, b) in
            (0..self.left.unwrap_or(len)).flat_map(|a| (first_right..len).map(move |b| (a, b)))
        {
            let score = |at: usize| match all[at][a][b] {
                Some(0) => (len as f64 / within(at, a, 0) as f64).log2(),
                Some(_) => (len as f64 / within(at, a, 99).max(within(at, b, 99)) as f64).log2(),
                None if all[at][a][a].and(all[at][b][b]).is_some() => -3.0,
                None => 0.0,
            };
            let (score, distances): (f64, Vec<_>) = (
                columns.clone().map(score).sum(),
                columns.clone().map(|at| all[at][a][b]).collect(),
            );
            let is_in_block = |keys: &Vec<Option<&str>>| {
                keys[a]
                    .zip(keys[b])
                    .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
            };
            if a != b
                && self.blocks.as_ref().is_none_or(is_in_block)
                && distances.iter().flatten().count() >= self.agree
                && self.min_score.is_none_or(|least| score > least - TINY)
            {
                matches.insert(
                    (a as u32, (b - first_right) as u32),
                    Expected { score, distances },
                );
            }
        }
        matches
    }
}

/// Each pair with the number of better scores as its distance.
fn ranked(matches: &BTreeMap<(u32, u32), Expected>) -> Vec<Pair> {
    let mut scores: Vec<f64> = matches.values().map(|found| found.score).collect();
    scores.sort_by(|a, b| b.total_cmp(a));
    let better =
        |found: &Expected| scores.partition_point(|&other| other > found.score + TINY) as u32;
    matches
        .iter()
        .map(|(&(left, right), found)| Pair {
            left,
            right,
            distance: better(found),
        })
        .collect()
}

#[test]
fn pairs_are_those_of_a_brute_force() {
    for (seed, mut random) in seeds(500) {
        let is_self_join = random.bool();
        let (table, control) = (Table::random(&mut random, is_self_join), Control::new());
        let (matches, mut join) = (table.expected(), table.join(&mut random).control(&control));
        let mut expected = ranked(&matches);
        let all_pairs = (expected.len() / if is_self_join { 2 } else { 1 }) as u64;
        match random.u8(..3) {
            0 => {
                let (n, keep_ties) = (random.usize(1..4), random.bool());
                let weight =
                    |pair: &Pair| table.weights[table.left.unwrap_or(0) + pair.right as usize];
                expected.sort_by_key(|pair| {
                    (pair.left, pair.distance, Reverse(weight(pair)), pair.right)
                });
                let best = |row: &[Pair]| {
                    let is_kept = |&at: &usize| {
                        at < n || keep_ties && row[at].distance == row[n - 1].distance
                    };
                    (0..row.len())
                        .filter(is_kept)
                        .map(|at| row[at])
                        .collect::<Vec<_>>()
                };
                expected = expected
                    .chunk_by(|a, b| a.left == b.left)
                    .flat_map(best)
                    .collect();
                join = join.best(n).keep_ties(keep_ties);
            }
            1 if !is_self_join => {
                expected = oracle::one_to_one(&expected, &table.weights[table.left.unwrap()..]);
                join = join.one_to_one(true);
            }
            _ => expected.retain(|pair| !is_self_join || pair.left < pair.right),
        }
        let how = random
            .choice([
                How::Inner,
                How::Left,
                How::Right,
                How::Full,
                How::Semi,
                How::Anti,
            ])
            .unwrap();
        let len = table.rows.len();
        let expected = oracle::how(
            &expected,
            how,
            table.left.unwrap_or(len),
            table.left.map(|left| len - left),
        );
        let records = table.compare(join.how(how));
        let found = records.pairs().unwrap();
        let rows = found.iter().map(|pair| (pair.left, pair.right));
        assert!(
            rows.eq(expected.iter().map(|pair| (pair.left, pair.right))),
            "seed {seed}"
        );
        for pair in &found {
            let alone = Expected {
                score: 0.0,
                distances: vec![None; table.limits.len()],
            };
            let Expected { score, distances } =
                matches.get(&(pair.left, pair.right)).unwrap_or(&alone);
            assert!((pair.score - score).abs() < TINY, "seed {seed}");
            assert_eq!(
                pair.agree as usize,
                distances.iter().flatten().count(),
                "seed {seed}"
            );
            assert!(
                (0..distances.len()).all(|at| records.distance(pair, at) == distances[at]),
                "seed {seed}"
            );
        }
        assert_eq!(records.count().unwrap(), found.len() as u64, "seed {seed}");
        assert_eq!(
            control
                .stats()
                .scores
                .iter()
                .map(|&(_, pairs)| pairs)
                .sum::<u64>(),
            all_pairs,
            "seed {seed}"
        );
    }
}

#[test]
fn clusters_are_those_of_a_brute_force() {
    for (seed, mut random) in seeds(100) {
        let table = Table::random(&mut random, true);
        let method = random
            .choice([
                Clustering::Components,
                Clustering::Star,
                Clustering::Directional,
            ])
            .unwrap();
        let differ = |a: u32, b: u32| {
            (0..table.limits.len())
                .any(|at| table.cell(a as usize, at) != table.cell(b as usize, at))
        };
        let pairs = table.expected().into_keys().map(|(left, right)| Pair {
            left,
            right,
            distance: differ(left, right).into(),
        });
        let expected = oracle::clusters(
            &pairs.collect::<Vec<_>>(),
            (&table.rows, &table.weights),
            method,
            20,
        );
        let found = table
            .compare(table.join(&mut random))
            .clusters(method)
            .unwrap();
        assert!(
            found
                .iter()
                .map(|row| (row.cluster, row.size, row.representative))
                .eq(expected),
            "seed {seed}"
        );
    }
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
        join().compare(&limits).unwrap().min_score(f64::NAN).count(),
    ];
    for (at, outcome) in refused.into_iter().enumerate() {
        assert!(
            matches!(outcome, Err(Error::InvalidOptions(_))),
            "case {at}: {outcome:?}"
        );
    }
}
