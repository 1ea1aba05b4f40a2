//! Stopping a join. A deadlock here shows as a test that never ends.

use std::panic::{AssertUnwindSafe, catch_unwind};

use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{Control, Error, Join, Selection, Verification};
use rayon::prelude::*;

/// Distinct strings that all match at k = 5: more pairs than any channel holds.
fn dense(count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{number:05}")).collect()
}

fn in_every_setting(test: impl Fn(Join) + Sync) {
    let strings = dense(1500);
    for (threads, unordered) in [(1, false), (1, true), (4, false), (4, true)] {
        let join = Join::within(&strings)
            .max_distance(5)
            .unordered(unordered)
            .batch_size(100);
        test(join.clone().threads(threads));
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| test(join));
    }
}

#[test]
fn a_consumer_that_fails_stops_the_workers() {
    in_every_setting(|join| {
        let mut calls = 0;
        let outcome = join.for_each_batch(|_| {
            calls += 1;
            Err::<(), Box<dyn std::error::Error + Send + Sync>>("enough".into())
        });
        assert_eq!(
            (outcome.unwrap_err().to_string().as_str(), calls),
            ("enough", 1)
        );
    });
}

#[test]
fn a_consumer_that_panics_stops_the_workers() {
    in_every_setting(|join| {
        let consume =
            |_: &[_]| -> Result<(), Error> { std::panic::resume_unwind(Box::new("enough")) };
        let panic = catch_unwind(AssertUnwindSafe(|| join.for_each_batch(consume))).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"enough"));
    });
}

#[test]
fn a_consumer_may_use_rayon() {
    let (strings, mut total) = (dense(600), 0);
    let join = Join::within(&strings)
        .max_distance(5)
        .unordered(true)
        .batch_size(500);
    let outcome = join.for_each_batch(|pairs| {
        total += pairs.par_iter().count();
        Ok::<(), Error>(())
    });
    assert_eq!((outcome.ok(), total), (Some(()), 600 * 599 / 2));
}

#[test]
fn cancelling_ends_the_delivery() {
    in_every_setting(|join| {
        let (control, mut calls) = (Control::new(), 0);
        let outcome = join.control(&control).for_each_batch(|_| {
            calls += 1;
            control.cancel();
            Ok(())
        });
        assert!(matches!(outcome, Err(Error::Cancelled)) && calls == 1);
    });
}

/// Run to its end, each of these joins would take many minutes.
#[test]
fn cancelling_ends_the_search() {
    let mut random = fastrand::Rng::with_seed(1);
    let strings: Vec<String> = (0..100_000)
        .map(|_| (0..40).map(|_| random.lowercase()).collect())
        .collect();
    let engine = Join::within(&strings).max_distance(30).threads(2);
    for join in [
        engine.clone(),
        engine.serial(Selection::default(), Verification::default()),
    ] {
        let control = Control::new();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while control.progress() == 0.0 {
                    std::thread::yield_now();
                }
                control.cancel();
            });
            assert!(matches!(
                join.control(&control).count(),
                Err(Error::Cancelled)
            ));
        });
    }
}

#[test]
fn stats_cover_every_phase() {
    let (strings, control) = (dense(500), Control::new());
    Join::within(&strings)
        .threads(3)
        .tuning(Tuning {
            packed: Some(false),
            tiles: Some(false),
            ..Tuning::default()
        })
        .control(&control)
        .pairs()
        .unwrap();
    let stats = control.stats();
    assert_eq!(
        stats
            .phases
            .iter()
            .map(|phase| phase.name)
            .collect::<Vec<_>>(),
        ["fold", "encode", "plan", "search", "sort"]
    );
    assert!(stats.phases.iter().all(|phase| phase.span <= phase.work));
    assert!(stats.threads == 3 && stats.peak_index_bytes > 0 && stats.counters.substrings > 0);
}
