//! Finds the links between the packed members of one length and their probes.

use fearless_simd::Simd;

use super::buckets::Buckets;
use crate::base::{
    Batcher, Counters, Halt, Level, Link, PerThread, Run, Sink, Tuning, fork, pack, prefetch,
    vectorized,
};
use crate::corpus::{Label, Packed};
use crate::fold::Inputs;
use crate::rules::Threshold;
use crate::verify::one_edit::{Excerpts, Window};
use crate::verify::pair::Measurer;

/// A part of about this many values is sorted within the L2 cache.
const PART_VALUES: usize = 1 << 13;
/// Up to this many values, the misses of the L2 cache cost less than splitting them into parts [names].
const UNSPLIT_VALUES: usize = 1 << 18;
/// More parts would make each one's share of a task's values too small to read efficiently.
const MAX_PARTS: usize = 2048;
/// One task's share of the parts is large enough to get huge pages.
const TASK_BYTES: usize = 568 << 10;
/// A bucket holds about this many members with other keys, which one vector covers.
const BUCKET_VALUES: usize = 5;
/// This many probes are scanned before their candidates are verified, so that the cache misses of those overlap.
const SCANNED_PROBES: usize = 256;
/// A bucket is crowded if it has more than this many pairs for each value, as sorting it twice more then
/// costs less than comparing them all.
const CROWDED: usize = 256;
/// That point comes sooner if the excerpts cannot tell the values apart.
const CROWDED_BEYOND_EXCERPTS: usize = 96;

/// What every part of a search among packed values reads.
#[derive(Clone, Copy)]
pub(crate) struct PackedSearch<'a> {
    pub inputs: &'a Inputs<'a>,
    /// It allows one edit at most, and no swaps.
    pub threshold: Threshold,
    pub level: Level,
    pub tuning: &'a Tuning,
    pub halt: &'a Halt,
    /// The sink gets each link once.
    pub sink: &'a dyn Sink<Link>,
}

/// The values that are to meet.
#[derive(Clone, Copy)]
pub(super) struct Sides<'a, P> {
    pub members: &'a [P],
    pub probes: &'a [P],
}

impl<P> Sides<'_, P> {
    pub fn len(&self) -> usize {
        self.members.len() + self.probes.len()
    }
}

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Scratch {
    members: Buckets,
    probes: Buckets,
    /// Those of the members, in their sorted order.
    excerpts: Excerpts,
    /// The origins of a member and a probe whose excerpts are close.
    passed: Vec<[u32; 2]>,
}

/// The search of some members of one length.
pub(super) struct Meeting<'a> {
    pub search: &'a PackedSearch<'a>,
    pub scratch: &'a PerThread<Scratch>,
    /// The edits that their length allows, which are 0 or 1.
    pub edits: usize,
    /// Whether the probes have one symbol less than the members.
    pub probes_are_shorter: bool,
    /// Between two inputs, whether the members are from the left one.
    pub members_are_left: bool,
    /// In a self-join, whether the members meet each other too.
    pub members_meet: bool,
}

/// One task's links and counters.
struct Worker<'a> {
    links: Batcher<'a, Link>,
    measurer: Measurer,
    counters: Counters,
}

impl Meeting<'_> {
    /// Finds the links whose place is in `window`, and advances the progress by `progress`.
    pub fn run<P: Packed>(&self, sides: Sides<P>, window: &Window, progress: f64) {
        let halves = window.halves();
        let windows = halves
            .as_ref()
            .map_or(std::slice::from_ref(window), |halves| halves);
        let progress = progress / windows.len() as f64;
        let forced = self.search.tuning.packed_part;
        if sides.len() > forced.map_or(UNSPLIT_VALUES, |values| 2 * values) {
            // The parts are a copy of the values, so one window at a time has them.
            for window in windows {
                self.search_in_parts(sides, window, progress);
            }
        } else if sides.len() > PART_VALUES {
            fork::map(windows.iter().collect(), |window| {
                self.search_part(sides, window, progress)
            });
        } else {
            for window in windows {
                self.search_part(sides, window, progress);
            }
        }
    }

    /// Splits many values by the top bits of their keys, and gives each part a task.
    fn search_in_parts<P: Packed>(&self, sides: Sides<P>, window: &Window, progress: f64) {
        let part_values = self.search.tuning.packed_part.unwrap_or(PART_VALUES);
        let parts = (sides.len() / part_values)
            .next_power_of_two()
            .min(MAX_PARTS);
        let shift = u64::BITS - parts.ilog2();
        let split = |values: &[P], is_shorter: bool| {
            let part_of = |value: P| {
                (window.key(window.align(value.symbols(), is_shorter)) >> shift) as usize
            };
            fork::map(
                values.chunks(TASK_BYTES / size_of::<P>()).collect(),
                |values| {
                    let values = if self.search.halt.stopped() {
                        &[]
                    } else {
                        values
                    };
                    vectorized!(self.search.level, _simd => {
                        let mut buckets = vec![0; values.len()];
                        for (bucket, &value) in buckets.iter_mut().zip(values) {
                            *bucket = part_of(value) as u16;
                        }
                        Run::in_buckets(values, &buckets, parts)
                    })
                },
            )
        };
        let members = split(sides.members, false);
        let probes = split(sides.probes, self.probes_are_shorter);
        fork::map((0..parts).collect(), |part| {
            let sides = Sides {
                members: &Run::gather(&members, part),
                probes: &Run::gather(&probes, part),
            };
            self.search_part(sides, window, progress / parts as f64);
        });
    }

    #[inline(never)]
    fn search_part<P: Packed>(&self, sides: Sides<P>, window: &Window, progress: f64) {
        let PackedSearch {
            level, halt, sink, ..
        } = *self.search;
        if halt.stopped() {
            return;
        }
        let mut worker = Worker {
            links: Batcher::new(sink),
            measurer: Measurer::default(),
            counters: Counters::default(),
        };
        let crowded = {
            let scratch = &mut *self.scratch.mine();
            vectorized!(level, simd => self.compare_buckets(simd, sides, window, scratch, &mut worker))
        };
        worker.links.flush();
        halt.control
            .record(|stats| stats.counters += worker.counters);
        let values = |[members, probes]: &[Vec<P>; 2]| members.len() + probes.len();
        fork::map(pack(crowded, PART_VALUES, values), |buckets| {
            for [members, probes] in &buckets {
                self.run(Sides { members, probes }, window, 0.0);
            }
        });
        if progress > 0.0 {
            halt.control.advance(progress);
        }
    }

    /// Compares the values within each bucket, and returns both sides of those that are too crowded for it.
    #[inline(always)]
    fn compare_buckets<S: Simd, P: Packed>(
        &self,
        simd: S,
        sides: Sides<P>,
        window: &Window,
        scratch: &mut Scratch,
        worker: &mut Worker,
    ) -> Vec<[Vec<P>; 2]> {
        let Scratch {
            members,
            probes,
            excerpts,
            passed,
        } = scratch;
        let count = 1 + sides.members.len() / BUCKET_VALUES;
        members.sort(sides.members, window, false, count);
        probes.sort(sides.probes, window, self.probes_are_shorter, count);
        let entries = members.entries();
        excerpts.fill(entries.iter().map(|entry| entry.excerpt));

        let most_pairs = match window.fits_in_excerpt() {
            _ if window.halves().is_none() => u32::MAX as usize,
            true => CROWDED,
            false => CROWDED_BEYOND_EXCERPTS,
        };
        let is_crowded = |bucket: u32| {
            let listed = members.bucket(bucket).len();
            listed > most_pairs && {
                let probing = probes.bucket(bucket).len();
                let meeting = probing + usize::from(self.members_meet) * listed / 2;
                meeting * listed > most_pairs * (probing + listed)
            }
        };
        // Most buckets are tiny, so a loop for each would be mispredicted more often than not.
        let mut candidates = 0;

        let own = self.members_meet.then_some((entries, sides.members, true));
        for (probing, values, are_members) in
            own.into_iter()
                .chain([(probes.entries(), sides.probes, false)])
        {
            let is_shorter = self.probes_are_shorter && !are_members;
            let mut at = 0;
            for probing in probing.chunks(SCANNED_PROBES) {
                for probe in probing {
                    at += 1;
                    if is_crowded(probe.bucket) {
                        continue;
                    }
                    let mut list = members.bucket(probe.bucket);
                    if are_members {
                        list.start = at;
                    }
                    candidates += list.end - list.start;
                    excerpts.scan(
                        simd,
                        probe.excerpt,
                        list,
                        #[inline(always)]
                        |at| {
                            passed.push([entries[at].origin, probe.origin]);
                        },
                    );
                }
                self.verify_all(
                    window,
                    Sides {
                        members: sides.members,
                        probes: values,
                    },
                    is_shorter,
                    passed,
                    worker,
                );
            }
        }
        worker.counters.candidates += candidates as u64;
        worker.counters.packed_parts += 1;

        let both_sides = |bucket| {
            [
                members.values_in(bucket, sides.members),
                probes.values_in(bucket, sides.probes),
            ]
        };
        (0..count as u32)
            .filter(|&bucket| is_crowded(bucket))
            .map(both_sides)
            .collect()
    }

    /// Empties the pairs that have `passed` into links.
    #[inline(never)]
    fn verify_all<P: Packed>(
        &self,
        window: &Window,
        sides: Sides<P>,
        is_shorter: bool,
        passed: &mut Vec<[u32; 2]>,
        worker: &mut Worker,
    ) {
        for &[member, probe] in passed.iter() {
            prefetch(sides.members, member as usize);
            prefetch(sides.probes, probe as usize);
        }
        for [member, probe] in passed.drain(..) {
            self.verify(
                window,
                sides.members[member as usize],
                sides.probes[probe as usize],
                is_shorter,
                worker,
            );
        }
    }

    #[inline(always)]
    fn verify<P: Packed>(
        &self,
        window: &Window,
        member: P,
        probe: P,
        is_shorter: bool,
        worker: &mut Worker,
    ) {
        worker.counters.verified += 1;
        let Some(distance) = window.distance(probe.symbols(), member.symbols(), is_shorter) else {
            return;
        };
        let mut labels = [member.label(), probe.label()];
        let is_in_order = match self.search.inputs.is_self_join() {
            true => labels[0].row() < labels[1].row(),
            false => self.members_are_left,
        };
        if !is_in_order {
            labels.reverse();
        }
        let distance = match labels.iter().all(|label| label.is_exact()) {
            true => Some(distance),
            false => self.measure_again(labels, worker),
        };
        // A similarity may allow short values no edit at all.
        if let Some(distance) = distance
            && distance as usize <= self.edits
        {
            worker.links.push(Link {
                left: labels[0].row(),
                right: labels[1].row(),
                distance,
            });
        }
    }

    /// The distance between the real symbols of a left and a right value, of which one has borrowed a code.
    #[cold]
    fn measure_again(&self, [left, right]: [Label; 2], worker: &mut Worker) -> Option<u32> {
        let PackedSearch {
            inputs,
            threshold,
            level,
            halt,
            ..
        } = *self.search;
        let left = inputs.left().rows.get(left.row() as usize)?;
        let right = inputs.right().rows.get(right.row() as usize)?;
        worker.counters.remeasured += 1;
        let distance =
            worker
                .measurer
                .exactly_within([left, right], 1, (level, threshold.metric), halt)?;
        Some(distance as u32)
    }
}
