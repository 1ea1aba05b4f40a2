//! `passjoin bench`.

mod generated;
mod panels;
mod plot;
mod print;
mod trial;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::{HumanCount, HumanDuration};

use print::Machine;
use trial::{Method, Trial};

use crate::args::{BenchArgs, OutputArgs, Usage};
use crate::read::{self, Request};
use crate::report;
use crate::table::Cells;
use crate::write::Output;

const SIZE_STEPS: usize = 5;
/// The paper's slowest methods get this fraction of the generated rows.
const METHODS_DIVISOR: usize = 8;
/// The time of a sweep is estimated from this many rows, and from a quarter as many.
const PILOT_ROWS: usize = 12_000;
const LONG_SWEEP: Duration = Duration::from_secs(90);

pub struct Dataset {
    name: String,
    is_generated: bool,
    values: Cells,
    thresholds: Vec<u32>,
}

impl Dataset {
    fn describe(&self) -> String {
        let symbols: usize = self
            .values
            .iter()
            .flatten()
            .map(|text| text.chars().count())
            .sum();
        let (rows, origin) = (
            self.values.len(),
            if self.is_generated {
                " (generated)"
            } else {
                ""
            },
        );
        let name = self.name.replace(char::is_control, " ");
        format!(
            "{name}{origin}: {} strings, mean length {}",
            HumanCount(rows as u64),
            symbols / rows.max(1)
        )
    }
}

/// A seeded part of `values`, in their order. A smaller part lies within a larger one.
fn part(values: &Cells, rows: usize) -> Cells {
    let mut order: Vec<usize> = (0..values.len()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    order.truncate(rows);
    order.sort_unstable();
    order.into_iter().map(|row| values.get(row)).collect()
}

pub fn run(args: &BenchArgs) -> Result<()> {
    report::set_quiet(args.quiet);
    if args.plot.as_ref().is_some_and(|path| {
        !path
            .extension()
            .is_some_and(|kind| kind.eq_ignore_ascii_case("svg"))
    }) {
        bail!(Usage(
            "--plot draws SVG; give a name that ends in .svg".into()
        ));
    }
    let inputs: Vec<&Path> = args.file.as_deref().into_iter().collect();
    let create = |path| {
        Output::create(
            &OutputArgs {
                output: path,
                ..OutputArgs::default()
            },
            &inputs,
        )
    };
    let (mut stdout, chart) = (
        create(None)?,
        args.plot
            .clone()
            .map(|path| create(Some(path)))
            .transpose()?,
    );
    let (machine, datasets) = (Machine::detect(args.simd), datasets(args)?);
    let sweep = Sweep::new(args, &machine);
    sweep.warn_if_long(&datasets)?;

    if !args.json {
        stdout.write_text(&format!(
            "{}\nSeconds are the median of {} runs.\n",
            machine.describe(),
            args.runs
        ))?;
    }
    let mut charts = Vec::new();
    for dataset in &datasets {
        if !args.json {
            stdout.write_text(&print::heading(dataset, args.methods))?;
        }
        let trials = sweep.run(dataset, |trial| {
            stdout.write_text(&if args.json {
                print::json(trial, dataset, &machine)
            } else {
                print::row(trial, args.methods)
            })
        })?;
        charts.push((dataset.describe(), panels::of(&trials)));
    }
    let Some(mut chart) = chart else {
        return Ok(());
    };
    chart.write_text(&plot::svg(&machine.describe(), &charts)?)?;
    chart.commit().map(drop)
}

fn datasets(args: &BenchArgs) -> Result<Vec<Dataset>> {
    let thresholds = |default: [u32; 3]| {
        if args.max_distance.is_empty() {
            default.to_vec()
        } else {
            args.max_distance.clone()
        }
    };
    let Some(path) = &args.file else {
        let generate = |shape: &generated::Shape| {
            let rows = args
                .sample
                .unwrap_or(shape.rows / if args.methods { METHODS_DIVISOR } else { 1 });
            let values = shape
                .generate(rows.min(shape.rows))
                .iter()
                .map(|text| Some(text.as_str()))
                .collect();
            Dataset {
                name: shape.name.into(),
                is_generated: true,
                values,
                thresholds: thresholds(shape.thresholds),
            }
        };
        return Ok(generated::SHAPES.iter().map(generate).collect());
    };
    let table = read::load(
        path,
        &args.input,
        Request {
            on: args.on.as_deref(),
            ..Request::default()
        },
    )?;
    let values = part(table.values(), args.sample.unwrap_or(usize::MAX));
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    if values.len() == 0 {
        bail!(
            "{}: it has no rows to time; give another file, or none for generated data",
            path.display()
        );
    }
    Ok(vec![Dataset {
        name,
        is_generated: false,
        values,
        thresholds: thresholds([1, 2, 3]),
    }])
}

struct Sweep<'a> {
    args: &'a BenchArgs,
    methods: Vec<Method>,
}

/// Speed-ups are against this, so it runs even if it is not asked for.
const ONE_THREAD: Method = Method::Engine { threads: 1 };

impl<'a> Sweep<'a> {
    fn new(args: &'a BenchArgs, machine: &Machine) -> Self {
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

    fn run(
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
                let (seconds, answer, mut base) = (base.median(), base.answer, Some(base));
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

    fn warn_if_long(&self, datasets: &[Dataset]) -> Result<()> {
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
                let (small, large) = (time(&pilots[0])?, time(&pilots[1])?);
                // Fits a·n + b·n² through the two.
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
            report::say(format_args!(
                "warning: this may take about {estimate}; --sample N or --runs 1 shortens it"
            ));
        }
        Ok(())
    }
}
