//! Checks from the counters that the planner avoids plans that would be far too slow.

use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{Clustering, Control};

use crate::generate::{alphabet, edited, word};
use crate::plans::count;

#[test]
fn a_strict_threshold_on_a_few_long_texts_makes_no_more_lookups_than_it_has_pairs() {
    let mut random = fastrand::Rng::with_seed(1);
    let text = word(&mut random, &alphabet(26), 20_000);
    let texts: Vec<String> = (0..3)
        .map(|_| String::from_iter(edited(&mut random, &alphabet(26), &text, 500)))
        .collect();
    let control = Control::new();
    assert_eq!(
        passjoin::Join::within(&texts)
            .min_similarity(0.9)
            .control(&control)
            .count()
            .unwrap(),
        3
    );
    assert!(
        control.stats().counters.substrings <= 9
            && count(control.stats().counters, "myers_pairs") == 3
    );
}

#[test]
fn a_long_constant_middle_does_not_make_every_pair_a_candidate() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut end = || String::from_iter(word(&mut random, &alphabet(4), 8));
    let rows: Vec<String> = (0..2000)
        .map(|_| end() + &"-".repeat(200) + &end())
        .collect();
    let control = Control::new();
    let pairs = passjoin::Join::within(&rows)
        .max_distance(2)
        .control(&control)
        .pairs()
        .unwrap();
    assert_eq!(pairs, passjoin::self_join(&rows, 2).unwrap());
    assert!(
        control.stats().counters.candidates < 2000 * 2000 / 20,
        "{:?}",
        control.stats().counters
    );
}

/// Reads of a few long genes, each with some errors.
fn amplicons(reads: usize) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(1);
    let bases = alphabet(4);
    let ancestor = word(&mut random, &bases, 300);
    let genes: Vec<_> = (0..20)
        .map(|_| edited(&mut random, &bases, &ancestor, 20))
        .collect();
    (0..reads)
        .map(|read| String::from_iter(edited(&mut random, &bases, &genes[read % 20], 1 + read % 7)))
        .collect()
}

#[test]
fn amplicons_are_not_swept_from_end_to_end() {
    let reads = amplicons(4000);
    let control = Control::new();
    let join = passjoin::Join::within(&reads).max_distance(2);
    assert!(join.control(&control).count().unwrap() > 0);
    assert_eq!(count(control.stats().counters, "swept_tiles"), 0);
}

#[test]
fn stars_in_batches_meet_only_the_centres() {
    let reads = amplicons(2000);
    let run = |first_star_batch| {
        let control = Control::new();
        let tuning = Tuning {
            first_star_batch: Some(first_star_batch),
            ..Tuning::default()
        };
        let join = passjoin::Join::within(&reads)
            .max_distance(14)
            .tuning(tuning)
            .control(&control);
        (
            join.clusters(Clustering::Star).unwrap(),
            control.stats().counters,
        )
    };
    let (whole, all_links) = run(reads.len());
    let (batched, few_links) = run(50);
    assert_eq!(batched, whole);
    assert!(
        count(few_links, "star_batches") > 3 && 10 * few_links.candidates < all_links.candidates
    );
}

#[test]
fn nearest_matches_in_a_large_alphabet_are_measured_once() {
    let mut random = fastrand::Rng::with_seed(1);
    let symbols = alphabet(5000);
    let mut words = |count| {
        Vec::from_iter((0..count).map(|_| String::from_iter(word(&mut random, &symbols[6..], 3))))
    };
    let left = words(300);
    let right = words(5000);
    let control = Control::new();
    let join = passjoin::Join::between(&left, &right)
        .max_distance(u32::MAX)
        .best(1);
    assert_eq!(join.control(&control).count().unwrap(), 300);
    let counters = control.stats().counters;
    assert!(
        count(counters, "swept_tiles") > 0 && counters.verified < 3000,
        "{counters:?}"
    );
}

#[test]
fn a_watcher_sees_the_pairs_that_make_the_groups() {
    let mut reads = amplicons(300);
    reads.sort();
    reads.dedup();
    let join = passjoin::Join::within(&reads).max_distance(6);
    for method in [Clustering::Components, Clustering::Star] {
        let seen = std::sync::Mutex::new(Vec::new());
        let groups = join.watched_clusters(method, &|pairs| {
            seen.lock().unwrap().extend_from_slice(pairs)
        });
        let mut seen = seen.into_inner().unwrap();
        seen.sort();
        assert_eq!(groups.unwrap(), join.clusters(method).unwrap());
        assert!(!seen.is_empty() && seen == join.pairs().unwrap());
    }
}
