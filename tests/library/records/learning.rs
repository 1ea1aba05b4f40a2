//! What a join learns about its columns.

use fastrand::Rng;
use passjoin::internals::{Learnt, RecordInternals};
use passjoin::{Join, Limit, RecordPair, Strings};

use crate::generate::{alphabet, word};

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
