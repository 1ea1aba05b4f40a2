//! Looks up many probes, in bounded memory.
//!
//! The lists are built in passes, from the rarest trigrams to the commonest, and only those that some probe
//! still needs. Most probes are finished long before the common trigrams, which have most of the entries.

use std::ops::Range;
use std::sync::Arc;

use super::filter::{self, Filter, Outcome};
use super::lists::Census;
use super::probe::{Need, Partners, Probe, Progress, Terms};
use super::product::{self, Product, Sums};
use super::signature::Signatures;
use super::vocabulary::Gram;
use super::weighed::Weighed;
use crate::base::{
    Batcher, Bits, Counters, Error, Halt, Level, Link, PerThread, Sink, TASK_ROWS, Tuning, fork,
    ranges,
};
use crate::rules::LeastCosine;

/// The entries of one pass, at 6 bytes each: this many, and a share of the members' trigrams.
const PASS_ENTRIES: usize = 4 << 20;
const GRAMS_PER_PASS_ENTRY: usize = 8;
/// The sums of this many members stay in the L2 cache.
const WINDOW_MEMBERS: usize = 1 << 16;
/// Probes differ widely in cost, so tasks are small, and few probes still make many.
const TASK_PROBES: usize = 256;
const FEWEST_TASKS: usize = 1024;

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

/// What `choose` gives for the places below `len`, in order.
fn chosen<T: Copy + Send>(len: usize, choose: impl Fn(u32) -> Option<T> + Sync) -> Vec<T> {
    let parts = fork::map(ranges(len, TASK_ROWS), |places| {
        Vec::from_iter(places.filter_map(|place| choose(place as u32)))
    });
    parts.concat()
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
        fork::map(open.chunks(16 * TASK_PROBES).collect(), |open| {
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
        let halt = self.search.halt;
        let left = self.search.weighed.left();
        let right = self.search.weighed.right();
        let per_task = (open.len() / FEWEST_TASKS).clamp(1, TASK_PROBES);
        let task = |open: &[Progress]| {
            let worker = &mut *self.workers.mine();
            let mut batcher = Batcher::new(self.sink);
            let mut unfinished = Vec::new();
            let mut costly = Vec::new();
            for &progress in open.iter().take_while(|_| !halt.stopped()) {
                let row = left.rows[progress.place as usize];
                // A reducer that is short of memory leaves some rows for a later round.
                if (self.round.floor)(row).is_none() {
                    continue;
                }
                let block = right.block_of(left, progress.place);
                let set = left.sets.get(progress.place);
                worker.probe.load(set, progress, block, &self.terms);
                match search(worker) {
                    Outcome::Finished => {}
                    Outcome::Unfinished => unfinished.push(worker.probe.progress),
                    Outcome::TooCostly => costly.push(worker.probe.progress),
                }
                for (member, overlap) in worker.probe.take_matches(self.terms.need) {
                    batcher.push(self.link(row, right.rows[member as usize], overlap.distance));
                }
            }
            batcher.flush();
            let finished = open.len() - unfinished.len() - costly.len();
            halt.control.advance(share * finished as f64);
            (unfinished, costly)
        };
        let (unfinished, costly): (Vec<_>, Vec<_>) = halt.control.phase("search", || {
            fork::map(open.chunks(per_task).collect(), task)
                .into_iter()
                .unzip()
        });
        [unfinished.concat(), costly.concat()]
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
