//! The plain join.

use passjoin::{
    Error, Join, MAX_ROWS, MAX_VALUE_BYTES, Pair, Simd, Strings, join, par_join, par_self_join,
    self_join,
};

use crate::generate::{Case, alphabet, seeds, strings};
use crate::oracle;

#[test]
fn the_four_functions_agree_with_brute_force() {
    for (seed, mut random) in seeds(250) {
        let case = Case::random(&mut random);
        let (serial, parallel) = match &case.right {
            Some(right) => (
                join(&case.left, right, case.k),
                par_join(&case.left, right, case.k),
            ),
            None => (
                self_join(&case.left, case.k),
                par_self_join(&case.left, case.k),
            ),
        };
        let expected = case.expected();
        assert_eq!(serial.unwrap(), expected, "seed {seed}");
        assert_eq!(parallel.unwrap(), expected, "seed {seed}");
    }
}

#[test]
fn every_vector_level_and_thread_count_agrees() {
    for (seed, mut random) in seeds(96) {
        let case = Case::random(&mut random);
        let expected = case.expected();
        for simd in Simd::available() {
            let join = case.join().simd(simd).threads(1 + seed as usize % 16);
            assert_eq!(join.pairs().unwrap(), expected, "seed {seed}, {simd}");
            assert_eq!(
                join.count().unwrap(),
                expected.len() as u64,
                "seed {seed}, {simd}"
            );
        }
    }
}

/// Large enough for several tasks in each phase, parts in the index, and runs in the sort.
#[test]
fn a_large_input_agrees_with_the_reference() {
    let mut random = fastrand::Rng::with_seed(7);
    let strings = strings(&mut random, &alphabet(26), 150_000, 9, 1);
    let expected = self_join(&strings, 1).unwrap();
    assert!(expected.len() > 100_000);
    assert!(Join::within(&strings).threads(3).pairs().unwrap() == expected);
}

#[test]
fn streamed_batches_are_the_pairs() {
    for (seed, mut random) in seeds(60) {
        let (case, size, unordered) = (
            Case::random(&mut random),
            random.usize(1..50),
            random.bool(),
        );
        let mut found = Vec::new();
        let streamed = case
            .join()
            .batch_size(size)
            .unordered(unordered)
            .for_each_batch(|batch| {
                assert!((1..=size).contains(&batch.len()));
                found.extend_from_slice(batch);
                Ok::<(), Error>(())
            });
        streamed.unwrap();
        if unordered {
            found.sort();
        }
        assert_eq!(found, case.expected(), "seed {seed}");
    }
}

#[test]
fn byte_strings_are_compared_by_bytes() {
    for (seed, mut random) in seeds(60) {
        let case = Case::random(&mut random);
        let bytes: Vec<Vec<u8>> = case
            .left
            .iter()
            .map(|text| text.chars().map(|symbol| !(symbol as u8)).collect())
            .collect();
        let expected = oracle::pairs(bytes.len(), None, |a, b| {
            Some(strsim::generic_levenshtein(&bytes[a], &bytes[b]))
                .filter(|&edits| edits <= case.k as usize)
        });
        assert_eq!(
            Join::within(Strings::bytes(&bytes))
                .max_distance(case.k)
                .pairs()
                .unwrap(),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn the_library_compares_strings_as_given() {
    let pairs = par_self_join(&["", "caf\u{E9}", "cafe\u{301}", ""], 0).unwrap();
    assert_eq!(
        pairs,
        [Pair {
            left: 0,
            right: 3,
            distance: 0
        }]
    );
}

#[test]
fn input_past_a_limit_is_refused() {
    let long = "x".repeat(MAX_VALUE_BYTES + 1);
    assert!(matches!(
        par_self_join(&["a", &long], 1),
        Err(Error::ValueTooLong { position: 1, .. })
    ));
    let endless = Strings::from_fn(MAX_ROWS + 1, |_| Some("a"));
    assert!(matches!(
        Join::within(endless).count(),
        Err(Error::TooManyRows { .. })
    ));
}

#[test]
fn equal_rows_are_counted_without_listing_them() {
    assert_eq!(
        Join::within(&vec!["same"; 100_000]).count().unwrap(),
        4_999_950_000
    );
}

/// At k = 1 these are searched by Hamming's distance, but a margin still needs the shifts.
#[test]
fn strings_of_one_length() {
    use crate::generate::{METRICS, alphabet, strings};
    for (seed, mut random) in seeds(60) {
        let (symbols, len) = (
            alphabet(random.choice([2, 4, 400]).unwrap()),
            random.usize(1..40),
        );
        let mut left = strings(&mut random, &symbols, 150, len, 1);
        left.retain(|text| text.chars().count() == len);
        let right = random.bool().then(|| left.split_off(left.len() / 2));
        let case = Case {
            left,
            right,
            k: random.u32(..3),
            metric: METRICS[seed as usize % 8 % 5 % 4],
        };
        assert!(
            case.join().pairs().unwrap() == case.expected(),
            "seed {seed}"
        );
    }
    let with_a_shifted_rival = passjoin::Join::between(&["abcdef"], &["abcdeX", "bcdefX"]).best(1);
    assert_eq!(
        [1, 2].map(|margin| with_a_shifted_rival.clone().margin(margin).count().unwrap()),
        [1, 0]
    );
}
