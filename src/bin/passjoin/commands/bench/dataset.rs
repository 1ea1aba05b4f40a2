//! The strings that are timed.

use anyhow::{Result, bail};
use passjoin::files::read::{ReadOptions, Request, Side, Sides};
use passjoin::job::{GroupJob, Matching};
use passjoin::table::{Cells, counted};

use super::generated;
use crate::args::BenchArgs;
use crate::terminal;

/// The paper's slowest methods get this fraction of the generated rows.
const METHODS_DIVISOR: usize = 8;

pub struct Dataset {
    pub name: String,
    pub is_generated: bool,
    pub values: Cells,
    pub thresholds: Vec<u32>,
}

impl Dataset {
    pub fn describe(&self) -> String {
        let symbols: usize = self
            .values
            .iter()
            .flatten()
            .map(|text| text.chars().count())
            .sum();
        let rows = self.values.len();
        let origin = if self.is_generated {
            " (generated)"
        } else {
            ""
        };
        let name = self.name.replace(char::is_control, " ");
        format!(
            "{name}{origin}: {} strings, mean length {}",
            counted(rows as u64),
            symbols / rows.max(1)
        )
    }
}

/// A seeded part of `values`, in their order. A smaller part lies within a larger one.
pub fn part(values: &Cells, rows: usize) -> Cells {
    let mut order: Vec<usize> = (0..values.len()).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    order.truncate(rows);
    order.sort_unstable();
    order.into_iter().map(|row| values.get(row)).collect()
}

pub fn datasets(args: &BenchArgs) -> Result<Vec<Dataset>> {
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
    let options = ReadOptions::of_only(path, &args.input.options());
    let request = Request {
        on: args.on.as_deref(),
        ..Request::default()
    };
    let sides = Sides::one(
        Side {
            path,
            options,
            request,
        },
        terminal::note,
    )?;
    let matching = Matching {
        nulls: args.input.null.clone(),
        ..Matching::default()
    };
    let inputs = GroupJob {
        matching,
        ..GroupJob::default()
    }
    .inputs(&sides.tables[0])?;
    let values = part(
        &inputs.keys[0].compared[0],
        args.sample.unwrap_or(usize::MAX),
    );
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    if values.is_empty() {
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
