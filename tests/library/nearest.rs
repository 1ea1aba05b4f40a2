//! Best matches by any rank, margins, and one-to-one pairs.

use std::cmp::{Ordering, Reverse};

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{Control, How, Join, Metric, Pair, Rank, Strings};

use crate::generate::{HOWS, alphabet, seeds, strings, word};
use crate::options::{Scenario, any_scenario, sometimes_serial};
use crate::oracle;
use crate::plans::count;

/// The folded values of both sides, which tell how near a pair is.
struct Nearness {
    values: [Vec<Vec<char>>; 2],
    metric: Metric,
    rank: Rank,
}

impl Nearness {
    fn new(scenario: &Scenario, random: &mut Rng) -> Self {
        let sides = [
            &scenario.left,
            scenario.right.as_ref().unwrap_or(&scenario.left),
        ];
        let values = sides.map(|rows| {
            rows.values
                .iter()
                .map(|value| scenario.folded(value.as_deref().unwrap_or("")))
                .collect()
        });
        Nearness {
            values,
            metric: scenario.metric,
            rank: random.choice([Rank::Distance, Rank::Similarity]).unwrap(),
        }
    }

    fn compare(&self, a: &Pair, b: &Pair) -> Ordering {
        let scale = |pair: &Pair| {
            let (left, right) = (
                self.values[0][pair.left as usize].len(),
                self.values[1][pair.right as usize].len(),
            );
            match (self.rank, self.metric) {
                (Rank::Distance, _) => 1,
                (_, Metric::Indel) => (left + right).max(1),
                _ => left.max(right).max(1),
            }
        };
        (a.distance as usize * scale(b)).cmp(&(b.distance as usize * scale(a)))
    }
}

/// Every match of every left row.
fn both_ways(scenario: &Scenario) -> Vec<Pair> {
    oracle::best(
        &scenario.pairs(),
        scenario.right.is_none(),
        usize::MAX,
        false,
    )
}

#[test]
fn best_matches_follow_rank_weights_and_margin() {
    for (seed, mut random) in seeds(900) {
        let mut scenario = any_scenario(&mut random);
        let (nearness, mut pairs) = (Nearness::new(&scenario, &mut random), both_ways(&scenario));
        let (most, how) = (
            random.choice([0, 3, u64::MAX]).unwrap(),
            random.choice(HOWS).unwrap(),
        );
        let weights: Vec<u64> = nearness.values[1]
            .iter()
            .map(|_| random.u64(..=most))
            .collect();
        let (margin, keep_ties) = (random.bool().then(|| random.u32(..4)), random.bool());
        let n = if margin.is_some() {
            1
        } else {
            random.usize(1..5)
        };

        let right = scenario.right.as_ref().unwrap_or(&scenario.left).strings();
        let right = if most == 0 {
            right
        } else {
            right.with_weights(&weights)
        };
        let join = if scenario.right.is_some() {
            Join::between(scenario.left.strings(), right)
        } else {
            Join::within(right)
        };
        let join = scenario
            .configure(join, &mut random)
            .best(n)
            .keep_ties(keep_ties)
            .rank(nearness.rank)
            .how(how);
        let found = sometimes_serial(margin.into_iter().fold(join, Join::margin), &mut random)
            .pairs()
            .unwrap();

        (scenario.k, scenario.percent) = (None, None);
        let at_any_distance = both_ways(&scenario);
        let preference = |pair: &Pair| (Reverse(weights[pair.right as usize]), pair.right);
        pairs.sort_by(|a, b| {
            a.left
                .cmp(&b.left)
                .then(nearness.compare(a, b))
                .then(preference(a).cmp(&preference(b)))
        });
        let mut expected = Vec::new();
        for row in pairs.chunk_by(|a, b| a.left == b.left) {
            let value = |pair: &Pair| &nearness.values[1][pair.right as usize];
            let is_rival = |other: &Pair| {
                other.left == row[0].left
                    && value(other) != value(&row[0])
                    && Some(other.distance) < margin.map(|margin| row[0].distance + margin)
            };
            let is_kept = |&(at, pair): &(usize, &Pair)| {
                at < n || keep_ties && nearness.compare(pair, &row[n - 1]).is_eq()
            };
            if !at_any_distance.iter().any(is_rival) {
                expected.extend(
                    row.iter()
                        .enumerate()
                        .filter(is_kept)
                        .map(|(_, &pair)| pair),
                );
            }
        }
        // In a self-join, a row is matched if it has a best match of its own.
        let (left, right) = (nearness.values[0].len(), nearness.values[1].len());
        let mut rows = oracle::how(&expected, how, left, Some(right));
        if scenario.right.is_none() && matches!(how, How::Right | How::Full) {
            rows.retain(|pair| pair.left != Pair::UNMATCHED);
            let alone =
                (0..right as u32).filter(|&row| expected.iter().all(|pair| pair.left != row));
            rows.extend(alone.map(|right| Pair {
                left: Pair::UNMATCHED,
                right,
                distance: 0,
            }));
        }
        assert_eq!(found, rows, "seed {seed}");
    }
}

fn greedy(mut pairs: Vec<Pair>, nearness: &Nearness) -> Vec<Pair> {
    pairs.sort_by(|a, b| nearness.compare(a, b).then(a.cmp(b)));
    let mut kept: Vec<Pair> = Vec::new();
    for pair in pairs {
        if kept
            .iter()
            .all(|other| other.left != pair.left && other.right != pair.right)
        {
            kept.push(pair);
        }
    }
    kept
}

#[test]
fn one_to_one_pairs_are_taken_in_order() {
    for (seed, mut random) in seeds(500) {
        let blocks = random.usize(..4) / 3;
        let scenario = Scenario::random(&mut random, false, blocks);
        let (nearness, how) = (
            Nearness::new(&scenario, &mut random),
            random.choice(HOWS).unwrap(),
        );
        let join = Join::between(
            scenario.left.strings(),
            scenario.right.as_ref().unwrap().strings(),
        );
        let join = scenario
            .configure(join, &mut random)
            .one_to_one(true)
            .rank(nearness.rank)
            .how(how);
        let join = sometimes_serial(join, &mut random);
        let expected = oracle::how(
            &greedy(scenario.pairs(), &nearness),
            how,
            nearness.values[0].len(),
            Some(nearness.values[1].len()),
        );
        assert_eq!(join.pairs().unwrap(), expected, "seed {seed}");
        assert_eq!(join.count().unwrap(), expected.len() as u64, "seed {seed}");
    }
}

/// With room for few links, the pairs are taken over several searches.
#[test]
fn repeated_values_take_their_one_to_one_turns_in_the_order_of_their_rows() {
    for (seed, mut random) in seeds(300) {
        let mut side = || {
            let values = strings(&mut random, &alphabet(3), 12, 3, 1);
            Vec::from_iter(
                (0..60).map(|_| values[random.usize(..12).min(random.usize(..12))].clone()),
            )
        };
        let sides = [side(), side()];
        let nearness = Nearness {
            values: sides
                .each_ref()
                .map(|rows| rows.iter().map(|row| row.chars().collect()).collect()),
            metric: Metric::Levenshtein,
            rank: random.choice([Rank::Distance, Rank::Similarity]).unwrap(),
        };
        let [left, right] = &sides;
        let mut expected = greedy(
            oracle::pairs_within(nearness.metric, left, Some(right), 3),
            &nearness,
        );
        expected.sort();
        let join = Join::between(left, right)
            .max_distance(3)
            .one_to_one(true)
            .rank(nearness.rank);
        let tuning = Tuning {
            kept_matches: Some(random.usize(..200)),
            ..Tuning::default()
        };
        assert_eq!(
            join.tuning(tuning).pairs().unwrap(),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn a_placeholder_that_ties_with_every_right_value_is_searched_once() {
    let left = vec!["unknown"; 1000];
    let right: Vec<String> = (100_000..104_000)
        .map(|number| number.to_string())
        .collect();
    let control = Control::new();
    let join = Join::between(&left, &right)
        .max_distance(u32::MAX)
        .one_to_one(true);
    assert_eq!(
        join.sort_memory(4 << 20).control(&control).count().unwrap(),
        1000
    );
    assert_eq!(count(control.stats().counters, "row_batches"), 0);
}

/// One edit in 70,000 symbols and one in 70,001 agree in the binary places that are sorted.
#[test]
fn similarities_of_long_strings_are_told_apart() {
    let stem = String::from_iter(word(&mut Rng::with_seed(1), &alphabet(26), 69_999));
    let (left, right) = (
        [format!("{stem}a")],
        [format!("{stem}b"), format!("{stem}ab")],
    );
    let join = Join::between(&left, &right).rank(Rank::Similarity);
    for join in [join.clone().best(1), join.one_to_one(true)] {
        assert_eq!(
            join.pairs().unwrap(),
            [Pair {
                left: 0,
                right: 1,
                distance: 1
            }]
        );
    }
}

#[test]
fn the_manual_s_examples() {
    let rights = |join: Join| {
        join.pairs()
            .unwrap()
            .iter()
            .map(|pair| pair.right)
            .collect::<Vec<_>>()
    };
    let seaside = Join::between(&["Seaside"], &["Bayside", "Seaside Inn"])
        .max_distance(u32::MAX)
        .best(1);
    assert_eq!(
        [
            rights(seaside.clone()),
            rights(seaside.rank(Rank::Similarity))
        ],
        [[0], [1]]
    );
    assert_eq!(
        rights(
            Join::between(
                &["thn"],
                Strings::from(&["thin", "then"]).with_weights(&[40, 9000])
            )
            .best(1)
        ),
        [1]
    );
    assert_eq!(
        rights(Join::between(&["Mario", "Maria"], &["Maria", "Dario"]).one_to_one(true)),
        [1, 0]
    );
    let barcodes = Join::between(&["AAAA"], &["AAAC", "AACC"]).best(1);
    assert_eq!(
        [
            rights(barcodes.clone().margin(1)),
            rights(barcodes.margin(2))
        ],
        [vec![0], vec![]]
    );
}

#[test]
fn rows_with_a_near_match_never_meet_most_others() {
    let rows = strings(&mut Rng::with_seed(1), &alphabet(26), 20_000, 30, 1);
    let queries: Vec<String> = rows
        .iter()
        .step_by(2)
        .map(|row| row.replacen('a', "b", 1))
        .collect();
    let join = Join::between(&queries, &rows).max_distance(u32::MAX);
    for join in [
        join.clone().best(1),
        join.clone().how(How::Semi),
        join.one_to_one(true).max_distance(12),
    ] {
        let control = Control::new();
        assert!(join.control(&control).count().unwrap() > 9_000);
        let counters = control.stats().counters;
        assert!(
            count(counters, "raised_limits") > 0 && counters.candidates < 10_000 * 20_000 / 20,
            "{counters:?}"
        );
    }
}

#[test]
fn ties_that_do_not_fit_are_found_in_batches_of_rows() {
    let (rows, control) = (
        ('一'..).take(300).map(String::from).collect::<Vec<_>>(),
        Control::new(),
    );
    let tuning = Tuning {
        kept_matches: Some(10_000),
        raised_limits: Some(0),
        ..Tuning::default()
    };
    assert_eq!(
        Join::within(&rows)
            .best(1)
            .keep_ties(true)
            .tuning(tuning)
            .control(&control)
            .count()
            .unwrap(),
        300 * 299
    );
    assert!(
        count(control.stats().counters, "row_batches") > 8
            && count(control.stats().counters, "bounded_bands") > 8
    );
}
