//! Random combinations of the matching and result options.

use fastrand::Rng;
use passjoin::internals::JoinInternals;
use passjoin::{
    Clustering, Error, Fold, How, Join, Metric, Pair, Selection, Simd, Strings, Verification,
};

use crate::generate::{METRICS, seeds, strings};
use crate::oracle;
use crate::plans::random_tuning;

/// Few enough symbols to fold by table.
const SYMBOLS: [char; 10] = ['a', 'b', 'e', 's', 'A', 'é', 'É', 'ß', ' ', '-'];

pub struct Rows {
    pub values: Vec<Option<String>>,
    blocks: Vec<Vec<Option<&'static str>>>,
}

impl Rows {
    pub fn strings(&self) -> Strings<'_> {
        let values = Strings::from_fn(self.values.len(), |row| self.values[row].as_deref());
        self.blocks.iter().fold(values, |values, keys| {
            values.with_block(Strings::from_fn(keys.len(), |row| keys[row]))
        })
    }
}

pub struct Scenario {
    pub left: Rows,
    pub right: Option<Rows>,
    pub k: Option<u32>,
    pub percent: Option<usize>,
    pub metric: Metric,
    folds: Vec<Fold>,
    match_empty: bool,
}

impl Scenario {
    pub fn random(random: &mut Rng, is_self_join: bool, blocks: usize) -> Self {
        let (count, len) = (
            random.usize(..90),
            random.choice([0, 2, 5, 10, 20, 40]).unwrap(),
        );
        let mut values: Vec<_> = strings(random, &SYMBOLS, count, len, 2)
            .into_iter()
            .map(Some)
            .collect();
        values
            .iter_mut()
            .filter(|_| random.u8(..15) == 0)
            .for_each(|value| *value = None);
        let others = (!is_self_join).then(|| values.split_off(random.usize(..=count)));
        let mut rows = |values: Vec<Option<String>>| {
            let keys = [
                Some("a"),
                Some("a"),
                Some("a"),
                Some("A"),
                Some("b"),
                Some(" "),
                Some(""),
                None,
            ];
            let blocks = (0..blocks)
                .map(|_| {
                    values
                        .iter()
                        .map(|_| random.choice(keys).unwrap())
                        .collect()
                })
                .collect();
            Rows { values, blocks }
        };
        let (left, right) = (rows(values), others.map(rows));
        let percent = random.bool().then(|| {
            random
                .choice([0, 35, 50, 60, 70, 75, 80, 90, 95, 100])
                .unwrap()
        });
        Scenario {
            left,
            right,
            k: (percent.is_none() || random.bool())
                .then(|| random.choice([0, 1, 2, 3, 4, 1, 2, 9, u32::MAX]).unwrap()),
            percent,
            metric: random.choice(METRICS).unwrap(),
            folds: [Fold::Space, Fold::Case, Fold::Punctuation, Fold::Accents]
                .into_iter()
                .filter(|_| random.u8(..3) == 0)
                .collect(),
            match_empty: random.bool(),
        }
    }

    pub fn folded(&self, text: &str) -> Vec<char> {
        let mut text = text.to_owned();
        let tables = [
            (Fold::Case, &[("A", "a"), ("É", "é"), ("ß", "ss")][..]),
            (Fold::Accents, &[("é", "e"), ("É", "E")]),
            (Fold::Punctuation, &[("-", "")]),
        ];
        for (_, table) in tables.iter().filter(|(fold, _)| self.folds.contains(fold)) {
            table
                .iter()
                .for_each(|(from, to)| text = text.replace(from, to));
        }
        if self.folds.contains(&Fold::Space) {
            text = text
                .split(' ')
                .filter(|word| !word.is_empty())
                .collect::<Vec<_>>()
                .join(" ");
        }
        text.chars().collect()
    }

    pub fn pairs(&self) -> Vec<Pair> {
        let prepared = |rows: &Rows| -> Vec<_> {
            let row = |row: usize| {
                let key = |keys: &Vec<Option<&str>>| {
                    Some(self.folded(keys[row]?)).filter(|key| !key.is_empty())
                };
                let value = Some(self.folded(rows.values[row].as_ref()?))
                    .filter(|value| self.match_empty || !value.is_empty());
                Some((
                    value?,
                    rows.blocks.iter().map(key).collect::<Option<Vec<_>>>()?,
                ))
            };
            (0..rows.values.len()).map(row).collect()
        };
        let (left, right) = (
            prepared(&self.left),
            prepared(self.right.as_ref().unwrap_or(&self.left)),
        );
        oracle::pairs(
            left.len(),
            self.right.as_ref().map(|_| right.len()),
            |a, b| {
                let ((a, a_keys), (b, b_keys)) = (left[a].as_ref()?, right[b].as_ref()?);
                let edits = oracle::distance(self.metric, a, b)?;
                let longer = if self.metric == Metric::Indel {
                    a.len() + b.len()
                } else {
                    a.len().max(b.len())
                };
                let is_similar = self
                    .percent
                    .is_none_or(|percent| 100 * (longer - edits) >= percent * longer);
                (a_keys == b_keys && is_similar && self.k.is_none_or(|k| edits <= k as usize))
                    .then_some(edits)
            },
        )
    }

    pub fn configure<'a>(&self, join: Join<'a>, random: &mut Rng) -> Join<'a> {
        let mut tuning = random_tuning(random);
        tuning.resplit = tuning.resplit.filter(|_| self.k.is_some_and(|k| k < 5));
        let mut join = self
            .folds
            .iter()
            .fold(join, |join, &fold| join.fold(fold))
            .tuning(tuning);
        if let Some(k) = self.k {
            join = join.max_distance(k);
        }
        if let Some(percent) = self.percent {
            join = join.min_similarity(percent as f64 / 100.0);
        }
        join.metric(self.metric)
            .match_empty(self.match_empty)
            .normalize(random.bool())
            .threads(random.usize(1..4))
            .simd(random.choice(Simd::available()).unwrap())
    }

    fn join(&self, random: &mut Rng) -> Join<'_> {
        let left = self.left.strings();
        self.configure(
            self.right
                .as_ref()
                .map_or(Join::within(left.clone()), |right| {
                    Join::between(left, right.strings())
                }),
            random,
        )
    }
}

pub fn any_scenario(random: &mut Rng) -> Scenario {
    let (is_self_join, blocks) = (random.bool(), random.choice([0, 0, 1, 2]).unwrap());
    Scenario::random(random, is_self_join, blocks)
}

pub fn sometimes_serial<'a>(join: Join<'a>, random: &mut Rng) -> Join<'a> {
    if random.u8(..5) == 0 {
        join.serial(Selection::default(), Verification::default())
    } else {
        join
    }
}

#[test]
fn options_combine() {
    for (seed, mut random) in seeds(900) {
        let scenario = any_scenario(&mut random);
        let (mut join, mut expected) = (
            sometimes_serial(scenario.join(&mut random), &mut random),
            scenario.pairs(),
        );
        if random.bool() {
            let (n, keep_ties) = (random.usize(1..5), random.bool());
            (join, expected) = (
                join.best(n).keep_ties(keep_ties),
                oracle::best(&expected, scenario.right.is_none(), n, keep_ties),
            );
        }
        let how = random
            .choice([
                How::Inner,
                How::Left,
                How::Right,
                How::Full,
                How::Semi,
                How::Anti,
            ])
            .unwrap();
        let right = scenario.right.as_ref().map(|right| right.values.len());
        let (join, mut expected) = (
            join.how(how),
            oracle::how(&expected, how, scenario.left.values.len(), right),
        );
        assert_eq!(join.pairs().unwrap(), expected, "seed {seed}");
        assert_eq!(join.count().unwrap(), expected.len() as u64, "seed {seed}");
        let mut unordered = join.unordered(true).pairs().unwrap();
        unordered.sort();
        expected.sort();
        assert_eq!(unordered, expected, "seed {seed}");
    }
}

#[test]
fn clusters_follow_their_definitions() {
    for (seed, mut random) in seeds(300) {
        let blocks = random.usize(..2);
        let scenario = Scenario::random(&mut random, true, blocks);
        let method = random
            .choice([
                Clustering::Components,
                Clustering::Star,
                Clustering::Directional,
            ])
            .unwrap();
        let (most, ratio) = (
            random.choice([None, Some(2), Some(30)]).unwrap(),
            random.choice([10, 11, 20]).unwrap(),
        );
        let values = &scenario.left.values;
        let weights: Vec<u64> = values
            .iter()
            .map(|_| most.map_or(1, |most| random.u64(..=most)))
            .collect();
        let strings = scenario.left.strings();
        let join = Join::within(if most.is_some() {
            strings.with_weights(&weights)
        } else {
            strings
        });
        let mut join = sometimes_serial(scenario.configure(join, &mut random), &mut random);
        if method == Clustering::Directional && ratio != 20 {
            join = join.ratio(ratio as f64 / 10.0);
        }
        let found = join.clusters(method).unwrap();
        let found: Vec<_> = found
            .iter()
            .map(|member| (member.cluster, member.size, member.representative))
            .collect();
        assert_eq!(
            found,
            oracle::clusters(&scenario.pairs(), (values, &weights), method, ratio),
            "seed {seed}"
        );
    }
}

#[test]
fn groups_are_numbered_across_tasks() {
    let strings: Vec<String> = (0..60_000)
        .map(|row| format!("{0:05}{0:05}{1}", row % 25_000, row / 25_000))
        .collect();
    for method in [
        Clustering::Components,
        Clustering::Star,
        Clustering::Directional,
    ] {
        for (row, member) in (0..).zip(Join::within(&strings).threads(3).clusters(method).unwrap())
        {
            let (first, size) = (row % 25_000, if row % 25_000 < 10_000 { 3 } else { 2 });
            assert_eq!(
                (member.cluster, member.size, member.representative),
                (first, size, first)
            );
        }
    }
}

#[test]
fn shards_are_disjoint_and_complete_under_any_plans() {
    for (seed, mut random) in seeds(150) {
        let (scenario, parts, collapse) = (
            any_scenario(&mut random),
            random.u32(1..8),
            random.choice([None, Some(true)]).unwrap(),
        );
        let mut found = Vec::new();
        for part in 0..parts {
            // Collapsing is the one choice that shards must share, and the engine makes it from the input alone.
            let tuning = passjoin::internals::Tuning {
                collapse,
                resplit: None,
                ..random_tuning(&mut random)
            };
            let join = scenario.join(&mut random).tuning(tuning).shard(part, parts);
            let pairs = join.pairs().unwrap();
            assert_eq!(join.count().unwrap(), pairs.len() as u64, "seed {seed}");
            found.extend(pairs);
        }
        found.sort();
        assert_eq!(found, scenario.pairs(), "seed {seed}");
    }
}

#[test]
fn the_similarity_boundary_is_exact() {
    let count = |similarity| {
        Join::within(&["abcde", "abcdx"])
            .min_similarity(similarity)
            .count()
            .unwrap()
    };
    assert_eq!(
        [count(0.8), count(0.800000000000001), count(1e-300)],
        [1, 0, 1]
    );
    assert_eq!(
        Join::within(&["", ""]).min_similarity(1.0).count().unwrap(),
        1
    );
}

#[test]
fn options_without_meaning_are_refused() {
    let join = || Join::within(&["a", "b"]);
    let refused = [
        join().best(0).count(),
        join().keep_ties(true).count(),
        join().margin(1).count(),
        join().best(2).margin(1).count(),
        join().rank(passjoin::Rank::Similarity).count(),
        join().one_to_one(true).count(),
        Join::between(&["a"], &["b"])
            .one_to_one(true)
            .best(1)
            .count(),
        Join::between(&["a"], &["b"])
            .one_to_one(true)
            .shard(0, 2)
            .count(),
        join().threads(0).count(),
        join().min_similarity(f64::NAN).count(),
        join().shard(2, 2).count(),
        join().shard(0, 2).best(1).count(),
        join().shard(0, 2).how(How::Anti).count(),
        join().shard(0, 2).clusters(Clustering::Star).map(|_| 0),
        join().ratio(2.0).clusters(Clustering::Star).map(|_| 0),
        join()
            .ratio(0.5)
            .clusters(Clustering::Directional)
            .map(|_| 0),
        Join::within(Strings::from(&["a", "a"]).with_weights(&[u64::MAX, 1]))
            .clusters(Clustering::Star)
            .map(|_| 0),
        Join::between(&["a"], &["b"])
            .clusters(Clustering::Star)
            .map(|_| 0),
        Join::between(&["a"], Strings::bytes(&[b"a"])).count(),
        Join::within(Strings::bytes(&[b"a"]))
            .fold(Fold::Case)
            .count(),
        Join::within(Strings::from(&["a", "b"]).with_block(&["key"])).count(),
        Join::between(Strings::from(&["a"]).with_block(&["key"]), &["a"]).count(),
    ];
    for (at, outcome) in refused.into_iter().enumerate() {
        assert!(
            matches!(outcome, Err(Error::InvalidOptions(_))),
            "case {at}: {outcome:?}"
        );
    }
}
