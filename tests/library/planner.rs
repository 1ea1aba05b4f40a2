//! Checks from the counters that the planner avoids plans that would be far too slow.

use passjoin::Control;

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
