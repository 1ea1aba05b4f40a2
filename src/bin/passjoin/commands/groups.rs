//! What `cluster` and `dedupe` share: a table, and the group of each of its rows.

use anyhow::{Result, bail};
use indicatif::HumanCount;
use passjoin::internals::fork;
use passjoin::{Clustering, Control, Join, Membership};

use crate::args::{ClusterArgs, Usage};
use crate::read::{self, Request};
use crate::report;
use crate::table::Table;
use crate::watch::watched;
use crate::write::Output;

/// A group is suspect if it has this many distinct values, and this share of all the rows.
const CHAINED_VALUES: usize = 50;
const CHAINED_SHARE: f64 = 0.05;
const TASK_ROWS: usize = 1 << 16;

pub fn load(args: &ClusterArgs, output: &Output) -> Result<Table> {
    if args.ratio.is_some() && args.method != Clustering::Directional {
        bail!(Usage("--ratio is only for --method directional".into()));
    }
    let [separate, _] = &args.compare.columns(false)?;
    args.running.start(&[&args.file])?;
    let (on, block, weight) = (
        args.matching.on.as_deref(),
        args.matching.block.as_deref(),
        args.weight.as_deref(),
    );
    let request = Request {
        on,
        separate,
        block,
        weight,
        printed: output.printed(),
        ..Request::default()
    };
    read::load(&args.file, &args.input, request)
}

pub struct Groups {
    pub members: Vec<Membership>,
    count: u32,
    /// `None` if there are no rows.
    pub largest: Option<Membership>,
    control: Control,
}

impl Groups {
    pub fn find(args: &ClusterArgs, table: &Table, output: &Output) -> Result<Self> {
        let control = Control::new();
        let records = table.records(table.blocks.len(), args.compare.len());
        let join = args.ratio.into_iter().fold(
            Join::within(records).sort_memory(args.sort_memory),
            Join::ratio,
        );
        let join = args.running.apply(args.matching.apply(join), &control);
        let find = || match args.compare.is_given() {
            true => args.compare.apply(&join)?.clusters(args.method),
            false => join.clusters(args.method),
        };
        let members = watched(|| control.progress(), output.is_stdout(), false, find)?;
        let most = |measure: fn(&Membership) -> u32| {
            let of_parts = fork::map(members.chunks(TASK_ROWS).collect(), |part| {
                part.iter().copied().max_by_key(measure)
            });
            of_parts.into_iter().flatten().max_by_key(measure)
        };
        let (count, largest) = (
            most(|member| member.cluster).map_or(0, |last| last.cluster + 1),
            most(|member| member.size),
        );
        Ok(Groups {
            members,
            count,
            largest,
            control,
        })
    }

    /// Describes the largest group, if it is suspect.
    pub fn giant(&self, table: &Table) -> Option<(Membership, String)> {
        let largest = self.largest?;
        let share = f64::from(largest.size) / self.members.len() as f64;
        let mut distinct = foldhash::HashSet::default();
        let mut inside =
            (0..self.members.len()).filter(|&row| self.members[row].cluster == largest.cluster);
        let value = |row: usize| {
            table
                .compared
                .iter()
                .map(|cells| cells.get(row))
                .collect::<Vec<_>>()
        };
        let is_suspect = share >= CHAINED_SHARE
            && inside.any(|row| distinct.insert(value(row)) && distinct.len() == CHAINED_VALUES);
        is_suspect.then(|| {
            (
                largest,
                format!(
                    "{} rows ({:.0}%)",
                    HumanCount(largest.size.into()),
                    100.0 * share
                ),
            )
        })
    }

    pub fn print_stats(&self) {
        report::stats(&self.control.stats(), ("clusters", self.count.into()));
    }
}
