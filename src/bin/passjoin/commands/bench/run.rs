//! `passjoin bench`.

use std::path::Path;

use anyhow::{Context, Result, bail};
use passjoin::files::write::{Output, WriteOptions};
use passjoin::table::Usage;

use super::dataset::datasets;
use super::print::{self, Machine};
use super::sweep::Sweep;
use super::{panels, plot};
use crate::args::BenchArgs;
use crate::{signals, terminal};

pub fn bench(args: &BenchArgs) -> Result<()> {
    terminal::set_quiet(args.quiet);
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
            &WriteOptions {
                path,
                ..WriteOptions::default()
            },
            &inputs,
            terminal::note,
        )
    };
    if args.plot.is_some() {
        signals::clean_up_on_signals().context("cannot watch for signals")?;
    }
    let mut stdout = create(None)?;
    let chart = args
        .plot
        .clone()
        .map(|path| create(Some(path)))
        .transpose()?;
    let machine = Machine::detect(args.simd);
    let datasets = datasets(args)?;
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
