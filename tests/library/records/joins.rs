//! Pairs, choices and clusters of records.

use std::collections::BTreeMap;

use fastrand::Rng;
use passjoin::internals::RecordInternals;
use passjoin::{Clustering, Control, Error, How, Join, Limit, Metric, Pair, RecordPair, Strings};

use super::expected::{Expected, TINY};
use super::table::Table;
use crate::generate::{HOWS, METHODS, seeds};
use crate::oracle;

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
