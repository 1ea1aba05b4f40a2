//! `passjoin dedupe`.

use anyhow::Result;
use indicatif::HumanCount;
use passjoin::Clustering;
use passjoin::internals::{fork, ranges};

use super::groups::{self, Groups};
use crate::args::ClusterArgs;
use crate::report;
use crate::write::Output;

const TASK_ROWS: usize = 1 << 16;

pub fn run(args: &ClusterArgs) -> Result<()> {
    let mut output = Output::for_whole_rows(&args.output, &[&args.file])?;
    let table = groups::load(args, &output)?;
    output.adopt(&table)?;
    let groups = Groups::find(args, &table, &output)?;
    // Rows are lost here, so this is said under every method, and even with --quiet.
    if let Some((giant, rows)) = groups.giant(&table) {
        let remedy = if args.method == Clustering::Star {
            ""
        } else {
            "--method star, or "
        };
        report::say(format_args!(
            "warning: {rows} fell into one group, of which only row {} is kept; check it with `passjoin cluster`, and try {remedy}a tighter threshold",
            giant.representative + 1
        ));
    }
    let kept = fork::map(ranges(table.rows, TASK_ROWS), |rows| {
        let stands_for_group = |&row: &u32| groups.members[row as usize].representative == row;
        (rows.start as u32..rows.end as u32)
            .filter(stands_for_group)
            .collect::<Vec<_>>()
    });
    output.write_whole(&table, &kept.concat())?;
    let (kept, rows) = (HumanCount(output.commit()?), HumanCount(table.rows as u64));
    let largest = HumanCount(groups.largest.map_or(0, |largest| largest.size.into()));
    report::note(format_args!(
        "kept {kept} of {rows} rows; the largest group had {largest}"
    ));
    if args.running.stats {
        groups.print_stats();
    }
    Ok(())
}
