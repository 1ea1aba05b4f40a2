//! The engine: for each band and segment, build the index, look up the probes' substrings, and
//! verify what they meet.
//!
//! A band and one of its segments make a [`Unit`]. Units depend on nothing but the corpus, so they
//! overlap freely, and each forks into tasks of about a millisecond.

mod candidates;
mod heavy;
mod lookup;
mod searcher;
mod slots;
mod tile;
mod unit;
mod worker;

pub(crate) use searcher::Searcher;
use unit::Unit;
use worker::Worker;

use crate::base::{Counters, Halt, Level, PerThread, Sink, Tuning, fork};
use crate::corpus::{Coding, Corpus};
use crate::fold::Rows;
use crate::plan::{Band, Planner};
use crate::rules::{Shard, Threshold};

/// Units in progress may hold this much, and this much more for each string.
const UNIT_BYTES: usize = 48 << 20;
const UNIT_BYTES_PER_STRING: usize = 40;
/// More threads keep more units in progress.
const UNIT_BYTES_PER_THREAD: usize = 1 << 20;

/// One side of a join, as given and as coded.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    pub rows: &'a Rows<'a>,
    pub corpus: &'a Corpus,
}

/// How a link's two rows are put in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Orientation {
    SelfJoin,
    MembersLeft,
    MembersRight,
}

pub(crate) struct Engine<'a> {
    pub members: Operand<'a>,
    pub probes: Operand<'a>,
    pub orientation: Orientation,
    pub coding: &'a Coding,
    pub threshold: &'a Threshold,
    pub level: Level,
    pub tuning: &'a Tuning,
    pub halt: &'a Halt,
}

/// An engine at work.
#[derive(Clone, Copy)]
struct Job<'a> {
    engine: &'a Engine<'a>,
    workers: &'a PerThread<Worker>,
    sink: &'a dyn Sink,
    /// Whether every member is also a probe, as in a whole self-join.
    members_probe: bool,
}

impl Engine<'_> {
    pub fn planner(&self) -> Planner<'_> {
        Planner {
            members: self.members.corpus,
            probes: Some(self.probes.corpus),
            self_join: self.is_self_join(),
            signer: &self.coding.signer,
            threshold: self.threshold,
            tuning: self.tuning,
        }
    }

    fn is_self_join(&self) -> bool {
        self.orientation == Orientation::SelfJoin
    }

    /// Hands every link of `shard` to `sink`, once. A link belongs to the shard of its probe.
    pub fn search(&self, shard: Shard, sink: &dyn Sink) -> Counters {
        let control = &self.halt.control;
        let (members, sharded) = control.phase("plan", || {
            let members = ids(self.members.corpus.len(), Shard { part: 0, parts: 1 });
            (members, (shard.parts > 1 || !self.is_self_join()).then(|| ids(self.probes.corpus.len(), shard)))
        });
        let bands = control.phase("plan", || self.planner().bands(&members, sharded.as_ref().unwrap_or(&members)));
        control.phase("search", || self.run(&bands, sharded.is_none(), sink))
    }

    fn run(&self, bands: &[Band], members_probe: bool, sink: &dyn Sink) -> Counters {
        let workers = PerThread::new();
        let job = Job { engine: self, workers: &workers, sink, members_probe };
        let mut units = Unit::all(job, bands, None, 1.0);
        // The largest go first, so that the small ones fill the gaps at the end.
        let weight = |band: &Band| (band.members.len() + band.probes.len()) as f64 * (1.0 + band.mean_list() / 128.0);
        units.sort_by(|a, b| weight(b.band).total_cmp(&weight(a.band)));
        let strings = self.members.corpus.len().max(self.probes.corpus.len());
        let budget =
            UNIT_BYTES + UNIT_BYTES_PER_STRING * strings + UNIT_BYTES_PER_THREAD * rayon::current_num_threads();
        // As many units may run at once as would fit if they were the largest.
        let mut sizes: Vec<usize> = units.iter().map(Unit::bytes).collect();
        sizes.sort_unstable();
        let lanes =
            sizes.iter().rev().scan(budget, |left, &size| left.checked_sub(size).inspect(|&rest| *left = rest)).count();
        fork::queue(units, lanes.max(1), |unit| unit, |unit| unit.run());

        let mut counters = Counters::default();
        for mut worker in workers.take_all() {
            worker.hand_over(sink);
            counters += worker.counters;
        }
        counters.bands = bands.len() as u64;
        counters.wide_bands = bands.iter().filter(|band| band.is_wide()).count() as u64;
        counters.fitted_bands = bands.iter().filter(|band| band.fitted).count() as u64;
        counters.anchored_bands = bands.iter().filter(|band| band.cuts.is_anchored()).count() as u64;
        counters
    }
}

/// The ids below `len` that belong to `shard`.
fn ids(len: usize, shard: Shard) -> Vec<u32> {
    const TASK_IDS: usize = 1 << 16;
    let mut ids = vec![0; shard.of(0..len).len()];
    fork::map(ids.chunks_mut(TASK_IDS).enumerate().collect(), |(task, ids)| {
        ids.iter_mut().zip(shard.of(0..len).skip(task * TASK_IDS)).for_each(|(to, id)| *to = id as u32);
    });
    ids
}
