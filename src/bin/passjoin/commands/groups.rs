//! `passjoin cluster` and `passjoin dedupe`.

use anyhow::Result;
use passjoin::Control;
use passjoin::files::Printed;
use passjoin::files::read::{ReadOptions, Request, Side, Sides};
use passjoin::files::stages::{Stage, timed};
use passjoin::files::write::{Output, WholeRows};
use passjoin::job::{Choosing, GroupJob, Groups, Inputs, Review};
use passjoin::table::counted;

use super::start::start;
use crate::args::ClusterArgs;
use crate::watch::watched;
use crate::{stats, terminal};

pub fn cluster(args: &ClusterArgs) -> Result<()> {
    let job = checked_job(args)?;
    let mut output = Output::create(&args.output.options(), &[&args.file], terminal::note)?;
    let columns = args.compare.left_columns(false);
    let sides = read(args, &columns, output.printed())?;
    let inputs = timed(Stage::Read, || job.inputs(&sides.tables[0]))?;
    let control = Control::new();
    let groups = find(&job, &inputs, &control, &output)?;
    terminal::tell(&groups.cluster_notes());

    let representatives = groups.representatives();
    output.write_rows(
        &groups.fields(&representatives),
        groups.members.len(),
        &|row| groups.pair(row),
    )?;
    output.commit()?;
    if args.running.stats {
        stats::print(&control.stats(), "clusters", groups.count.into());
        stats::print_learnt(groups.learnt.as_ref(), &job.matching.compare);
    }
    Ok(())
}

pub fn dedupe(args: &ClusterArgs) -> Result<()> {
    let job = checked_job(args)?;
    let mut rows = WholeRows::create(&args.output.options(), &[&args.file], terminal::note)?;
    let columns = args.compare.left_columns(false);
    let sides = read(args, &columns, rows.printed())?;
    let inputs = timed(Stage::Read, || job.inputs(&sides.tables[0]))?;
    rows.adopt(sides.origin(), &inputs)?;
    let control = Control::new();
    let groups = find(&job, &inputs, &control, &rows.output)?;
    let kept = groups.kept();
    terminal::tell(&groups.dedupe_notes(&kept));

    rows.write(&inputs, &kept)?;
    terminal::note(&format!(
        "kept {} of {} rows; the largest group had {}",
        counted(rows.output.commit()?),
        counted(groups.members.len() as u64),
        counted(groups.largest.map_or(0, |largest| largest.size.into()))
    ));
    if args.running.stats {
        stats::print(&control.stats(), "clusters", groups.count.into());
        stats::print_learnt(groups.learnt.as_ref(), &job.matching.compare);
    }
    Ok(())
}

fn checked_job(args: &ClusterArgs) -> Result<GroupJob> {
    let job = args.job();
    job.check()?;
    start(&args.running, &args.output, &[&args.file])?;
    Ok(job)
}

fn read<'a>(args: &'a ClusterArgs, separate: &'a [String], printed: Printed) -> Result<Sides<'a>> {
    let request = Request {
        on: args.matching.on.as_deref(),
        separate,
        block: args.matching.block.as_deref(),
        weight: args.weight.as_deref(),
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
    output: &Output,
) -> Result<Groups<'a>> {
    terminal::tell(
        &Review::new(&job.matching, &Choosing::default(), job.wording).notes(inputs, true)?,
    );
    watched(
        || control.progress(),
        output.is_stdout(),
        false,
        || job.run(inputs, control),
    )
}
