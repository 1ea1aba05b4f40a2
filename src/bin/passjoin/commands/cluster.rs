//! `passjoin cluster`.

use anyhow::Result;
use passjoin::{Clustering, Membership, Pair};

use super::groups::{self, Groups};
use crate::args::ClusterArgs;
use crate::report;
use crate::table::{Column, Table};
use crate::write::{Field, Fields, Half, Output};

pub fn run(args: &ClusterArgs) -> Result<()> {
    let mut output = Output::create(&args.output, &[&args.file])?;
    let table = groups::load(args, &output)?;
    let groups = Groups::find(args, &table, &output)?;
    if args.method == Clustering::Components
        && !report::is_quiet()
        && let Some((giant, rows)) = groups.giant(&table)
    {
        report::say(format_args!(
            "warning: chains of matches merged {rows} into cluster {}; try --method star, or a tighter threshold",
            giant.cluster + 1
        ));
    }
    write(&groups.members, &table, &mut output)?;
    output.commit()?;
    if args.running.stats {
        groups.print_stats();
    }
    Ok(())
}

/// Each row is written as a pair of itself and its representative.
fn write(members: &[Membership], table: &Table, output: &mut Output) -> Result<()> {
    let member = |pair: Pair| members[pair.left as usize];
    let representatives = Column::new("", table.whole_values());
    let mut fields = Fields::new(true);
    fields.add("row", Field::Row(Half::Left));
    fields.add(
        "cluster",
        Field::Number(Box::new(move |pair| Some(member(pair).cluster + 1))),
    );
    fields.add(
        "cluster_size",
        Field::Number(Box::new(move |pair| Some(member(pair).size))),
    );
    fields.add("representative", Field::Cell(&representatives, Half::Right));
    fields.add_table(table, Half::Left, "value", "");

    let pair = |row: usize| Pair {
        left: row as u32,
        right: members[row].representative,
        distance: 0,
    };
    output.write_rows(&fields, members.len(), pair)
}
