//! The Rust API of the first release.

use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use passjoin::{
    Clustering, Control, Counters, Error, Fold, How, Index, Join, MAX_ROWS, MAX_VALUE_BYTES, Match,
    Membership, Metric, Pair, Phase, Selection, Simd, Stats, Strings, Verification, join, par_join,
    par_self_join, self_join,
};

const LEFT: [&str; 4] = ["abcde", "zzzzz", "abcdx", "bcde"];
const RIGHT: [&str; 3] = ["qqqqq", "abcdx", "abcde"];
const NONE: u32 = Pair::UNMATCHED;

fn triples(pairs: Result<Vec<Pair>, Error>) -> Vec<(u32, u32, u32)> {
    pairs
        .unwrap()
        .into_iter()
        .map(
            |Pair {
                 left,
                 right,
                 distance,
             }| (left, right, distance),
        )
        .collect()
}

#[test]
fn the_four_functions() {
    for pairs in [par_self_join(&LEFT, 1), self_join(&LEFT, 1)] {
        assert_eq!(triples(pairs), [(0, 2, 1), (0, 3, 1)]);
    }
    let owned = RIGHT.map(String::from).to_vec();
    for pairs in [
        par_join::<&str, String>(&LEFT, &owned, 0),
        join(&LEFT, &owned, 0),
    ] {
        assert_eq!(triples(pairs), [(0, 2, 0), (2, 1, 0)]);
    }
    assert_eq!(
        par_self_join::<&str>(&["", "é"], 1).unwrap(),
        [Pair {
            left: 0,
            right: 1,
            distance: 1
        }]
    );
    const { assert!(MAX_ROWS >= i32::MAX as usize && MAX_VALUE_BYTES >= 64 << 20) };
}

#[test]
fn what_matches() {
    let count =
        |strings: [&str; 2], set: fn(Join) -> Join| set(Join::within(&strings)).count().unwrap();
    assert_eq!(count(["form", "from"], |join| join), 0);
    assert_eq!(
        count(["form", "from"], |join| join
            .max_distance(2)
            .metric(Metric::Levenshtein)),
        1
    );
    assert_eq!(
        count(["form", "for"], |join| join.metric(Metric::Hamming)),
        0
    );
    assert_eq!(
        count(["abcde", "abcxy"], |join| join.min_similarity(0.6)),
        1
    );
    assert_eq!(
        count(["abcde", "abcxy"], |join| join
            .min_similarity(0.6)
            .max_distance(1)),
        0
    );
    assert_eq!(
        count(["\u{E9}", "e\u{301}"], |join| join.max_distance(0)),
        0
    );
    assert_eq!(
        count(["\u{E9}", "e\u{301}"], |join| join
            .max_distance(0)
            .normalize(true)),
        1
    );
    assert_eq!(count(["", "a"], |join| join.match_empty(false)), 0);
    for (fold, strings) in [
        (Fold::Case, ["Straße", "STRASSE"]),
        (Fold::Accents, ["café", "cafe"]),
        (Fold::Space, [" a  b", "a b"]),
        (Fold::Punctuation, ["O'Neil", "ONeil"]),
    ] {
        assert_eq!(
            triples(Join::within(&strings).fold(fold).pairs()),
            [(0, 1, 0)],
            "{fold:?}"
        );
    }
    assert_eq!(
        Join::within(&["Søren", "Soren"])
            .fold(Fold::Accents)
            .max_distance(0)
            .count()
            .unwrap(),
        0
    );
}

#[test]
fn kinds_of_strings() {
    let bytes = [&b"\xFFa"[..], b"\xFEa"];
    assert_eq!(
        triples(Join::within(Strings::bytes(&bytes)).pairs()),
        [(0, 1, 1)]
    );
    let some = Strings::from_fn(4, |row| (row != 2).then(|| LEFT[row]));
    assert_eq!(triples(Join::within(some).pairs()), [(0, 3, 1)]);
    let blocked = Strings::from(&LEFT[..]).with_block(&["x", "x", "x", "y"]);
    assert_eq!(triples(Join::within(blocked).pairs()), [(0, 2, 1)]);
    assert_eq!(Join::within(&LEFT.to_vec()).count().unwrap(), 2);
}

#[test]
fn kinds_of_results() {
    let join = || Join::between(&LEFT, &RIGHT).max_distance(0);
    let how = |how| triples(join().how(how).pairs());
    assert_eq!(how(How::Inner), [(0, 2, 0), (2, 1, 0)]);
    assert_eq!(
        how(How::Left),
        [(0, 2, 0), (1, NONE, 0), (2, 1, 0), (3, NONE, 0)]
    );
    assert_eq!(how(How::Right), [(0, 2, 0), (2, 1, 0), (NONE, 0, 0)]);
    assert_eq!(how(How::Full).len(), 5);
    assert_eq!(how(How::Semi), [(0, NONE, 0), (2, NONE, 0)]);
    assert_eq!(how(How::Anti), [(1, NONE, 0), (3, NONE, 0)]);
    assert_eq!(
        triples(Join::within(&LEFT).best(1).pairs()),
        [(0, 2, 1), (2, 0, 1), (3, 0, 1)]
    );
    assert_eq!(
        Join::within(&LEFT).best(1).keep_ties(true).count().unwrap(),
        4
    );
    assert_eq!(
        (0..3)
            .map(|part| join().shard(part, 3).count().unwrap())
            .sum::<u64>(),
        2
    );

    for (method, expected) in [
        (Clustering::Components, [(0, 3, 0), (0, 3, 0), (0, 3, 0)]),
        (Clustering::Star, [(0, 2, 0), (0, 2, 0), (1, 1, 2)]),
    ] {
        let groups: Vec<Membership> = Join::within(&["aa", "ab", "bb"]).clusters(method).unwrap();
        assert_eq!(
            Vec::from_iter(
                groups
                    .iter()
                    .map(|row| (row.cluster, row.size, row.representative))
            ),
            expected
        );
    }
}

#[test]
fn ways_of_running() {
    let join = || {
        Join::within(&LEFT)
            .threads(2)
            .sort_memory(1 << 20)
            .batch_size(1)
    };
    for simd in [
        Simd::Auto,
        Simd::Scalar,
        Simd::Avx2,
        Simd::Avx512,
        Simd::Neon,
    ] {
        match join().simd(simd).count() {
            Err(Error::SimdUnavailable(level)) => {
                assert!(level == simd && !Simd::available().contains(&simd))
            }
            counted => assert_eq!(counted.unwrap(), 2, "{simd}"),
        }
    }
    let selections = [
        Selection::Length,
        Selection::Shift,
        Selection::Position,
        Selection::MultiMatch,
    ];
    let verifications = [
        Verification::Banded,
        Verification::LengthAware,
        Verification::Extension,
        Verification::SharePrefix,
    ];
    for (selection, verification) in selections.into_iter().zip(verifications) {
        assert_eq!(join().serial(selection, verification).count().unwrap(), 2);
    }
    let mut sizes = Vec::new();
    let streamed = join()
        .unordered(true)
        .for_each_batch::<Error>(|pairs: &[Pair]| {
            sizes.push(pairs.len());
            Ok(())
        });
    assert!(streamed.is_ok() && sizes == [1, 1]);
    assert!(matches!(
        join().threads(0).count(),
        Err(Error::InvalidOptions(_))
    ));
}

#[test]
fn control_and_stats() {
    let control = Control::new();
    let serial = Join::within(&LEFT).serial(Selection::default(), Verification::default());
    serial.control(&control).count().unwrap();
    let Stats {
        phases,
        counters,
        peak_index_bytes,
        simd,
        threads,
        ..
    } = control.stats();
    let Phase {
        name,
        elapsed,
        work,
        span,
        ..
    } = phases[0];
    assert!(name == "fold" && elapsed > Duration::ZERO && span <= work);
    let mut all = Counters::default();
    all += counters;
    assert!(
        [
            all.substrings,
            all.candidates,
            all.verified,
            all.dp_cells,
            peak_index_bytes
        ]
        .iter()
        .all(|&n| n > 0u64)
    );
    assert!(
        simd == Simd::Scalar
            && threads > 0usize
            && control.progress() == 1.0
            && !control.is_cancelled()
    );
    control.cancel();
    assert!(matches!(
        Join::within(&LEFT).control(&control).pairs(),
        Err(Error::Cancelled)
    ));
}

#[test]
fn an_index() {
    let found =
        |all: Vec<Match>| Vec::from_iter(all.iter().map(|found| (found.position, found.distance)));
    let index = Index::new(&LEFT, 1).unwrap();
    assert_eq!(found(index.search("abcdx")), [(2, 0), (0, 1)]);
    assert_eq!(found(index.search_within("abcdx", 0).unwrap()), [(2, 0)]);
    assert!(matches!(
        index.search_within("abcdx", 2),
        Err(Error::InvalidOptions(_))
    ));
    assert_eq!(index.nearest("zzzz").map(|found| found.position), Some(1));
    assert_eq!(index.nearest("zz"), None);
    let folded = Join::within(&LEFT)
        .fold(Fold::Case)
        .min_similarity(0.9)
        .index()
        .unwrap();
    assert_eq!(found(folded.search("ABCDE")), [(0, 0)]);
}

#[test]
fn traits_and_defaults() {
    fn plain<T: Copy + Debug + Eq + Hash + Send + Sync>() {}
    fn shared<T: Debug + Send + Sync + Unpin>() {}
    fn cloned<T: Clone + Default + Debug + Send + Sync>() {}
    fn caught<T: UnwindSafe + RefUnwindSafe>() {}
    plain::<(
        Pair,
        Match,
        Membership,
        Fold,
        Metric,
        How,
        Clustering,
        Simd,
        Selection,
        Verification,
    )>();
    shared::<(Index, Join, Strings, Error)>();
    cloned::<(Control, Stats, Counters)>();
    caught::<(Pair, Match, Stats)>();
    let describe = |error: Error| match error {
        Error::TooManyRows { rows, .. } => rows.to_string(),
        Error::ValueTooLong {
            position, bytes, ..
        } => (position + bytes).to_string(),
        Error::Spill { folder, cause, .. } => format!("{} {:?}", folder.display(), cause.kind()),
        Error::Threads(why) | Error::InvalidOptions(why) => why,
        other => Box::<dyn std::error::Error + Send + Sync>::from(other).to_string(),
    };
    assert!(describe(Error::Cancelled).contains("cancelled"));
    assert_eq!(
        (
            Metric::Levenshtein,
            How::Inner,
            Clustering::Components,
            Simd::Auto
        ),
        Default::default()
    );
    assert_eq!(
        (Selection::MultiMatch, Verification::SharePrefix),
        Default::default()
    );
}
