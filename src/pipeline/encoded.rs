//! The inputs as the engine reads them. They are coded once, and any of their strings can then be joined
//! at any threshold.

use crate::base::{Bounds, Error, Halt, Level, Link, Sink, Tuning, fork};
use crate::corpus::{Coding, Corpus};
use crate::fold::{Input, Inputs, Rows};
use crate::plan::{Plan, turning_may_pay};
use crate::rules::{Metric, Shard, Threshold};
use crate::search::{Operand, Orientation, Search};

/// Deciding whether to keep an id may cost a cache miss or two.
const TASK_IDS: usize = 1 << 13;

pub(super) struct Encoded<'a> {
    inputs: &'a Inputs<'a>,
    /// The cheapest metric that gives the same links.
    metric: Metric,
    coding: Coding,
    corpora: Vec<Corpus>,
    level: Level,
    pub tuning: &'a Tuning,
    pub halt: &'a Halt,
}

/// A search that is planned, so that its cost is known before it is run.
pub(super) struct Round<'a> {
    search: Search<'a>,
    plan: Plan<'a>,
}

impl Round<'_> {
    pub fn cycles(&self) -> f64 {
        self.plan.cycles()
    }

    /// Hands each link to `sink` once, and advances the progress by `share`.
    pub fn run(&self, sink: &dyn Sink<Link>, share: f64) -> Result<(), Error> {
        let search = Search {
            sink,
            ..self.search
        };
        let halt = self.search.halt;
        let counters = halt
            .control
            .phase("search", || search.run(&self.plan, share));
        halt.control.record(|stats| stats.counters += counters);
        halt.check()
    }
}

impl<'a> Encoded<'a> {
    /// Codes the values of at least `shortest` symbols, for searches that go no further than `reach` edits.
    pub fn new(
        inputs: &'a Inputs,
        (threshold, reach): (&Threshold, usize),
        shortest: usize,
        level: Level,
        tuning: &'a Tuning,
        halt: &'a Halt,
    ) -> Result<Self, Error> {
        let sides: Vec<&Rows> = inputs.all().iter().map(|input| &input.rows).collect();
        // Between strings of one length, such as barcodes, a single edit can only be a substitution.
        let has_one_length = sides
            .iter()
            .all(|side| side.values.are_all_of(sides[0].values.longest()));
        let metric = match threshold.metric {
            Metric::Levenshtein if has_one_length && reach <= 1 => Metric::Hamming,
            other => other,
        };
        let coding = Coding::choose(&sides, &threshold.with_metric(metric), tuning);
        let encode = |input: &Input| {
            Corpus::new(
                &input.rows,
                &input.duplicates,
                shortest,
                &coding,
                level,
                halt,
            )
        };
        let corpora = fork::map(inputs.all().iter().collect(), encode)
            .into_iter()
            .collect::<Result<_, _>>()?;
        Ok(Encoded {
            inputs,
            metric,
            coding,
            corpora,
            level,
            tuning,
            halt,
        })
    }

    pub fn is_self_join(&self) -> bool {
        self.inputs.is_self_join()
    }

    pub fn left(&self) -> &Corpus {
        &self.corpora[0]
    }

    pub fn right(&self) -> &Corpus {
        &self.corpora[self.corpora.len() - 1]
    }

    /// Hands `sink` every link of `shard`. A link belongs to the shard of its probe. It advances the
    /// progress by `progress`.
    pub fn search_all(
        &self,
        threshold: Threshold,
        shard: Shard,
        sink: &dyn Sink<Link>,
        progress: f64,
    ) -> Result<(), Error> {
        let (left, right) = self.halt.control.phase("plan", || {
            let members = Shard::WHOLE;
            let probes = shard;
            // Shards rely on the probing side depending on the input alone.
            let [left, right] = if self.left().len() <= self.right().len() {
                [members, probes]
            } else {
                [probes, members]
            };
            (
                ids(self.left(), left),
                (shard.parts > 1 || !self.is_self_join()).then(|| ids(self.right(), right)),
            )
        });
        let right = right.as_ref().unwrap_or(&left);
        let orientation = orientation(self.is_self_join(), self.left().len(), self.right().len());
        let round = if shard.parts > 1 {
            self.planned(orientation, &left, right, threshold)
        } else {
            self.round(&left, right, threshold)
        };
        round.run(sink, progress)
    }

    /// Plans the join of some `left` and some `right` ids. If both are one slice of a self-join, a link comes
    /// once. Otherwise it comes for each of its ends that is in `left`, as do those of a string to itself.
    pub fn round<'r>(
        &'r self,
        left: &'r [u32],
        right: &'r [u32],
        threshold: Threshold,
    ) -> Round<'r> {
        let orientation = orientation(
            self.is_self_join() && std::ptr::eq(left, right),
            left.len(),
            right.len(),
        );
        let round = self.planned(orientation, left, right, threshold);
        if !turning_may_pay(
            round.cycles(),
            left.len().min(right.len()),
            left.len().max(right.len()),
        ) {
            return round;
        }
        let turned = if orientation == Orientation::MembersLeft {
            Orientation::MembersRight
        } else {
            Orientation::MembersLeft
        };
        let turned = self.planned(turned, left, right, threshold);
        if turned.cycles() < round.cycles() {
            turned
        } else {
            round
        }
    }

    /// Plans the search for the links within `bounds`. No left string has all it needs within `settled` edits.
    pub fn bounded_round<'r>(
        &'r self,
        (left, right): (&'r [u32], &'r [u32]),
        threshold: Threshold,
        bounds: &'r dyn Bounds,
        settled: Option<usize>,
    ) -> Round<'r> {
        let search = Search {
            bounds: Some(bounds),
            settled,
            ..self.search(Orientation::MembersRight, threshold)
        };
        Round {
            search,
            plan: self.halt.control.phase("plan", || {
                search
                    .planner()
                    .bounded_plan(right, left, settled.unwrap_or(0))
            }),
        }
    }

    fn planned<'r>(
        &'r self,
        orientation: Orientation,
        left: &'r [u32],
        right: &'r [u32],
        threshold: Threshold,
    ) -> Round<'r> {
        let search = self.search(orientation, threshold);
        let (members, probes) = if orientation == Orientation::MembersRight {
            (right, left)
        } else {
            (left, right)
        };
        Round {
            search,
            plan: self
                .halt
                .control
                .phase("plan", || search.planner().plan(members, probes)),
        }
    }

    /// The search has a sink that drops everything, until [`Round::run`] gives it the real one.
    fn search(&self, orientation: Orientation, threshold: Threshold) -> Search<'_> {
        let left = Operand {
            originals: &self.inputs.left().rows,
            corpus: self.left(),
        };
        let right = Operand {
            originals: &self.inputs.right().rows,
            corpus: self.right(),
        };
        let (members, probes) = if orientation == Orientation::MembersRight {
            (right, left)
        } else {
            (left, right)
        };
        let Encoded {
            ref coding,
            level,
            tuning,
            halt,
            ..
        } = *self;
        Search {
            members,
            probes,
            orientation,
            coding,
            threshold: threshold.with_metric(self.metric),
            level,
            tuning,
            halt,
            sink: &|_: &[_]| (),
            bounds: None,
            settled: None,
        }
    }
}

/// The smaller side is indexed, unless the other way round is planned too and costs less.
fn orientation(is_one_set: bool, left: usize, right: usize) -> Orientation {
    match left <= right {
        _ if is_one_set => Orientation::SelfJoin,
        true => Orientation::MembersLeft,
        false => Orientation::MembersRight,
    }
}

/// The ids that belong to `shard`.
pub(super) fn ids(corpus: &Corpus, shard: Shard) -> Vec<u32> {
    let mut ids = vec![0; shard.of(0..corpus.len()).len()];
    fork::map(
        ids.chunks_mut(TASK_IDS).enumerate().collect(),
        |(task, ids)| {
            ids.iter_mut()
                .zip(shard.of(0..corpus.len()).skip(task * TASK_IDS))
                .for_each(|(to, id)| *to = id as u32);
        },
    );
    ids
}

/// Those of `ids` that `keeps`.
pub(super) fn retained(ids: &[u32], keeps: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
    fork::map::<_, Vec<u32>>(ids.chunks(TASK_IDS).collect(), |ids| {
        ids.iter().copied().filter(|&id| keeps(id)).collect()
    })
    .concat()
}
