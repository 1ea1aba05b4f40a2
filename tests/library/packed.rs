//! Short values at one edit, which are packed into integers.

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{Control, Counters, Join, Metric, Pair, Simd};

use crate::generate::{Case, alphabet, seeds, strings, word};
use crate::plans::count;

fn case_of(mut left: Vec<String>, random: &mut Rng) -> Case {
    random.shuffle(&mut left);
    let right = random
        .bool()
        .then(|| left.split_off(random.usize(..=left.len())));
    let metric = random
        .choice([Metric::Levenshtein, Metric::Levenshtein, Metric::Hamming])
        .unwrap();
    Case {
        left,
        right,
        k: 1,
        metric,
    }
}

fn check(case: &Case, expected: &[Pair], seed: u64) -> Counters {
    let control = Control::new();
    for simd in Simd::available() {
        let tuning = Tuning {
            packed_part: seed.is_multiple_of(2).then_some(20),
            ..Tuning::default()
        };
        let pairs = case
            .join()
            .tuning(tuning)
            .simd(simd)
            .control(&control)
            .pairs()
            .unwrap();
        assert!(pairs == expected, "seed {seed}, {simd}");
    }
    control.stats().counters
}

fn by_the_paper(case: &Case) -> Vec<Pair> {
    case.join()
        .serial(Default::default(), Default::default())
        .pairs()
        .unwrap()
}

/// The lengths lie on both sides of what each integer holds, and a few symbols are too rare for a code.
#[test]
fn packed_values_agree_with_brute_force() {
    let mut packed = 0;
    let mut remeasured = 0;
    let mut with_longer_values = 0;
    for (seed, mut random) in seeds(150) {
        let bits = random.usize(2..=7);
        let symbols = alphabet(random.choice([2, 1 << bits, 1 << bits]).unwrap());
        let fitting = random.choice([32, 64, 128]).unwrap() / bits;
        let len = random
            .choice([0, 1, fitting - 3, fitting - 1, fitting])
            .unwrap();
        let mut rows = strings(&mut random, &symbols, 110, len, 0);
        match random.u8(..3) {
            0 => rows.retain(|row| row.chars().count() <= fitting),
            1 => rows.extend(strings(&mut random, &symbols, 20, 128 / bits, 0)),
            _ => {}
        }
        for rare in ['N', 'Ж'] {
            let mut copy: Vec<char> = random
                .choice(&rows)
                .map_or(Vec::new(), |row| row.chars().collect());
            if let Some(symbol) = random.choice(&mut copy) {
                *symbol = rare;
                rows.push(String::from_iter(copy));
            }
        }
        let case = case_of(rows, &mut random);
        let counters = check(&case, &case.expected(), seed);
        if count(counters, "packed_parts") > 0 {
            packed += 1;
            remeasured += usize::from(count(counters, "remeasured") > 0);
            with_longer_values += usize::from(count(counters, "bands") > 0);
        }
    }
    assert!(
        packed > 75 && remeasured > 8 && with_longer_values > 8,
        "{packed}, {remeasured}, {with_longer_values}"
    );
}

/// A shared start puts all the values in one bucket at first.
#[test]
fn crowded_buckets_are_halved_again() {
    for (seed, mut random) in seeds(4) {
        let symbols = alphabet([26, 10][seed as usize / 2 % 2]);
        let start = String::from_iter(word(&mut random, &symbols, 12));
        let ends = strings(&mut random, &symbols, 3000, 7, 0);
        let case = case_of(
            ends.iter().map(|end| start.clone() + end).collect(),
            &mut random,
        );
        let counters = check(&case, &by_the_paper(&case), seed);
        assert!(
            count(counters, "packed_parts") > 0 && counters.candidates < 3000 * 3000 / 8,
            "{counters:?}"
        );
    }
}

/// Leading zeros fill the excerpts, and the probes are too few to crowd a bucket by their number.
#[test]
fn members_that_look_alike_are_not_all_verified() {
    let case = Case {
        left: (0..5000).map(|number| format!("{number:032}")).collect(),
        right: Some((0..90).map(|number| format!("{number:031}")).collect()),
        k: 1,
        metric: Metric::Levenshtein,
    };
    let counters = check(&case, &by_the_paper(&case), 1);
    assert!(
        count(counters, "packed_parts") > 0 && counters.verified < 5000 * 90 / 10,
        "{counters:?}"
    );
}

/// The last rows are too few to earn codes, so all their symbols borrow one.
#[test]
fn values_of_rare_symbols_are_still_told_apart() {
    let mut random = Rng::with_seed(1);
    let mut rows: Vec<String> = (0..5000)
        .map(|_| String::from_iter(word(&mut random, &alphabet(4), 10)))
        .collect();
    rows.extend(["NNACGT", "NRACGT", "RYACGT"].map(String::from));
    let case = Case {
        left: rows,
        right: None,
        k: 1,
        metric: Metric::Levenshtein,
    };
    let counters = check(&case, &by_the_paper(&case), 1);
    assert!(count(counters, "packed_parts") > 0 && count(counters, "remeasured") >= 1);
}

/// Packed values cannot leave rows out, so each batch would search them all again.
#[test]
fn only_a_large_batch_of_best_matches_is_packed() {
    let rows: Vec<String> = (0..1000).map(|number| format!("{number:03}")).collect();
    let run = |kept_matches| {
        let control = Control::new();
        let tuning = Tuning {
            kept_matches,
            ..Tuning::default()
        };
        let join = Join::within(&rows).best(1).keep_ties(true).tuning(tuning);
        (
            join.control(&control).pairs().unwrap(),
            control.stats().counters,
        )
    };
    let (expected, whole) = run(None);
    let (pairs, batched) = run(Some(4000));
    assert!(pairs == expected && pairs.len() == 1000 * 27);
    assert!(count(batched, "row_batches") > 4);
    assert_eq!(count(batched, "packed_parts"), count(whole, "packed_parts"));
}
