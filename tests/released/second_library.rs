//! What the second release added to the Rust API.

use std::fmt::Debug;
use std::hash::Hash;

use passjoin::{
    Clustering, Control, Error, Fold, How, Index, Join, Limit, Metric, Pair, Rank, RecordJoin,
    RecordPair, Strings,
};

fn triples(join: Join) -> Vec<(u32, u32, u32)> {
    let pairs = join.pairs().unwrap();
    pairs
        .iter()
        .map(|pair| (pair.left, pair.right, pair.distance))
        .collect()
}

#[test]
fn metrics_and_folds() {
    let swapped = || Join::within(&["form", "from"]).max_distance(u32::MAX);
    assert_eq!(triples(swapped().metric(Metric::Osa)), [(0, 1, 1)]);
    assert_eq!(triples(swapped().metric(Metric::Indel)), [(0, 1, 2)]);
    assert_eq!(
        Metric::Levenshtein.similarity(1u32, 4usize, 3usize),
        0.75f64
    );
    assert_eq!(Metric::Indel.similarity(2, 4, 4), 0.75);
    for (fold, strings) in [
        (Fold::Compatibility, ["１２３", "123"]),
        (Fold::Latin, ["Søren", "Soren"]),
        (Fold::Words, ["Quill, Ada", "Ada Quill"]),
    ] {
        assert_eq!(
            triples(Join::within(&strings).fold(fold)),
            [(0, 1, 0)],
            "{fold:?}"
        );
    }
    let with_nulls = Strings::from(&["NA", "NA", "NZ"]).with_nulls(&["NA"]);
    assert_eq!(triples(Join::within(with_nulls)), []);
}

#[test]
fn nearest_matches() {
    let seaside = || {
        Join::between(&["Seaside"], &["Bayside", "Seaside Inn"])
            .max_distance(u32::MAX)
            .best(1)
    };
    assert_eq!(triples(seaside().rank(Rank::Distance)), [(0, 0, 3)]);
    assert_eq!(triples(seaside().rank(Rank::Similarity)), [(0, 1, 4)]);
    assert_eq!(triples(seaside().margin(1u32)), [(0, 0, 3)]);
    assert_eq!(triples(seaside().margin(2)), []);

    let weighted = Strings::from(&["thin", "then"]).with_weights(&[40u64, 9000]);
    assert_eq!(
        triples(Join::between(&["thn"], weighted).best(1)),
        [(0, 1, 1)]
    );
    let paired = Join::between(&["Mario", "Maria"], &["Maria", "Dario"]).one_to_one(true);
    assert_eq!(triples(paired), [(0, 1, 1), (1, 0, 0)]);

    let index = Index::new(&["Paris", "London", "Lyon"], 1).unwrap();
    let nearest = index.nearest_n("Londinium", 2usize);
    assert_eq!(
        Vec::from_iter(nearest.iter().map(|found| found.position)),
        [1, 2]
    );
}

#[test]
fn directional_clusters() {
    let representatives = |join: Join| {
        let groups = join.clusters(Clustering::Directional).unwrap();
        Vec::from_iter(groups.iter().map(|row| row.representative))
    };
    let counted = || Join::within(Strings::from(&["aa", "ab", "bb"]).with_weights(&[9, 5, 4]));
    assert_eq!(representatives(counted()), [0, 0, 2]);
    assert_eq!(representatives(counted().ratio(1.0f64)), [0, 0, 0]);
}

const NAMES: [&str; 4] = ["Ada Quill", "Ada Quil", "Ada Quill", "Bo Holt"];
const BORN: [&str; 4] = ["1980-03-01", "1980-03-01", "1955-11-30", "1980-03-01"];
const LIMITS: [Limit; 2] = [Limit::Similarity(0.8), Limit::Distance(1)];

fn people() -> Join<'static> {
    Join::within(Strings::from(&NAMES).with_column(&BORN))
}

#[test]
fn records() {
    let records: RecordJoin = people().compare(&LIMITS).unwrap();
    let pairs: Vec<RecordPair> = records.pairs().unwrap();
    let RecordPair {
        left,
        right,
        agree,
        score,
        ..
    } = pairs[0];
    assert_eq!((pairs.len(), left, right, agree), (1, 0u32, 1u32, 2u32));
    assert!((score - 2.0 * (4.0f64 / 3.0).log2()).abs() < 1e-3);
    assert_eq!(records.distance(&pairs[0], 0usize), Some(1u32));
    assert_eq!(records.clone().agree(1usize).count().unwrap(), 5u64);
    assert_eq!(
        records.clone().agree(1).min_score(0.0f64).count().unwrap(),
        1
    );

    let mut streamed = Vec::new();
    let keep = |batch: &[RecordPair]| {
        streamed.extend_from_slice(batch);
        Ok(())
    };
    records.for_each_batch::<Error>(keep).unwrap();
    assert_eq!(streamed, pairs);
    let groups = records.clusters(Clustering::Components).unwrap();
    assert_eq!(
        Vec::from_iter(groups.iter().map(|row| row.cluster)),
        [0, 0, 1, 2]
    );
}

#[test]
fn records_alone_their_scores_and_their_refusals() {
    let alone = people()
        .how(How::Anti)
        .compare(&LIMITS)
        .unwrap()
        .pairs()
        .unwrap();
    let alone = Vec::from_iter(
        alone
            .iter()
            .map(|pair| (pair.left, pair.right, pair.agree, pair.score)),
    );
    assert_eq!(
        alone,
        [(2, Pair::UNMATCHED, 0, 0.0), (3, Pair::UNMATCHED, 0, 0.0)]
    );

    let control = Control::new();
    people()
        .control(&control)
        .compare(&LIMITS)
        .unwrap()
        .count()
        .unwrap();
    let scores: Vec<(i32, u64)> = control.stats().scores;
    assert_eq!(scores, [(0, 1)]);
    assert!(matches!(
        people().max_distance(1).compare(&LIMITS),
        Err(Error::InvalidOptions(_))
    ));
}

#[test]
fn traits_and_defaults() {
    fn plain<T: Copy + Debug + PartialEq + Send + Sync>() {}
    fn hashed<T: Eq + Hash>() {}
    fn shared<T: Clone + Debug + Send + Sync + Unpin>() {}
    plain::<(Limit, Rank, RecordPair)>();
    hashed::<Rank>();
    shared::<RecordJoin>();
    assert_eq!(Rank::default(), Rank::Distance);
}
