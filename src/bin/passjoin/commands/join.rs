//! `passjoin join`.

use std::path::Path;

use anyhow::{Result, bail};
use parking_lot::Mutex;
use passjoin::files::Printed;
use passjoin::files::read::{ReadOptions, Request, Side, Sides};
use passjoin::files::stages::{Stage, timed};
use passjoin::files::write::Output;
use passjoin::internals::Learnt;
use passjoin::job::{JoinJob, Review};
use passjoin::table::Usage;
use passjoin::{Control, Stats};

use super::start::start;
use crate::args::JoinArgs;
use crate::watch::watched;
use crate::{stats, terminal};

pub fn join(args: &JoinArgs) -> Result<()> {
    let job = args.job();
    job.check()?;
    let paths = args.paths();
    if paths == [Path::new("-"); 2] {
        bail!(Usage(
            "standard input can only be one side; to join it with itself, give - once".into()
        ));
    }
    start(&args.running, &args.output, &paths)?;
    let output = Output::create(&args.output.options(), &paths, terminal::note)?;
    if args.results.count && output.format().is_columnar() {
        bail!(Usage("--count prints a number, which is not a Parquet or Arrow table; write it to a text file".into()));
    }
    let separate = [
        args.compare.left_columns(job.has_right),
        args.compare.right_columns(),
    ];
    let mut sides = open(args, &job, &separate, output.printed())?;

    let control = Control::new();
    let review = Review::new(&job.matching, &job.choosing, job.wording);
    let mut run = Run {
        args,
        job: &job,
        control: &control,
        review,
        output,
        counted: 0,
        earlier: Stats::default(),
        learnt: None,
    };
    run.all_pieces(&mut sides)?;

    if args.results.count {
        run.output.write_text(&format!("{}\n", run.counted))?;
    }
    let pairs = run.counted + run.output.commit()?;
    if args.running.stats {
        let mut all = control.stats();
        stats::add(&mut all, &run.earlier);
        stats::print(&all, "pairs", pairs);
        stats::print_learnt(run.learnt.as_ref(), &job.matching.compare);
    }
    // One thread would free it piece by piece, and the end of the process does that at once.
    std::mem::forget(sides);
    Ok(())
}

/// `separate` has the columns of `--compare`, for each side.
fn open<'a>(
    args: &'a JoinArgs,
    job: &JoinJob,
    separate: &'a [Vec<String>; 2],
    printed: Printed,
) -> Result<Sides<'a>> {
    let results = &args.results;
    let printed = if results.count || results.indices {
        Printed::Nothing
    } else {
        printed
    };
    // Only the weights of the rows that are chosen among are read.
    let weight = results
        .right_weight
        .as_deref()
        .or(results.weight.as_deref());
    let request = Request {
        on: args.matching.on.as_deref(),
        separate: &separate[0],
        block: args.matching.block.as_deref(),
        weight: weight.filter(|_| !job.has_right),
        printed,
        on_is_optional: args.right_on.is_none(),
        ..Request::default()
    };
    let Some(right) = &args.right else {
        let options = ReadOptions::of_only(&args.left, &args.input.options());
        return Sides::one(
            Side {
                path: &args.left,
                options,
                request,
            },
            terminal::note,
        );
    };
    let right_request = Request {
        on: args.right_on.as_deref().or(request.on),
        separate: &separate[1],
        block: args.right_block.as_deref().or(request.block),
        weight,
        printed: if job.choosing.has_pairs() {
            printed
        } else {
            Printed::Nothing
        },
        is_right: true,
        ..request.clone()
    };
    let [options, right_options] = ReadOptions::of_two(
        [&args.left, right],
        &args.input.options(),
        &args.right_input.options(),
    );
    Sides::two(
        Side {
            path: &args.left,
            options,
            request,
        },
        Side {
            path: right,
            options: right_options,
            request: right_request,
        },
        !job.needs_whole_left(),
        terminal::note,
    )
}

/// A join that is under way. A long left input is joined one piece after another.
struct Run<'a> {
    args: &'a JoinArgs,
    job: &'a JoinJob,
    control: &'a Control,
    review: Review<'a>,
    output: Output,
    /// The rows that `--count` has counted.
    counted: u64,
    /// What the pieces before this one did.
    earlier: Stats,
    learnt: Option<Learnt>,
}

impl Run<'_> {
    fn all_pieces(&mut self, sides: &mut Sides) -> Result<()> {
        let control = self.control;
        // The share of the left input at which the current piece starts and ends.
        let piece = Mutex::new(0.0..0.0);
        let progress = || {
            let piece = piece.lock();
            piece.start + (piece.end - piece.start) * control.progress()
        };
        let results = &self.args.results;
        let streams = !results.count && (results.unordered || sides.has_more());
        watched(progress, self.output.is_stdout(), streams, || {
            loop {
                let start = piece.lock().end;
                *piece.lock() = start..sides.share_read().unwrap_or(f64::NAN);
                self.one_piece(sides)?;
                if !sides.has_more() {
                    return Ok(());
                }
                stats::add(&mut self.earlier, &control.stats());
                sides.advance()?;
            }
        })
    }

    fn one_piece(&mut self, sides: &Sides) -> Result<()> {
        let inputs = timed(Stage::Read, || self.job.inputs(&sides.tables))?;
        terminal::tell(&timed(Stage::Read, || {
            self.review.notes(&inputs, !sides.has_more())
        })?);
        let results = &self.args.results;
        let matches = self
            .job
            .start(&inputs, self.control, results.count || results.indices)?;
        if results.count {
            self.counted += matches.count()?;
        } else {
            let has_pairs = self.job.choosing.has_pairs();
            let fields = matches.fields(&sides.tables, has_pairs, results.indices);
            self.output.write_batches(&fields, &mut |map, consume| {
                matches.map_batches(fields.batch_rows(), map, consume)
            })?;
        }
        terminal::tell(&matches.notes(self.job.wording));
        self.learnt = matches.learnt();
        Ok(())
    }
}
