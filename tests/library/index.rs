//! Queries against an `Index`.

use passjoin::internals::{Ask, JoinInternals, ask};
use passjoin::{Control, Error, Index, Join, Match, Pair, Strings};
use rayon::prelude::*;

use crate::generate::{Case, seeds};
use crate::options::Scenario;
use crate::oracle;
use crate::plans::random_tuning;

fn as_pairs(query: usize, matches: impl IntoIterator<Item = Match>) -> Vec<Pair> {
    matches
        .into_iter()
        .map(|found| Pair {
            left: query as u32,
            right: found.position,
            distance: found.distance,
        })
        .collect()
}

#[test]
fn searches_agree_with_brute_force_at_any_k_up_to_the_largest() {
    for (seed, mut random) in seeds(200) {
        let Case {
            left: queries,
            right,
            k: largest,
            metric,
        } = Case::of_any_metric(&mut random);
        let known = right.unwrap_or_else(|| queries.clone());
        let index = Join::within(&known)
            .max_distance(largest)
            .metric(metric)
            .tuning(random_tuning(&mut random))
            .index()
            .unwrap();
        let k = random.u32(..=largest);
        let pairs = oracle::pairs_within(metric, &queries, Some(&known), k);
        let found = queries
            .par_iter()
            .enumerate()
            .flat_map(|(at, query)| as_pairs(at, index.search_within(query, k).unwrap()));
        assert_eq!(
            found.collect::<Vec<_>>(),
            oracle::best(&pairs, false, usize::MAX, false),
            "seed {seed}"
        );
    }
}

#[test]
fn the_length_counts_repeats_and_nulls() {
    let values = [Some("ab"), None, Some("ab"), Some("")];
    let index = Join::within(Strings::from_fn(4, |row| values[row]))
        .index()
        .unwrap();
    assert_eq!((index.len(), index.is_empty()), (4, false));
    assert!(Index::new::<&str>(&[], 1).unwrap().is_empty());
}

#[test]
fn searches_follow_the_matching_options() {
    for (seed, mut random) in seeds(300) {
        let mut scenario = Scenario::random(&mut random, false, 0);
        let known = &scenario.right.as_ref().unwrap().values;
        let join = Join::within(Strings::from_fn(known.len(), |row| known[row].as_deref()));
        let index = scenario.configure(join, &mut random).index().unwrap();
        let queries = || {
            scenario
                .left
                .values
                .iter()
                .enumerate()
                .filter_map(|(at, query)| Some((at, query.as_ref()?)))
        };
        let all: Vec<Pair> = queries()
            .flat_map(|(at, query)| as_pairs(at, index.search(query)))
            .collect();
        let nearest: Vec<Pair> = queries()
            .flat_map(|(at, query)| as_pairs(at, index.nearest(query)))
            .collect();
        assert_eq!(
            all,
            oracle::best(&scenario.pairs(), false, usize::MAX, false),
            "seed {seed}"
        );
        assert_eq!(
            nearest,
            oracle::best(&scenario.pairs(), false, 1, false),
            "seed {seed}"
        );

        let n = random.usize(..6);
        let nearest: Vec<Pair> = queries()
            .flat_map(|(at, query)| as_pairs(at, index.nearest_n(query, n)))
            .collect();
        (scenario.k, scenario.percent) = (None, None);
        assert_eq!(
            nearest,
            oracle::best(&scenario.pairs(), false, n, false),
            "seed {seed}"
        );
    }
}

#[test]
fn a_query_can_be_cancelled() {
    let (index, control) = (Index::new(&["ab", "xyz"], 1).unwrap(), Control::new());
    assert_eq!(
        ask(&index, "xb", Ask::NearestN(2), &control).unwrap(),
        index.nearest_n("xb", 2)
    );
    control.cancel();
    assert!(matches!(
        ask(&index, "xb", Ask::Within(None), &control),
        Err(Error::Cancelled)
    ));
}

#[test]
fn what_an_index_cannot_answer_is_refused() {
    assert!(matches!(
        Index::new(&["a"], 1).unwrap().search_within("a", 2),
        Err(Error::InvalidOptions(_))
    ));
    assert!(matches!(
        Join::within(Strings::from(&["a"]).with_block(&["key"])).index(),
        Err(Error::InvalidOptions(_))
    ));
    assert!(matches!(
        Join::within(Strings::bytes(&[b"a"])).index(),
        Err(Error::InvalidOptions(_))
    ));
}
