//! Forces each of the engine's plans on small inputs, and checks from the counters that it ran.

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Tuning, counters};
use passjoin::{Control, Counters, Metric, Simd};

use crate::generate::{Case, METRICS, alphabet, edited, seeds, strings, word};
use crate::oracle;

pub fn random_tuning(random: &mut Rng) -> Tuning {
    let mut choice = || {
        random
            .choice([None, Some(false), Some(true), Some(true)])
            .unwrap()
    };
    Tuning {
        wide_codes: choice(),
        collapse: choice(),
        packed: choice().map(|packed| !packed),
        wide_bands: choice(),
        fitted_cuts: choice(),
        anchored_cuts: choice(),
        heavy_lists: choice(),
        planes: choice(),
        diagonal_masks: choice(),
        tiles: choice().map(|tiles| !tiles),
        votes: choice(),
        sweep: choice(),
        banded_lanes: choice(),
        // Forced on every list, this makes a great many small indices.
        resplit: choice().filter(|_| random.u8(..4) == 0),
        // Forced on every list, this makes a great many trials.
        list_votes: (random.u8(..16) == 0).then_some(true),
        raised_limits: random.bool().then(|| random.usize(..6)),
        kept_matches: random.bool().then(|| random.usize(..200)),
        sort_run: random.bool().then(|| random.usize(1..300)),
        first_star_batch: random.bool().then(|| random.usize(1..8)),

        wide_sort_keys: random.bool(),
        ..Tuning::default()
    }
}

pub fn count(all: Counters, name: &str) -> u64 {
    counters(&all)
        .into_iter()
        .find(|counter| counter.0 == name)
        .unwrap()
        .1
}

fn check(case: &Case, tuning: &Tuning, label: &str, counter: impl Fn(Counters) -> u64) -> Vec<u64> {
    let expected = case.expected();
    let run = |simd| {
        let control = Control::new();
        let pairs = case
            .join()
            .simd(simd)
            .tuning(tuning.clone())
            .control(&control)
            .pairs()
            .unwrap();
        assert!(pairs == expected, "{label}, {simd}, {tuning:?}");
        assert_eq!(control.stats().simd, simd);
        counter(control.stats().counters)
    };
    Simd::available().into_iter().map(run).collect()
}

/// The plan must have run, at every level, in a fair part of the cases.
fn force(tuning: Tuning, cases: u64, counter: impl Fn(Counters) -> u64) {
    let (tuning, mut reached) = (
        Tuning {
            packed: Some(false),
            tiles: tuning.tiles.or(Some(false)),
            ..tuning
        },
        0,
    );
    for (seed, mut random) in seeds(cases) {
        let mut case = Case::of_any_metric(&mut random);
        if tuning.resplit == Some(true) {
            case.k = case.k.min(3);
        }
        reached += u64::from(
            check(&case, &tuning, &format!("seed {seed}"), &counter)
                .iter()
                .all(|&count| count > 0),
        );
    }
    assert!(
        reached >= cases / 20,
        "only {reached} cases reached the plan"
    );
}

fn heavy() -> Tuning {
    Tuning {
        tiles: Some(false),
        packed: Some(false),
        heavy_lists: Some(true),
        wide_bands: Some(false),
        ..Tuning::default()
    }
}

#[test]
fn bit_planes() {
    force(
        Tuning {
            planes: Some(true),
            fitted_cuts: Some(false),
            ..heavy()
        },
        150,
        |counters| count(counters, "plane_tiles"),
    );
}

#[test]
fn scanned_tiles() {
    force(
        Tuning {
            planes: Some(false),
            fitted_cuts: Some(false),
            ..heavy()
        },
        80,
        |counters| count(counters, "scanned_tiles"),
    );
}

#[test]
fn light_lists_by_diagonal_masks() {
    let tuning = Tuning {
        heavy_lists: Some(false),
        fitted_cuts: Some(false),
        diagonal_masks: Some(true),
        ..Tuning::default()
    };
    force(tuning, 150, |counters| count(counters, "masked_batches"));
}

#[test]
fn light_lists_by_diagonal_transition() {
    let tuning = Tuning {
        heavy_lists: Some(false),
        diagonal_masks: Some(false),
        ..Tuning::default()
    };
    force(tuning, 80, |counters| {
        if count(counters, "masked_batches") == 0 {
            counters.verified
        } else {
            0
        }
    });
}

#[test]
fn resplit_lists() {
    force(
        Tuning {
            resplit: Some(true),
            fitted_cuts: Some(true),
            ..heavy()
        },
        40,
        |counters| count(counters, "resplit_lists"),
    );
}

#[test]
fn voting_lists() {
    force(
        Tuning {
            list_votes: Some(true),
            fitted_cuts: Some(false),
            ..heavy()
        },
        60,
        |counters| count(counters, "voted_list_tiles"),
    );
}

#[test]
fn wide_bands() {
    let tuning = Tuning {
        wide_bands: Some(true),
        fitted_cuts: Some(false),
        anchored_cuts: Some(false),
        ..Tuning::default()
    };
    force(tuning, 80, |counters| count(counters, "wide_bands"));
}

#[test]
fn anchored_cuts() {
    for (masks, fitted) in [(true, false), (false, false), (true, true)] {
        let tuning = Tuning {
            wide_bands: Some(true),
            anchored_cuts: Some(true),
            ..Tuning::default()
        };
        let tuning = Tuning {
            diagonal_masks: Some(masks),
            fitted_cuts: Some(fitted),
            ..tuning
        };
        force(tuning, 60, |counters| count(counters, "anchored_bands"));
    }
}

#[test]
fn fitted_cuts() {
    force(
        Tuning {
            fitted_cuts: Some(true),
            ..Tuning::default()
        },
        80,
        |counters| count(counters, "fitted_bands"),
    );
}

fn tiled() -> Tuning {
    Tuning {
        tiles: Some(true),
        votes: Some(false),
        ..Tuning::default()
    }
}

#[test]
fn voted_tiles() {
    force(
        Tuning {
            votes: Some(true),
            ..tiled()
        },
        200,
        |counters| count(counters, "voted_tiles"),
    );
}

#[test]
fn swept_tiles() {
    force(
        Tuning {
            sweep: Some(true),
            ..tiled()
        },
        150,
        |counters| count(counters, "swept_tiles"),
    );
}

#[test]
fn unfiltered_tiles_in_banded_lanes() {
    let tuning = Tuning {
        sweep: Some(false),
        banded_lanes: Some(true),
        ..tiled()
    };
    force(tuning, 150, |counters| {
        count(counters, "unfiltered_tiles").min(count(counters, "banded_batches"))
    });
}

/// Several tiles of each length, and several tasks for each tile.
#[test]
fn bands_longer_than_a_tile() {
    for (seed, mut random) in seeds(4) {
        let mut left = strings(
            &mut random,
            &alphabet([4, 26, 400][seed as usize % 3]),
            4000,
            12,
            1,
        );
        let right = (seed % 2 == 1).then(|| left.split_off(2200));
        let case = Case {
            left,
            right,
            k: 3,
            metric: METRICS[seed as usize % 4],
        };
        let expected = case
            .join()
            .serial(Default::default(), Default::default())
            .pairs()
            .unwrap();
        for (votes, simd) in [true, false]
            .into_iter()
            .flat_map(|votes| Simd::available().into_iter().map(move |simd| (votes, simd)))
        {
            let tuning = Tuning {
                votes: Some(votes),
                collapse: Some(false),
                ..tiled()
            };
            assert!(
                case.join().simd(simd).tuning(tuning).pairs().unwrap() == expected,
                "seed {seed}, {simd}, {votes}"
            );
        }
    }
}

/// Where the strings are barely longer than k, nearly every swap lies across a cut.
#[test]
fn swaps_across_cuts() {
    for (seed, mut random) in seeds(400) {
        let (symbols, k) = (
            alphabet(random.choice([3, 26, 400]).unwrap()),
            random.usize(1..5),
        );
        let len = (k + 1) * random.usize(1..5) + random.usize(..2);
        let stem = word(&mut random, &symbols, len);
        let mut swapped = |_| {
            let edits = random.usize(..2);
            let mut copy = edited(&mut random, &symbols, &stem, edits);
            (1..copy.len())
                .filter(|_| random.usize(..2 * len) < k)
                .for_each(|at| copy.swap(at - 1, at));
            String::from_iter(copy)
        };
        let (left, right) = (
            (0..20).map(&mut swapped).collect(),
            (seed % 2 == 0).then(|| (0..20).map(swapped).collect()),
        );
        let tuning = Tuning {
            fitted_cuts: Some(random.bool()),
            resplit: None,
            ..random_tuning(&mut random)
        };
        check(
            &Case {
                left,
                right,
                k: k as u32,
                metric: Metric::Osa,
            },
            &tuning,
            &format!("seed {seed}"),
            |_| 0,
        );
    }
}

#[test]
fn collapsed_duplicates() {
    force(
        Tuning {
            collapse: Some(true),
            ..Tuning::default()
        },
        80,
        |counters| count(counters, "collapsed_rows"),
    );
}

#[test]
fn shared_codes() {
    force(
        Tuning {
            wide_codes: Some(false),
            ..Tuning::default()
        },
        120,
        |counters| count(counters, "remeasured"),
    );
}

#[test]
fn any_mix_of_plans() {
    for (seed, mut random) in seeds(200) {
        let (mut case, tuning) = (Case::of_any_metric(&mut random), random_tuning(&mut random));
        if tuning.resplit == Some(true) {
            case.k = case.k.min(3);
        }
        check(&case, &tuning, &format!("seed {seed}"), |_| 0);
    }
}

/// More members in one list than a tile holds, in every vector lane, at each unrolled k and past them.
#[test]
fn lists_longer_than_a_tile() {
    for (seed, mut random) in seeds(7) {
        let (symbols, k) = (alphabet([4, 26, 400][seed as usize % 3]), seed as u32 % 7);
        // At k = 0 only equal strings share a list.
        let (stem, len) = (
            word(&mut random, &symbols, 7),
            if k == 0 { 0 } else { 4 + k as usize },
        );
        let tails = (0..1100)
            .map(|_| word(&mut random, &symbols[..4.max(symbols.len() / 2)], len))
            .collect::<Vec<_>>();
        let whole = |tail: Vec<char>| [stem.clone(), tail].concat();
        let left = tails.into_iter().map(whole).map(|text| {
            let edits = usize::from(random.u8(..4) == 0);
            String::from_iter(edited(&mut random, &symbols, &text, edits))
        });
        let tuning = Tuning {
            planes: Some(true),
            fitted_cuts: Some(false),
            resplit: Some(false),
            collapse: Some(false),
            ..heavy()
        };
        let tiles = check(
            &Case {
                left: left.collect(),
                right: None,
                k,
                metric: METRICS[[0, 2, 2, 0, 0, 3, 2][seed as usize % 7]],
            },
            &tuning,
            &format!("seed {seed}"),
            |all| count(all, "plane_tiles"),
        );
        assert!(tiles.iter().all(|&count| count > 0), "seed {seed}");
    }
}

/// Far apart and at a large k, so that diagonal transition gives way to Myers' blocks.
#[test]
fn long_strings_with_many_edits() {
    for (seed, mut random) in seeds(40) {
        let (symbols, len) = (
            alphabet(random.choice([2, 26, 400]).unwrap()),
            random.usize(60..400),
        );
        let k = random.usize(20..len + 20);
        let case = Case {
            left: strings(&mut random, &symbols, 12, len, k),
            right: None,
            k: k as u32,
            metric: random.choice(METRICS).unwrap(),
        };
        let tuning = Tuning {
            diagonal_masks: Some(false),
            resplit: None,
            ..random_tuning(&mut random)
        };
        check(&case, &tuning, &format!("seed {seed}"), |_| 0);
    }
}

/// Rows of many lengths and bounds, against tiles whose bags leave none, a few or many of their members.
#[test]
fn bags_before_bounded_sweeps() {
    for (seed, mut random) in seeds(24) {
        let symbols = alphabet(random.choice([12, 26, 90]).unwrap());
        let len = random.choice([3, 9, 16, 31]).unwrap();
        let mut left = strings(&mut random, &symbols, 400, len, len / 2);
        let right = (seed % 4 > 0).then(|| left.split_off(40));
        left.truncate(120);
        let metric = random
            .choice([Metric::Levenshtein, Metric::Osa, Metric::Indel])
            .unwrap();
        let case = Case {
            left,
            right,
            k: u32::MAX,
            metric,
        };
        let n = random.usize(1..3);
        let keep_ties = random.bool();
        let expected = oracle::best(&case.expected(), case.right.is_none(), n, keep_ties);
        let tuning = Tuning {
            raised_limits: Some(random.usize(..2)),
            sweep: Some(true),
            ..Tuning::default()
        };
        for simd in Simd::available() {
            let control = Control::new();
            let join = case
                .join()
                .best(n)
                .keep_ties(keep_ties)
                .tuning(tuning.clone());
            assert!(
                join.simd(simd).control(&control).pairs().unwrap() == expected,
                "seed {seed}, {simd}"
            );
            assert!(
                count(control.stats().counters, "bagged_tiles") > 0,
                "seed {seed}"
            );
        }
    }
}
