//! Average linkage, against its definition on pairs of rows.

use passjoin::{Clustering, Join};

use crate::generate::{METRICS, alphabet, seeds, strings};
use crate::oracle;

/// Sparse matches between values with many copies are often turned down, and taken at a later pair of rows.
#[test]
fn groups_are_those_of_a_brute_force() {
    let mut differing = 0;
    for (seed, mut random) in seeds(400) {
        let values = strings(&mut random, &alphabet(3), 60, 4, 1);
        let len = random.usize(..100);
        let skewed = |_| values[random.usize(..60).min(random.usize(..60))].clone();
        let rows: Vec<String> = (0..len).map(skewed).collect();
        let k = random.choice([1, 1, 2]).unwrap();
        let metric = random.choice(METRICS).unwrap();
        let expected = oracle::clusters_of_ranked(
            &oracle::pairs_within(metric, &rows, None, k),
            |a, b| rows[a as usize] == rows[b as usize],
            |_| 1.0,
            (&rows, &vec![1; len]),
            Clustering::Average,
        );
        let join = Join::within(&rows)
            .max_distance(k)
            .metric(metric)
            .threads(random.usize(1..4));
        let found = join.clusters(Clustering::Average).unwrap();
        differing += usize::from(found != join.clusters(Clustering::Components).unwrap());
        let found = found
            .iter()
            .map(|row| (row.cluster, row.size, row.representative));
        assert_eq!(Vec::from_iter(found), expected, "seed {seed}");
    }
    assert!(differing > 100);
}
