//! `passjoin cluster`.

use anyhow::Result;
use indicatif::HumanCount;
use passjoin::{Clustering, Control, Join, Membership, Pair};

use crate::args::ClusterArgs;
use crate::read::{self, Request};
use crate::report;
use crate::table::{Cells, Column, Table};
use crate::watch::watched;
use crate::write::{Field, Fields, Half, Output};

/// A cluster is suspect if it has this many distinct values, and this share of all the rows.
const CHAINED_VALUES: usize = 50;
const CHAINED_SHARE: f64 = 0.05;

pub fn run(args: &ClusterArgs) -> Result<()> {
    let mut output = Output::create(&args.output, &[&args.file])?;
    args.running.start(&[&args.file])?;
    let (on, block) = (args.matching.on.as_deref(), args.matching.block.as_deref());
    let request = Request { on, block, printed: output.printed(), ..Request::default() };
    let table = read::load(&args.file, &args.input, request)?;

    let control = Control::new();
    let join = Join::within(table.strings(table.picks.block.len())).sort_memory(args.sort_memory);
    let join = args.running.apply(args.matching.apply(join), &control);
    let members = watched(|| control.progress(), output.is_stdout(), false, || join.clusters(args.method))?;
    if args.method == Clustering::Components {
        warn_of_chains(&members, table.values());
    }
    write(&members, &table, &mut output)?;
    output.commit()?;
    if args.running.stats {
        let clusters = members.iter().map(|member| member.cluster + 1).max().unwrap_or(0);
        report::stats(&control.stats(), ("clusters", clusters.into()));
    }
    Ok(())
}

fn warn_of_chains(members: &[Membership], values: &Cells) {
    let Some(largest) = members.iter().max_by_key(|member| member.size) else { return };
    let share = f64::from(largest.size) / members.len() as f64;
    let mut distinct = foldhash::HashSet::default();
    let mut inside = members.iter().zip(values.iter()).filter(|(member, _)| member.cluster == largest.cluster);
    if share >= CHAINED_SHARE
        && !report::is_quiet()
        && inside.any(|(_, value)| distinct.insert(value) && distinct.len() == CHAINED_VALUES)
    {
        report::say(format_args!(
            "warning: chains of matches merged {} rows ({:.0}%) into cluster {}; try --method star, or a tighter threshold",
            HumanCount(largest.size.into()),
            100.0 * share,
            largest.cluster + 1
        ));
    }
}

/// Each row is written as a pair of itself and its representative.
fn write(members: &[Membership], table: &Table, output: &mut Output) -> Result<()> {
    let member = |pair: Pair| members[pair.left as usize];
    let representatives = Column::new("", table.values().clone());
    let mut fields = Fields::new(true);
    fields.add("row", Field::Row(Half::Left));
    fields.add("cluster", Field::Number(Box::new(move |pair| Some(member(pair).cluster + 1))));
    fields.add("cluster_size", Field::Number(Box::new(move |pair| Some(member(pair).size))));
    fields.add("representative", Field::Cell(&representatives, Half::Right));
    fields.add_table(table, Half::Left, "value", "");

    let pair = |row: usize| Pair { left: row as u32, right: members[row].representative, distance: 0 };
    output.write_rows(&fields, members.len(), pair)
}
