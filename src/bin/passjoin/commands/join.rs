//! `passjoin join`.

use std::path::Path;

use anyhow::{Result, bail};
use parking_lot::Mutex;
use passjoin::files::Printed;
use passjoin::files::read::{ReadOptions, Request, Side, Sides};
use passjoin::files::stages::{Stage, timed};
use passjoin::files::write::Output;
use passjoin::internals::Learnt;
use passjoin::job::{Inputs, JoinJob, Matches, Observer, Review, See};
use passjoin::table::Usage;
use passjoin::{Control, Pair, Stats};

use super::start::{open_page, start, write_page};
use crate::args::JoinArgs;
use crate::watch::watched;
use crate::{stats, terminal};

pub fn join(args: &JoinArgs) -> Result<()> {
    let mut job = args.job();
    // A report looks at the pairs that are counted, which need no sort.
    job.choosing.unordered |= args.results.count && args.output.report.is_some();
    job.check()?;
    let paths = args.paths();
    if paths == [Path::new("-"); 2] {
        bail!(Usage(
            "standard input can only be one side; to join it with itself, give - once".into()
        ));
    }
    start(&args.running, &args.output, &paths)?;
    let output = Output::create(&args.output.options(), &paths, terminal::note)?;
    if args.results.count && output.format().has_types() {
        bail!(Usage(
            "--count prints a number, which is not a table; write it to a text file".into()
        ));
    }
    let page = open_page(&args.output, &paths)?;
    let separate = [
        args.compare.left_columns(job.has_right),
        args.compare.right_columns(),
    ];
    let mut sides = open(args, &job, &separate, output.printed())?;

    let control = Control::new();
    let review = Review::new(&job.matching, &job.choosing, job.wording);
    // A count is found without its pairs, which is far faster than to look at each.
    let sums_up = terminal::is_watched() && !args.results.count;
    let observer = (sums_up || page.is_some()).then(|| Observer::new(&job, page.is_some()));
    let mut run = Run {
        observer,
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
    if let Some(Observer { matched, report }) = run.observer {
        write_page(page, report)?;
        if sums_up {
            terminal::say(matched.summary(job.has_right));
        }
    }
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
    let unprinted = if args.output.report.is_some() {
        Printed::Samples
    } else {
        Printed::Nothing
    };
    let printed = if results.count || results.indices {
        unprinted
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
        extractions: &args.matching.extract,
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
        extractions: &args.right_extract,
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
    observer: Option<Observer>,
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
        let has_report = self.args.output.report.is_some();
        let shows_similarity = has_report || !(results.count || results.indices);
        let matches = self.job.start(&inputs, self.control, shows_similarity)?;
        if results.count && !has_report {
            self.counted += matches.count()?;
        } else {
            self.deliver(&matches, &inputs, !sides.has_more())?;
        }
        terminal::tell(&matches.notes(self.job.wording));
        self.learnt = matches.learnt();
        Ok(())
    }

    /// Writes or counts the pairs one by one, so that the observer can see them.
    fn deliver(&mut self, matches: &Matches, inputs: &Inputs, is_last: bool) -> Result<()> {
        let results = &self.args.results;
        let fields = matches.fields(
            inputs.tables,
            self.job.choosing.has_pairs(),
            results.count || results.indices,
        );
        let mut deliver = |see: See| {
            if results.count {
                let len = |pairs: &[Pair]| {
                    see(pairs);
                    pairs.len() as u64
                };
                return matches.map_batches(fields.batch_rows(), &len, &mut |len| {
                    self.counted += len;
                    Ok(())
                });
            }
            self.output.write_batches(&fields, &mut |map, consume| {
                let seen = |pairs: &[Pair]| {
                    see(pairs);
                    map(pairs)
                };
                matches.map_batches(fields.batch_rows(), &seen, consume)
            })
        };
        match &mut self.observer {
            Some(observer) => observer.observe(
                matches,
                inputs,
                is_last,
                &|half, rows| inputs.excerpt(half, rows),
                deliver,
            ),
            None => deliver(&|_| {}),
        }
    }
}
