//! Runs each size, threshold and method in turn.

use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::HumanDuration;
use passjoin::table::Cells;

use super::dataset::{Dataset, part};
use super::print::Machine;
use super::trial::{Method, Trial};
use crate::args::BenchArgs;
use crate::terminal;

const SIZE_STEPS: usize = 5;
/// The time of a sweep is estimated from this many rows, and from a quarter as many.
const PILOT_ROWS: usize = 12_000;
const LONG_SWEEP: Duration = Duration::from_secs(90);

pub struct Sweep<'a> {
    args: &'a BenchArgs,
    methods: Vec<Method>,
}

/// Speed-ups are against this, so it runs even if it is not asked for.
const ONE_THREAD: Method = Method::Engine { threads: 1 };

impl<'a> Sweep<'a> {
    pub fn new(args: &'a BenchArgs, machine: &Machine) -> Self {
        let doubling = (0..)
            .map(|power| 1 << power)
            .take_while(|&threads| threads < machine.cores)
            .chain([machine.cores]);
        let threads: Vec<usize> = if args.threads.is_empty() {
            doubling.collect()
        } else {
            args.threads.clone()
        };
        let engines = threads
            .into_iter()
            .map(|threads| Method::Engine { threads });
        Sweep {
            args,
            methods: engines
                .chain(Method::of_the_paper().filter(|_| args.methods))
                .collect(),
        }
    }

    fn sizes(&self, dataset: &Dataset) -> Vec<usize> {
        let steps = if self.args.sizes { SIZE_STEPS } else { 1 };
        let mut sizes: Vec<usize> = (1..=steps)
            .map(|step| (dataset.values.len() * step).div_ceil(steps))
            .collect();
        sizes.dedup();
        sizes
    }

    pub fn run(
        &self,
        dataset: &Dataset,
        mut show: impl FnMut(&Trial) -> Result<()>,
    ) -> Result<Vec<Trial>> {
        let mut trials = Vec::new();
        for values in self
            .sizes(dataset)
            .into_iter()
            .map(|rows| part(&dataset.values, rows))
        {
            for &k in &dataset.thresholds {
                let run = |method| Trial::run(&values, k, method, self.args.simd, self.args.runs);
                let base = run(ONE_THREAD)?;
                let seconds = base.median();
                let answer = base.answer;
                let mut base = Some(base);
                for &method in &self.methods {
                    let mut trial = base
                        .take_if(|_| method == ONE_THREAD)
                        .map_or_else(|| run(method), Ok)?;
                    let place = || {
                        format!(
                            "k = {k}, {} threads, {:?}",
                            method.threads(),
                            method.names()
                        )
                    };
                    trial.answer.must_equal(answer).with_context(place)?;
                    trial.speedup = seconds / trial.median();
                    show(&trial)?;
                    trials.push(trial);
                }
            }
        }
        Ok(trials)
    }

    pub fn warn_if_long(&self, datasets: &[Dataset]) -> Result<()> {
        let mut seconds = 0.0;
        for dataset in datasets.iter().filter(|_| !self.args.quiet) {
            let rows = PILOT_ROWS.min(dataset.values.len().div_ceil(4));
            let pilots = [rows.div_ceil(4), rows].map(|rows| part(&dataset.values, rows));
            for (&k, &method) in dataset
                .thresholds
                .iter()
                .flat_map(|k| self.methods.iter().map(move |method| (k, method)))
            {
                let time = |values: &Cells| {
                    Trial::run(values, k, method, self.args.simd, 1).map(|trial| trial.median())
                };
                let small = time(&pilots[0])?;
                let large = time(&pilots[1])?;
                // This fits a·n + b·n² through the two times.
                let quadratic = ((large - 4.0 * small) * 4.0 / 3.0).clamp(0.0, large);
                let scales = self
                    .sizes(dataset)
                    .into_iter()
                    .map(|size| size as f64 / rows as f64);
                seconds += scales
                    .map(|scale| (large - quadratic + quadratic * scale) * scale)
                    .sum::<f64>();
            }
        }
        let estimate =
            Duration::try_from_secs_f64(seconds * self.args.runs as f64).unwrap_or(Duration::MAX);
        if estimate > LONG_SWEEP {
            let estimate = HumanDuration(estimate);
            terminal::say(format_args!(
                "warning: this may take about {estimate}; --sample N or --runs 1 shortens it"
            ));
        }
        Ok(())
    }
}
