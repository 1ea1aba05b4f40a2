//! `passjoin cluster` and `passjoin dedupe`.

use anyhow::Result;
use passjoin::Control;
use passjoin::files::Printed;
use passjoin::files::read::{ReadOptions, Request, Side, Sides};
use passjoin::files::stages::{Stage, timed};
use passjoin::files::write::{Output, WholeRows};
use passjoin::job::{Choosing, GroupJob, Groups, Inputs, Report, Review};
use passjoin::table::counted;

use super::start::{open_page, start, write_page};
use crate::args::{ClusterArgs, DedupeArgs};
use crate::watch::watched;
use crate::{stats, terminal};

pub fn cluster(args: &ClusterArgs) -> Result<()> {
    let job = args.job();
    job.check()?;
    start(&args.running, &args.output, &[&args.file])?;
    let mut output = Output::create(&args.output.options(), &[&args.file], terminal::note)?;
    let page = open_page(&args.output, &[&args.file])?;
    let columns = args.compare.left_columns(false);
    let sides = read(args, &job, &columns, output.printed())?;
    let inputs = timed(Stage::Read, || job.inputs(&sides.tables[0]))?;

    let control = Control::new();
    let mut report = page.is_some().then(|| job.report(false));
    let groups = find(&job, &inputs, &control, report.as_mut(), &output)?;
    terminal::tell(&groups.cluster_notes());

    let representatives = groups.representatives();
    output.write_rows(
        &groups.fields(&representatives),
        groups.members.len(),
        &|row| groups.pair(row),
    )?;
    output.commit()?;
    write_page(page, report)?;
    if args.running.stats {
        print_stats(&job, &groups, &control);
    }
    Ok(())
}

pub fn dedupe(DedupeArgs { keep, groups: args }: &DedupeArgs) -> Result<()> {
    let job = GroupJob {
        keep: keep.clone(),
        ..args.job()
    };
    job.check()?;
    start(&args.running, &args.output, &[&args.file])?;
    let mut rows = WholeRows::create(&args.output.options(), &[&args.file], terminal::note)?;
    let page = open_page(&args.output, &[&args.file])?;
    let columns = args.compare.left_columns(false);
    let sides = read(args, &job, &columns, rows.printed())?;
    let inputs = timed(Stage::Read, || job.inputs(&sides.tables[0]))?;
    rows.adopt(sides.origin(), &inputs, job.has_totals)?;

    let control = Control::new();
    let mut report = page.is_some().then(|| job.report(true));
    let groups = find(&job, &inputs, &control, report.as_mut(), &rows.output)?;
    let kept = groups.kept();
    terminal::tell(&groups.dedupe_notes(&kept, &|half, rows| inputs.excerpt(half, rows))?);

    rows.write(&inputs, &groups.deduped(rows.has_titles()), &kept)?;
    let written = rows.output.commit()?;
    write_page(page, report)?;
    terminal::note(&format!(
        "kept {} of {} rows; the largest group had {}",
        counted(written),
        counted(groups.members.len() as u64),
        counted(groups.largest.map_or(0, |largest| largest.size.into()))
    ));
    if args.running.stats {
        print_stats(&job, &groups, &control);
    }
    Ok(())
}

/// `separate` has the columns of `--compare`.
fn read<'a>(
    args: &'a ClusterArgs,
    job: &'a GroupJob,
    separate: &'a [String],
    printed: Printed,
) -> Result<Sides<'a>> {
    let request = Request {
        on: args.matching.on.as_deref(),
        separate,
        block: args.matching.block.as_deref(),
        weight: args.weight.as_deref(),
        keep_by: job.keep.column(),
        extractions: &args.matching.extract,
        printed,
        ..Request::default()
    };
    let options = ReadOptions::of_only(&args.file, &args.input.options());
    Sides::one(
        Side {
            path: &args.file,
            options,
            request,
        },
        terminal::note,
    )
}

fn find<'a>(
    job: &'a GroupJob,
    inputs: &'a Inputs,
    control: &Control,
    report: Option<&mut Report>,
    output: &Output,
) -> Result<Groups<'a>> {
    terminal::tell(
        &Review::new(&job.matching, &Choosing::default(), job.wording).notes(inputs, true)?,
    );
    let run = || {
        job.run(inputs, control, report, &|half, rows| {
            inputs.excerpt(half, rows)
        })
    };
    watched(|| control.progress(), output.is_stdout(), false, run)
}

fn print_stats(job: &GroupJob, groups: &Groups, control: &Control) {
    stats::print(&control.stats(), "clusters", groups.count.into());
    stats::print_learnt(groups.learnt.as_ref(), &job.matching.compare);
}
