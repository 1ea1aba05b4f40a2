//! Looks up many probes, in bounded memory.
//!
//! The lists are built in passes, from the rarest trigrams to the commonest, and only those that some probe
//! still needs. Most probes are finished long before the common trigrams, which have most of the entries.

use std::ops::Range;
use std::sync::Arc;

use super::filter::{self, Filter, Outcome};
use super::lists::Census;
use super::probe::{Matches, Need, Partners, Probe, Progress, Terms};
use super::product::{self, Product, Sums};
use super::signature::Signatures;
use super::vocabulary::Gram;
use super::waiting::Waiting;
use super::weighed::Weighed;
use crate::base::{
    Batcher, Bits, Counters, Error, Halt, Level, Link, PerThread, Sink, TASK_ROWS, Tuning, chosen,
    fork,
};
use crate::rules::LeastCosine;

/// The entries of one pass, at 8 bytes each: this many, and a share of the members' trigrams.
const PASS_ENTRIES: usize = 4 << 20;
const GRAMS_PER_PASS_ENTRY: usize = 10;
/// The sums of this many members stay in the L2 cache.
const WINDOW_MEMBERS: usize = 1 << 16;
/// Probes differ widely in cost, so each thread gets several tasks. The more probes a task has, the more
/// of them read each long list while it is in the cache.
const TASKS_PER_THREAD: usize = 2;
const MOST_TASK_PROBES: usize = 1 << 16;
const DEALT_PROBES: usize = 16;
/// Loading a probe again costs about as much as reading a list of this many entries from the memory.
const LONG_LIST: usize = 1024;
/// A probe with more matches than this hands them on before it waits.
const HELD_MATCHES: usize = 8;
/// The progress is advanced after this many probes.
const PROGRESS_PROBES: usize = 64;

/// One search of some left values among some right ones. Both are named by their first rows.
pub(crate) struct Round<'a> {
    /// The least similarity that a left value needs beyond `least`, or `None` if it needs no match.
    pub floor: &'a (dyn Fn(u32) -> Option<f64> + Sync),
    pub is_member: &'a (dyn Fn(u32) -> bool + Sync),
    pub least: LeastCosine,
    pub need: Need,
    pub partners: Partners,
    /// How far it advances the join's progress.
    pub share: f64,
}

pub(crate) struct TrigramSearch<'a> {
    weighed: Arc<Weighed>,
    signatures: Signatures,
    level: Level,
    tuning: &'a Tuning,
    halt: &'a Halt,
}

/// What one thread keeps from probe to probe.
#[derive(Default)]
struct Worker {
    probe: Probe,
    buffers: filter::Buffers,
    sums: Sums,
    counters: Counters,
}

/// A round that is under way.
struct Running<'a> {
    search: &'a TrigramSearch<'a>,
    round: &'a Round<'a>,
    terms: Terms<'a>,
    members: Vec<u32>,
    sink: &'a dyn Sink<Link>,
    workers: PerThread<Worker>,
    /// The progress that each finished probe makes.
    probe_share: f64,
}

impl<'a> TrigramSearch<'a> {
    pub fn new(weighed: Arc<Weighed>, level: Level, tuning: &'a Tuning, halt: &'a Halt) -> Self {
        let sign = || Signatures::new(&weighed.right().sets, &weighed.vocabulary);
        TrigramSearch {
            signatures: halt.control.phase("encode", sign),
            weighed,
            level,
            tuning,
            halt,
        }
    }

    /// Hands `sink` each link that the round needs, once, and perhaps some more that reach `least`.
    pub fn run(&self, round: &Round, sink: &dyn Sink<Link>) -> Result<(), Error> {
        let control = &self.halt.control;
        let _held = control.hold_index(self.signatures.bytes());
        let left = self.weighed.left();
        let right = self.weighed.right();
        let start = |place: u32| {
            let floor = (round.floor)(left.rows[place as usize])?;
            Some(Progress::new(place, floor.max(round.least.value())))
        };
        let member = |place: u32| (round.is_member)(right.rows[place as usize]).then_some(place);
        let probes = control.phase("plan", || chosen(left.rows.len(), start));
        let running = Running {
            search: self,
            round,
            terms: Terms {
                vocabulary: &self.weighed.vocabulary,
                members: &right.sets,
                least: round.least,
                need: round.need,
                partners: round.partners,
            },
            members: control.phase("plan", || chosen(right.rows.len(), member)),
            sink,
            workers: PerThread::new(),
            probe_share: round.share / probes.len().max(1) as f64,
        };
        if !probes.is_empty() && !running.members.is_empty() {
            let costly = running.filter(probes);
            running.multiply(costly);
        }
        for worker in running.workers.take_all() {
            control.record(|stats| stats.counters += worker.counters);
        }
        self.halt.check()
    }
}

impl Running<'_> {
    /// The most entries that the lists may have at one time.
    fn room(&self) -> usize {
        let usual = PASS_ENTRIES + self.terms.members.grams / GRAMS_PER_PASS_ENTRY;
        self.search.tuning.list_entries.unwrap_or(usual)
    }

    /// Runs the filter in passes, and returns the probes that it gave up.
    fn filter(&self, mut open: Vec<Progress>) -> Vec<Progress> {
        let halt = self.search.halt;
        let vocabulary = self.terms.vocabulary;
        let census = halt.control.phase("index", || {
            let least_tail = self.terms.least_tail();
            Census::new(
                self.terms.members,
                vocabulary,
                &self.members,
                least_tail,
                halt,
            )
        });
        let mut costly = Vec::new();
        let mut end = vocabulary.len() as Gram;
        while !open.is_empty() && !halt.stopped() {
            let lists = halt.control.phase("index", || {
                let wanted = self.wanted_grams(&open, |progress| progress);
                let length = |gram: Gram| {
                    usize::from(wanted.get(gram)) * census.lengths[gram as usize] as usize
                };
                let grams = last_that_fit(end, self.room(), length);
                census.lists(grams, |gram| wanted.get(gram), halt)
            });
            let _held = halt.control.hold_index(lists.bytes());
            halt.control.record(|stats| stats.counters.list_passes += 1);
            let filter = Filter {
                terms: self.terms,
                lists: &lists,
                signatures: &self.search.signatures,
                level: self.search.level,
                patience: self.search.tuning.filter_patience,
                long_list: self.search.tuning.long_list.unwrap_or(LONG_LIST),
                halt,
            };
            let [unfinished, given_up] = self.visit(&open, self.probe_share, |worker| {
                filter.run(&mut worker.probe, &mut worker.buffers, &mut worker.counters)
            });
            open = unfinished;
            costly.extend(given_up);
            end = lists.grams.start;
        }
        costly
    }

    /// Finishes the `open` probes by the product, a window of the members at a time.
    fn multiply(&self, mut open: Vec<Progress>) {
        if open.is_empty() {
            return;
        }
        let halt = self.search.halt;
        let Terms {
            vocabulary,
            members: sets,
            ..
        } = self.terms;
        halt.control
            .record(|stats| stats.counters.multiplied_rows += open.len() as u64);
        // A sum needs all the lists that are not done, whatever the floor.
        let wanted = self.wanted_grams(&open, |progress| Progress {
            floor: 0.0,
            ..progress
        });
        let share = self.probe_share * open.len() as f64 / self.members.len() as f64;
        let mut rest = &self.members[..];
        while !rest.is_empty() && !open.is_empty() && !halt.stopped() {
            let mut entries = 0;
            let fits = |&&member: &&u32| {
                entries += sets.get(member).size as usize;
                entries <= self.room() && ((member - rest[0]) as usize) < WINDOW_MEMBERS
            };
            let (members, later) = rest.split_at(rest.iter().take_while(fits).count().max(1));
            rest = later;
            let window = members[0]..members[members.len() - 1] + 1;
            let lists = halt.control.phase("index", || {
                let census = Census::new(sets, vocabulary, members, 0.0, halt);
                census.lists(0..vocabulary.len() as Gram, |gram| wanted.get(gram), halt)
            });
            let _held = halt.control.hold_index(lists.bytes());
            let roots = product::roots(sets, window.clone());
            let product = Product::new(self.terms, &lists, window.start, &roots, halt);
            let [unfinished, _] = self.visit(&open, 0.0, |worker| {
                product.run(&mut worker.probe, &mut worker.sums, &mut worker.counters);
                match worker.probe.progress.floor > 1.0 && self.terms.need == Need::Any {
                    true => Outcome::Finished,
                    false => Outcome::Unfinished,
                }
            });
            open = unfinished;
            halt.control.advance(share * members.len() as f64);
        }
    }

    /// The trigrams that are open for some probe, once `seen_as` has changed it.
    fn wanted_grams(
        &self,
        open: &[Progress],
        seen_as: impl Fn(Progress) -> Progress + Sync,
    ) -> Bits {
        let sets = &self.search.weighed.left().sets;
        let wanted = Bits::new(self.terms.vocabulary.len());
        fork::map(open.chunks(TASK_ROWS / 4).collect(), |open| {
            for &progress in open {
                let progress = seen_as(progress);
                let grams = progress.open_grams(sets.get(progress.place), self.terms.vocabulary);
                grams.for_each(|gram| wanted.set(gram));
            }
        });
        wanted
    }

    /// Loads each probe for `search`, and hands on its matches. Each that is finished advances the progress
    /// by `share`. Returns those that are unfinished, and those that were too costly.
    fn visit(
        &self,
        open: &[Progress],
        share: f64,
        search: impl Fn(&mut Worker) -> Outcome + Sync,
    ) -> [Vec<Progress>; 2] {
        let tasks = TASKS_PER_THREAD * rayon::current_num_threads();
        // A waiting probe holds the matches that it needs.
        let most_probes = match self.terms.need {
            Need::Best(n) => (MOST_TASK_PROBES / n).max(1),
            _ => MOST_TASK_PROBES,
        };
        let tasks = tasks.max(open.len().div_ceil(most_probes)).min(open.len());
        let task = |nth: usize| {
            // Neighbouring rows often cost alike, so they are dealt out.
            let own = open
                .chunks(DEALT_PROBES.min(open.len() / tasks))
                .skip(nth)
                .step_by(tasks)
                .flatten();
            self.visit_in_turn(own.copied().collect(), share, &search)
        };
        let control = &self.search.halt.control;
        let rest = control.phase("search", || fork::map((0..tasks).collect(), task));
        [0, 1].map(|kind| rest.iter().flat_map(|rest| &rest[kind]).copied().collect())
    }

    /// One task of [`Running::visit`]. The probes that wait for one list come up one after the other.
    fn visit_in_turn(
        &self,
        mut probes: Vec<Progress>,
        share: f64,
        search: &impl Fn(&mut Worker) -> Outcome,
    ) -> [Vec<Progress>; 2] {
        let halt = self.search.halt;
        let sets = &self.search.weighed.left().sets;
        let worker = &mut *self.workers.mine();
        let mut batcher = Batcher::new(self.sink);
        let mut held: Vec<Matches> = Vec::new();
        held.resize_with(
            if self.terms.need == Need::All {
                0
            } else {
                probes.len()
            },
            Matches::default,
        );
        let mut fresh = 0..probes.len();
        let mut waiting = Waiting::default();
        let mut unfinished = Vec::new();
        let mut costly = Vec::new();
        let mut finished = 0;
        while let Some(nth) = fresh.next().or_else(|| waiting.pop())
            && !halt.stopped()
        {
            waiting
                .after(6)
                .inspect(|&soon| sets.prefetch_extent(probes[soon].place));
            waiting
                .after(2)
                .inspect(|&soon| sets.prefetch_grams(probes[soon].place));
            let outcome = self.resume(probes[nth], held.get_mut(nth), worker, search, &mut batcher);
            probes[nth] = worker.probe.progress;
            match outcome {
                Outcome::Waiting(gram) => waiting.push(gram, nth),
                Outcome::Finished => finished += 1,
                Outcome::Unfinished => unfinished.push(probes[nth]),
                Outcome::TooCostly => costly.push(probes[nth]),
            }
            if finished == PROGRESS_PROBES {
                halt.control
                    .advance(share * std::mem::take(&mut finished) as f64);
            }
        }
        batcher.flush();
        halt.control.advance(share * finished as f64);
        [unfinished, costly]
    }

    /// Loads one probe and searches on. While it waits, it may keep its matches in `held`, so that better ones
    /// can still push them out.
    fn resume(
        &self,
        progress: Progress,
        mut held: Option<&mut Matches>,
        worker: &mut Worker,
        search: &impl Fn(&mut Worker) -> Outcome,
        batcher: &mut Batcher<Link>,
    ) -> Outcome {
        let left = self.search.weighed.left();
        let right = self.search.weighed.right();
        let row = || left.rows[progress.place as usize];
        if let Some(held) = &mut held {
            // A reducer that is short of memory leaves some rows for a later round.
            if (self.round.floor)(row()).is_none() {
                return Outcome::Finished;
            }
            worker.probe.matches = std::mem::take(held);
        }
        let block = right.block_of(left, progress.place);
        worker
            .probe
            .load(left.sets.get(progress.place), progress, block, &self.terms);
        let outcome = search(worker);
        let held = held.filter(|_| matches!(outcome, Outcome::Waiting(_)));
        if held.is_none() || worker.probe.matches.len() > HELD_MATCHES {
            for (member, overlap) in worker.probe.take_matches(self.terms.need) {
                batcher.push(self.link(row(), right.rows[member as usize], overlap.distance));
            }
        }
        if let Some(held) = held {
            *held = std::mem::take(&mut worker.probe.matches);
        }
        outcome
    }

    /// A link that comes once for both its ends has the lesser row on the left.
    fn link(&self, probe: u32, member: u32, distance: u32) -> Link {
        let link = Link {
            left: probe,
            right: member,
            distance,
        };
        match self.terms.partners == Partners::Lighter && member < probe {
            true => link.mirrored(),
            false => link,
        }
    }
}

/// The trigrams just below `end` whose lists have at most `room` entries in all, or else only one list.
fn last_that_fit(end: Gram, room: usize, length: impl Fn(Gram) -> usize) -> Range<Gram> {
    let mut start = end;
    let mut entries = 0;
    while start > 0 && (entries == 0 || entries + length(start - 1) <= room) {
        start -= 1;
        entries += length(start);
    }
    start..end
}
