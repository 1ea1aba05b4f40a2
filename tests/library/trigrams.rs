//! The join by trigrams, against a comparison of every pair of rows.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{
    Clustering, Control, Error, Fold, Join, Match, Metric, Pair, Rank, Selection, Simd, Strings,
    Verification,
};

use crate::generate::{HOWS, alphabet, seeds, strings, word};
use crate::oracle;
use crate::plans::count;

/// The words of `text`. It knows only the symbols that these tests use.
pub fn words(text: &str) -> Vec<String> {
    let folded = text.to_lowercase().replace('é', "e");
    let kept = folded.replace(['-', '+', '😀'], "");
    kept.split_whitespace().map(String::from).collect()
}

fn trigrams(text: &str) -> BTreeSet<[char; 3]> {
    let padded = |word: &String| Vec::from_iter(format!(" {word} ").chars());
    let of_word = |word: Vec<char>| Vec::from_iter(word.array_windows().copied());
    words(text).iter().map(padded).flat_map(of_word).collect()
}

/// The square of a similarity, as a fraction.
#[derive(Clone, Copy)]
pub struct Squared(u128, u128);

impl Squared {
    pub fn reaches(self, percent: u32) -> bool {
        self.0 > 0 && self.0 * 100 * 100 >= self.1 * u128::from(percent).pow(2)
    }

    pub fn root(self) -> f64 {
        (self.0 as f64 / self.1 as f64).sqrt()
    }

    fn compare(self, other: Squared) -> Ordering {
        (self.0 * other.1).cmp(&(other.0 * self.1))
    }
}

/// Each value's trigrams with their weights, which come from the values from `first_right` on.
pub struct WeighedSets(Vec<BTreeMap<[char; 3], u128>>);

impl WeighedSets {
    pub fn new(values: &[Option<String>], first_right: usize) -> Self {
        let sets = Vec::from_iter(
            values
                .iter()
                .map(|value| trigrams(value.as_deref().unwrap_or(""))),
        );
        let mut rows_with = HashMap::<[char; 3], f64>::new();
        for &gram in sets[first_right..].iter().flatten() {
            *rows_with.entry(gram).or_default() += 1.0;
        }
        let rows = sets[first_right..]
            .iter()
            .filter(|set| !set.is_empty())
            .count() as f64;
        let weighed = |&gram: &[char; 3]| {
            let rarity = ((rows + 1.0) / rows_with.get(&gram).unwrap_or(&1.0)).ln();
            (gram, (256.0 * rarity.powi(2)).ceil() as u128)
        };
        WeighedSets(
            sets.iter()
                .map(|set| set.iter().map(weighed).collect())
                .collect(),
        )
    }

    /// The similarity and the distance.
    pub fn compare(&self, a: usize, b: usize) -> (Squared, usize) {
        let [a, b] = [a, b].map(|row| &self.0[row]);
        let shared = Vec::from_iter(a.keys().filter_map(|gram| b.get(gram)));
        let weights = a.values().sum::<u128>() * b.values().sum::<u128>();
        let squared = Squared(shared.iter().copied().sum::<u128>().pow(2), weights);
        (squared, a.len() + b.len() - 2 * shared.len())
    }
}

struct Case {
    values: Vec<Option<String>>,
    /// The rows of the left input, unless it is a self-join.
    left: Option<usize>,
    blocks: Option<Vec<Option<&'static str>>>,
    weights: Vec<u64>,
    percent: Option<u32>,
    sets: WeighedSets,
}

impl Case {
    fn random(random: &mut Rng, is_self_join: bool) -> Self {
        let symbols: &[char] = match random.u8(..3) {
            0 => &['a', 'b', '1'],
            1 => &[
                'a', 'B', 'b', 'é', 'e', '-', '+', '\t', '😀', '字', 'ж', 'Ж',
            ],
            _ => &Vec::from_iter('a'..='z'),
        };
        // Longer values get longer signatures.
        let (most_words, most_rows) = random
            .choice([(1, 150), (3, 90), (3, 90), (30, 30), (70, 16)])
            .unwrap();
        let sizes = [random.usize(1..5 + most_words * 4), random.usize(..6)];
        let known = strings(random, symbols, sizes[0], sizes[1], 1);
        let mut values: Vec<Option<String>> = Vec::new();
        for _ in 0..random.usize(..most_rows) {
            let mut words = match random.choice(&values) {
                Some(Some(earlier)) if random.bool() => earlier.split(' ').collect(),
                _ => Vec::from_iter(
                    (0..random.usize(..=most_words))
                        .map(|_| &known[random.usize(..known.len())][..]),
                ),
            };
            match random.u8(..4) {
                0 => random.shuffle(&mut words),
                1 => words.push(random.choice(&known).unwrap()),
                2 => _ = words.pop(),
                _ => {}
            }
            values.push((random.u8(..12) > 0).then(|| words.join(" ")));
        }
        let len = values.len();
        let left = (!is_self_join).then(|| random.usize(..=len));
        let keys = [Some("x"), Some("x"), Some("X"), Some("-"), None];
        let most_weight = random.u64(..3);
        Case {
            sets: WeighedSets::new(&values, left.unwrap_or(0)),
            values,
            left,
            blocks: (random.u8(..4) == 0)
                .then(|| (0..len).map(|_| random.choice(keys).unwrap()).collect()),
            weights: (0..len).map(|_| random.u64(..=most_weight)).collect(),
            percent: random.choice([0, 5, 30, 50, 70, 80, 90, 100]),
        }
    }

    fn first_right(&self) -> usize {
        self.left.unwrap_or(0)
    }

    fn side(&self, start: usize, end: usize) -> Strings<'_> {
        let values = Strings::from_fn(end - start, move |row| self.values[start + row].as_deref());
        let blocks = self.blocks.iter();
        let blocks = blocks.map(|keys| Strings::from_fn(end - start, move |row| keys[start + row]));
        blocks
            .fold(values, Strings::with_block)
            .with_weights(&self.weights[start..end])
    }

    fn join(&self, random: &mut Rng) -> Join<'_> {
        let right = self.side(self.first_right(), self.values.len());
        let join = match self.left {
            Some(left) => Join::between(self.side(0, left), right),
            None => Join::within(right),
        };
        self.configure(join, random)
    }

    fn configure<'a>(&self, join: Join<'a>, random: &mut Rng) -> Join<'a> {
        let tuning = Tuning {
            collapse: Some(random.bool()),
            kept_matches: random.bool().then(|| random.usize(20..200)),
            list_entries: random.bool().then(|| random.usize(50..500)),
            long_list: random.bool().then(|| random.usize(..10)),
            filter_patience: random.bool().then(|| random.u64(..400)),
            ..Tuning::default()
        };
        let similarity = self.percent.map(|percent| f64::from(percent) / 100.0);
        (similarity.into_iter().fold(join, Join::min_similarity))
            .metric(Metric::Trigram)
            .simd(random.choice(Simd::available()).unwrap())
            .threads(random.usize(1..4))
            .tuning(tuning)
    }

    fn compare(&self, pair: &Pair) -> (Squared, usize) {
        self.sets
            .compare(pair.left as usize, self.first_right() + pair.right as usize)
    }

    /// The matches, in both directions in a self-join.
    fn matches(&self) -> Vec<Pair> {
        let first_right = self.first_right();
        let right = self.values.len() - first_right;
        oracle::pairs(self.left.unwrap_or(right), Some(right), |a, b| {
            let b = first_right + b;
            let (similarity, distance) = self.sets.compare(a, b);
            let is_in_block = |keys: &Vec<Option<&str>>| keys[a].is_some() && keys[a] == keys[b];
            let is_match = a != b && similarity.reaches(self.percent.unwrap_or(0));
            (is_match && self.blocks.as_ref().is_none_or(is_in_block)).then_some(distance)
        })
    }

    /// The matches, each with the number of more similar ones as its distance.
    fn ranked(&self) -> Vec<Pair> {
        oracle::ranked(
            &self.matches(),
            |pair| self.compare(pair).0,
            |a, b| b.compare(*a),
        )
    }

    fn with_distances(&self, ranked: Vec<Pair>) -> Vec<Pair> {
        let restored = |pair: Pair| Pair {
            distance: self.compare(&pair).1 as u32,
            ..pair
        };
        ranked.into_iter().map(restored).collect()
    }
}

#[test]
fn pairs_are_those_of_a_brute_force() {
    let mut paths = BTreeMap::from([("list_passes", 0), ("multiplied_rows", 0)]);
    for (seed, mut random) in seeds(500) {
        let is_self_join = random.bool();
        let mut case = Case::random(&mut random, is_self_join);
        let choice = random.u8(..if is_self_join { 2 } else { 3 });
        case.percent = case.percent.filter(|_| choice == 0 || random.bool());
        let weights = &case.weights[case.first_right()..];
        let n = random.usize(1..4);
        let keep_ties = random.bool();
        let join = case.join(&mut random);
        let (join, expected) = match choice {
            0 => {
                let is_listed = |pair: &Pair| !is_self_join || pair.left < pair.right;
                (join, case.ranked().into_iter().filter(is_listed).collect())
            }
            1 => (
                join.best(n).keep_ties(keep_ties),
                oracle::best_by_weight(&case.ranked(), weights, n, keep_ties),
            ),
            _ => (
                join.one_to_one(true),
                oracle::one_to_one(&case.ranked(), weights),
            ),
        };
        let how = random.choice(HOWS).unwrap();
        let rows = case.left.unwrap_or(case.values.len());
        let right = case.left.map(|_| weights.len());
        let expected = oracle::how(&case.with_distances(expected), how, rows, right);

        let control = Control::new();
        let join = join.how(how).control(&control);
        assert_eq!(join.count().unwrap(), expected.len() as u64, "seed {seed}");
        for (name, runs) in &mut paths {
            *runs += u64::from(count(control.stats().counters, name) > 1);
        }
        let similarities = join.similarities().unwrap();
        assert_eq!(
            join.reusing(&similarities).pairs().unwrap(),
            expected,
            "seed {seed}"
        );
        for pair in &expected {
            let is_alone = pair.left.max(pair.right) == Pair::UNMATCHED;
            match similarities.of(pair) {
                Some(found) => assert!((found - case.compare(pair).0.root()).abs() < 1e-12),
                None => assert!(is_alone, "seed {seed}"),
            }
        }
    }
    assert!(paths.values().all(|&runs| runs > 20), "{paths:?}");
}

#[test]
fn shards_are_disjoint_and_complete() {
    for (seed, mut random) in seeds(60) {
        let is_self_join = random.bool();
        let case = Case::random(&mut random, is_self_join);
        let join = case.join(&mut random);
        let part = |part| {
            join.clone()
                .threads(1 + part as usize)
                .shard(part, 3)
                .pairs()
                .unwrap()
        };
        let mut found: Vec<Pair> = (0..3).flat_map(part).collect();
        found.sort();
        let mut expected = case.matches();
        expected.retain(|pair| !is_self_join || pair.left < pair.right);
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn clusters_are_those_of_a_brute_force() {
    for (seed, mut random) in seeds(100) {
        let case = Case::random(&mut random, true);
        let method = random.choice(crate::generate::METHODS).unwrap();
        let word_set = |value: &str| BTreeSet::from_iter(words(value));
        let words = Vec::from_iter(
            case.values
                .iter()
                .map(|value| value.as_deref().map(word_set)),
        );
        let is_copy = |a: u32, b: u32| words[a as usize] == words[b as usize];
        let rows = (&case.values[..], &case.weights[..]);
        let expected = oracle::clusters_of_ranked(&case.ranked(), is_copy, |_| 1.0, rows, method);
        let found = case.join(&mut random).clusters(method).unwrap();
        let found = found
            .iter()
            .map(|row| (row.cluster, row.size, row.representative));
        assert_eq!(Vec::from_iter(found), expected, "seed {seed}");
    }
}

#[test]
fn an_index_answers_as_a_brute_force_does() {
    for (seed, mut random) in seeds(100) {
        let mut case = Case::random(&mut random, false);
        case.blocks = None;
        let known = Join::within(case.side(case.first_right(), case.values.len()));
        let index = case.configure(known, &mut random).index().unwrap();
        let in_order = |case: &Case| {
            case.with_distances(oracle::best(&case.ranked(), false, usize::MAX, false))
        };
        let within = in_order(&case);
        case.percent = None;
        let all = in_order(&case);
        for (left, query) in (0..).zip(&case.values[..case.first_right()]) {
            let check = |found: Vec<Match>, pairs: &[Pair], most: usize| {
                let expected =
                    Vec::from_iter(pairs.iter().filter(|pair| pair.left == left).take(most));
                assert_eq!(found.len(), expected.len(), "seed {seed}");
                for (found, pair) in found.iter().zip(expected) {
                    assert_eq!(
                        (found.position, found.distance),
                        (pair.right, pair.distance),
                        "seed {seed}"
                    );
                    assert!((found.similarity - case.compare(pair).0.root()).abs() < 1e-12);
                }
            };
            let query = query.as_deref().unwrap_or("");
            let n = random.usize(..5);
            check(index.search(query), &within, usize::MAX);
            check(Vec::from_iter(index.nearest(query)), &within, 1);
            check(index.nearest_n(query, n), &all, n);
        }
    }
}

/// These have more trigrams than fit in one unit of a set, and lists of more than one stretch.
#[test]
fn large_vocabularies_and_long_lists_lose_no_pair() {
    let mut random = Rng::with_seed(1);
    let symbols = Vec::from_iter(('一'..).take(3000));
    let wide = strings(&mut random, &symbols, 300, 500, 40);
    let short = |_| String::from_iter(word(&mut random, &alphabet(2), 12));
    let dense: Vec<String> = (0..4000).map(short).collect();
    for (values, left) in [(wide, 40), (dense, 5)] {
        let values = Vec::from_iter(values.into_iter().rev().map(Some));
        let case = Case {
            sets: WeighedSets::new(&values, left),
            weights: vec![0; values.len()],
            values,
            left: Some(left),
            blocks: None,
            percent: Some(70),
        };
        let expected = case.matches();
        assert!(expected.len() > 10);
        for filter_patience in [None, Some(0)] {
            let tuning = Tuning {
                filter_patience,
                collapse: Some(false),
                ..Tuning::default()
            };
            assert_eq!(
                case.join(&mut random).tuning(tuning).pairs().unwrap(),
                expected
            );
        }
    }
}

#[test]
fn words_keep_letters_marks_and_numbers_of_any_script() {
    let distance = |a: &str, b: &str, folds: &[Fold]| {
        let values = [a, b];
        let join = Join::within(&values)
            .metric(Metric::Trigram)
            .min_similarity(0.0);
        let pairs = folds
            .iter()
            .copied()
            .fold(join, Join::fold)
            .pairs()
            .unwrap();
        pairs.first().map(|pair| pair.distance)
    };
    assert_eq!(distance("Oak", "oaks", &[]), Some(3));
    assert_eq!(distance("STRASSE  Café", "cafe\u{a0}Straße", &[]), Some(0));
    assert_eq!(distance("AT&T, Inc. ©", "att inc", &[]), Some(0));
    assert_eq!(
        distance("Rolls-Royce", "royce rolls", &[Fold::Words]),
        Some(0)
    );
    assert_eq!(distance("किताब ४", "किताब", &[]), Some(1));
    assert_eq!(distance("किताब", "कताब", &[]), Some(5));
    assert_eq!(distance("?!", "?!", &[]), None);
}

#[test]
fn options_that_count_edits_are_refused() {
    let join = || Join::within(&["ab", "ac"]).metric(Metric::Trigram);
    let bytes = Join::within(Strings::bytes(&[b"ab"])).metric(Metric::Trigram);
    let serial = join().serial(Selection::default(), Verification::default());
    let refused = [
        join().count(),
        join().clusters(Clustering::Components).map(|_| 0),
        join().best(1).max_distance(u32::MAX).count(),
        join().best(1).margin(1).count(),
        join().best(1).rank(Rank::Distance).count(),
        serial.best(1).count(),
        bytes.best(1).count(),
        join().index().unwrap().search_within("ab", 1).map(|_| 0),
    ];
    for (at, outcome) in refused.into_iter().enumerate() {
        assert!(
            matches!(outcome, Err(Error::InvalidOptions(_))),
            "case {at}: {outcome:?}"
        );
    }
}

#[test]
fn progress_ends_at_one_and_a_cancelled_join_stops() {
    let values = strings(&mut Rng::with_seed(1), &alphabet(4), 2000, 9, 2);
    let control = Control::new();
    let join = Join::within(&values)
        .metric(Metric::Trigram)
        .min_similarity(0.3)
        .control(&control);
    join.count().unwrap();
    assert_eq!(control.progress(), 1.0);
    let outcome = join.unordered(true).batch_size(10).for_each_batch(|_| {
        control.cancel();
        Ok::<(), Error>(())
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
}
