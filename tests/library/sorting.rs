//! Forces the sort to spill, and to cut its buckets into slices.

use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{Control, Error};

use crate::generate::{Case, METRICS, alphabet, seeds, strings};
use crate::plans::count;

#[test]
fn a_sort_that_spills_gives_the_same_order() {
    for (seed, mut random) in seeds(12) {
        let case = Case {
            left: strings(&mut random, &alphabet(2), 300, 6, 2),
            right: None,
            k: 2,
            metric: METRICS[0],
        };
        let tuning = Tuning {
            sort_run: Some(random.usize(20..900)),
            wide_sort_keys: random.bool(),
            ..Tuning::default()
        };
        let (control, mut pairs) = (Control::new(), Vec::new());
        let join = case
            .join()
            .tuning(tuning)
            .threads(random.usize(1..5))
            .sort_memory(random.usize(1..40_000));
        let streamed = join.control(&control).for_each_batch(|batch| {
            pairs.extend_from_slice(batch);
            Ok::<(), Error>(())
        });
        streamed.unwrap();
        assert!(pairs == case.expected(), "seed {seed}");
        assert!(
            count(control.stats().counters, "spilled_runs") > 0,
            "seed {seed}"
        );
    }
}

/// Two values with so many copies that their link is expanded after the search, and that a bucket of
/// the sort is many slices.
#[test]
fn a_few_values_with_many_copies() {
    let (left, right) = (vec!["ab"; 3], ["ab", "ac", "xx"].repeat(30_000));
    let distance = |row: u32| row % 3;
    let expected =
        (0..3).flat_map(|left| (0..90_000).map(move |right| (left, right, distance(right))));
    let expected: Vec<_> = expected.filter(|&(.., distance)| distance < 2).collect();
    for (run, memory) in [(None, 1 << 30), (Some(500), 200_000)] {
        let tuning = Tuning {
            collapse: Some(true),
            sort_run: run,
            ..Tuning::default()
        };
        let join = passjoin::Join::between(&left, &right)
            .tuning(tuning)
            .threads(3)
            .batch_size(100);
        let mut found = Vec::new();
        let streamed = join.sort_memory(memory).for_each_batch(|batch| {
            found.extend(
                batch
                    .iter()
                    .map(|pair| (pair.left, pair.right, pair.distance)),
            );
            Ok::<(), Error>(())
        });
        streamed.unwrap();
        assert!(found == expected);
    }
}
