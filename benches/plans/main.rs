//! Forces each plan on some files, and prints its predicted cost beside the measured one.
//!
//! ```text
//! cargo bench --bench plans -- names.txt:2 names.txt:3 titles.txt:0.8 [--fit]
//! ```
//!
//! Each argument is a file of lines and a threshold, which is a similarity if it has a point. `--fit` then
//! prints the costs for `src/plan/costs.rs` that explain all the measurements best.

mod fit;

use std::error::Error;
use std::sync::mpsc;
use std::time::Duration;

use passjoin::internals::{Costs, Forecast, JoinInternals, Tuning};
use passjoin::{Control, Join};

use fit::Observation;

/// Predicted cycles are printed as seconds at this clock rate.
const CYCLES_PER_SECOND: f64 = 3e9;
/// A forced plan is given up once it has taken this many times as long as the chosen one.
const PATIENCE: f64 = 3.0;
const SHORT_RUN: Duration = Duration::from_millis(400);
const LEAST_PATIENCE: Duration = Duration::from_millis(500);

/// The plans that can be forced on every band.
fn forced_plans() -> [(&'static str, Tuning); 4] {
    let tuning = |tiles, votes, sweep| Tuning {
        packed: Some(false),
        tiles: Some(tiles),
        votes,
        sweep,
        ..Tuning::default()
    };
    [
        ("segments", tuning(false, None, None)),
        ("votes", tuning(true, Some(true), None)),
        ("sweep", tuning(true, Some(false), Some(true))),
        ("unfiltered", tuning(true, Some(false), Some(false))),
    ]
}

/// The CPU seconds of one run.
struct Measured {
    pairs: u64,
    search: f64,
    /// Coding, planning and searching, which are all that depend on the plan.
    total: f64,
    elapsed: Duration,
}

/// `None` if the run was given up after `patience`.
fn measure(
    join: &Join,
    tuning: &Tuning,
    patience: Duration,
) -> Result<Option<Measured>, passjoin::Error> {
    let control = Control::new();
    let join = join.clone().tuning(tuning.clone()).control(&control);
    let (finished, has_finished) = mpsc::channel::<()>();
    let counted = std::thread::scope(|scope| {
        let control = &control;
        scope.spawn(move || {
            if has_finished.recv_timeout(patience) == Err(mpsc::RecvTimeoutError::Timeout) {
                control.cancel();
            }
        });
        let counted = join.count();
        drop(finished);
        counted
    });
    let pairs = match counted {
        Err(passjoin::Error::Cancelled) => return Ok(None),
        counted => counted?,
    };
    let phases = control.stats().phases;
    let work = |names: &[&str]| {
        phases
            .iter()
            .filter(|phase| names.contains(&phase.name))
            .map(|phase| phase.work.as_secs_f64())
            .sum()
    };
    Ok(Some(Measured {
        pairs,
        search: work(&["search"]),
        total: work(&["encode", "plan", "search"]),
        elapsed: phases.iter().map(|phase| phase.elapsed).sum(),
    }))
}

/// A short run is measured twice, because the first may pay for fresh memory or a busy machine.
fn best_measure(
    join: &Join,
    tuning: &Tuning,
    patience: Duration,
) -> Result<Option<Measured>, passjoin::Error> {
    match measure(join, tuning, patience)? {
        Some(first) if first.elapsed < SHORT_RUN => {
            let second = measure(join, tuning, patience)?;
            Ok(second
                .into_iter()
                .chain([first])
                .min_by(|a, b| a.total.total_cmp(&b.total)))
        }
        only => Ok(only),
    }
}

/// What was measured on one file at one threshold.
struct Workload {
    forecast: Forecast,
    /// Each forced plan that finished, with the cycles of its search.
    forced: Vec<(Tuning, f64)>,
    /// How many times as long the chosen plan took as the best forced one.
    ratio: f64,
}

/// Prints one workload's rows.
fn compare_plans(workload: &str) -> Result<Workload, Box<dyn Error>> {
    let (path, threshold) = workload
        .rsplit_once(':')
        .ok_or("give FILE:K or FILE:SIMILARITY")?;
    let text = std::fs::read_to_string(path).map_err(|cause| format!("{path}: {cause}"))?;
    let lines: Vec<&str> = text.lines().collect();
    let join = match threshold.contains('.') {
        true => Join::within(&lines).min_similarity(threshold.parse()?),
        false => Join::within(&lines).max_distance(threshold.parse()?),
    };
    let forecast = Forecast::new(&join)?;
    let print = |name: &str, tuning: &Tuning, measured: Option<&Measured>| {
        let predicted = forecast.cycles(tuning, &Costs::FITTED) / CYCLES_PER_SECOND;
        match measured {
            Some(run) => println!(
                "  {name:12}{predicted:12.3}{:12.3}{:12.3}",
                run.search, run.total
            ),
            None => println!("  {name:12}{predicted:12.3}{:>12}", "given up"),
        }
    };

    let chosen =
        best_measure(&join, &Tuning::default(), Duration::MAX)?.ok_or("the join was cancelled")?;
    println!("{workload}: {} pairs", chosen.pairs);
    print("chosen", &Tuning::default(), Some(&chosen));
    let patience = chosen.elapsed.mul_f64(PATIENCE).max(LEAST_PATIENCE);
    let mut best = f64::INFINITY;
    let mut forced = Vec::new();
    for (name, tuning) in forced_plans() {
        let measured = best_measure(&join, &tuning, patience)?;
        print(name, &tuning, measured.as_ref());
        let Some(measured) = measured else {
            continue;
        };
        if measured.pairs != chosen.pairs {
            return Err(format!("{workload}: {name} found {} pairs", measured.pairs).into());
        }
        best = best.min(measured.total);
        forced.push((tuning, measured.search * CYCLES_PER_SECOND));
    }
    let ratio = chosen.total / best;
    println!("  chosen ÷ best forced: {ratio:.2}");
    Ok(Workload {
        forecast,
        forced,
        ratio,
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, workloads): (Vec<String>, Vec<String>) = std::env::args()
        .skip(1)
        .partition(|argument| argument.starts_with("--"));
    // A plain `cargo bench` runs every bench with no files, or with a filter that is meant for another.
    if !workloads.iter().any(|workload| workload.contains(':')) {
        println!("plans: nothing to measure; give FILE:K or FILE:SIMILARITY");
        return Ok(());
    }

    println!(
        "{:14}{:>12}{:>12}{:>12}",
        "CPU seconds", "predicted", "search", "in all"
    );
    let mut measured = Vec::new();
    for name in &workloads {
        measured.push((name, compare_plans(name)?));
    }
    if let Some((name, worst)) = measured
        .iter()
        .max_by(|a, b| a.1.ratio.total_cmp(&b.1.ratio))
    {
        println!("worst: {:.2}, on {name}", worst.ratio);
    }
    if flags.iter().any(|flag| flag == "--fit") {
        let mut observations = Vec::new();
        for (
            _,
            Workload {
                forecast, forced, ..
            },
        ) in &measured
        {
            for (tuning, cycles) in forced {
                observations.push(Observation::new(
                    |costs| forecast.cycles(tuning, costs),
                    *cycles,
                ));
            }
        }
        fit::print_fitted(&observations);
    }
    Ok(())
}
