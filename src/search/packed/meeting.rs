//! Finds the links between the packed members of one length and their probes.

use fearless_simd::Simd;

use super::buckets::Buckets;
use crate::base::{
    Batcher, Counters, Halt, Level, Link, Run, Sink, Tuning, fork, pack, vectorized,
};
use crate::corpus::{Label, Packed};
use crate::fold::Inputs;
use crate::rules::Threshold;
use crate::verify::one_edit::{Window, scan};
use crate::verify::pair::Measurer;

/// A part of about this many values is sorted within the L2 cache.
const PART_VALUES: usize = 1 << 13;
/// Up to this many values, the misses of the L2 cache cost less than splitting them into parts [names].
const UNSPLIT_VALUES: usize = 1 << 17;
/// More parts would make each one's share of a task's values too small to read efficiently.
const MAX_PARTS: usize = 2048;
const TASK_VALUES: usize = 1 << 15;
/// A bucket holds about this many values with other keys. One vector covers them, and smaller buckets
/// would only add mispredicted branches.
const BUCKET_VALUES: usize = 6;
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

/// The values that are to meet, each side in pieces.
pub(super) struct Sides<'a, P> {
    pub members: Vec<&'a [P]>,
    pub probes: Vec<&'a [P]>,
}

impl<P> Sides<'_, P> {
    pub fn len(&self) -> usize {
        self.members
            .iter()
            .chain(&self.probes)
            .map(|piece| piece.len())
            .sum()
    }
}

/// The search of some members of one length.
pub(super) struct Meeting<'a> {
    pub search: &'a PackedSearch<'a>,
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
    pub fn run<P: Packed>(&self, sides: &Sides<P>, window: &Window, progress: f64) {
        let mut worker = self.worker();
        self.halve(sides, window, progress, &mut worker);
        self.finish(worker);
    }

    fn worker(&self) -> Worker<'_> {
        Worker {
            links: Batcher::new(self.search.sink),
            measurer: Measurer::default(),
            counters: Counters::default(),
        }
    }

    fn finish(&self, mut worker: Worker) {
        worker.links.flush();
        self.search
            .halt
            .control
            .record(|stats| stats.counters += worker.counters);
    }

    fn halve<P: Packed>(
        &self,
        sides: &Sides<P>,
        window: &Window,
        progress: f64,
        worker: &mut Worker,
    ) {
        let halves = window.halves();
        let windows = halves
            .as_ref()
            .map_or(std::slice::from_ref(window), |halves| halves);
        let progress = progress / windows.len() as f64;
        for window in windows.iter().take_while(|_| !self.search.halt.stopped()) {
            if sides.len()
                > self
                    .search
                    .tuning
                    .packed_part
                    .map_or(UNSPLIT_VALUES, |values| 2 * values)
            {
                self.search_in_parts(sides, window, progress);
            } else {
                self.search_part(sides, window, progress, worker);
            }
        }
    }

    /// Splits many values by the top bits of their keys, and gives each part a task.
    fn search_in_parts<P: Packed>(&self, sides: &Sides<P>, window: &Window, progress: f64) {
        let part_values = self.search.tuning.packed_part.unwrap_or(PART_VALUES);
        let parts = (sides.len() / part_values)
            .next_power_of_two()
            .min(MAX_PARTS);
        let shift = u64::BITS - parts.ilog2();
        let split = |pieces: &[&[P]], is_shorter: bool| {
            let part_of = |value: P| {
                (window.key(window.align(value.symbols(), is_shorter)) >> shift) as usize
            };
            let pieces = pieces.iter().flat_map(|piece| piece.chunks(TASK_VALUES));
            fork::map(pack(pieces, TASK_VALUES, |piece| piece.len()), |pieces| {
                let values = if self.search.halt.stopped() {
                    Vec::new()
                } else {
                    pieces.concat()
                };
                vectorized!(self.search.level, _simd => Run::converting(&values, parts, part_of, |value| value))
            })
        };
        let members = split(&sides.members, false);
        let probes = split(&sides.probes, self.probes_are_shorter);
        fork::map((0..parts).collect(), |part| {
            let sides = Sides {
                members: members.iter().map(|run| run.bucket(part)).collect(),
                probes: probes.iter().map(|run| run.bucket(part)).collect(),
            };
            let mut worker = self.worker();
            if !self.search.halt.stopped() {
                self.search_part(&sides, window, progress / parts as f64, &mut worker);
            }
            self.finish(worker);
        });
    }

    #[inline(never)]
    fn search_part<P: Packed>(
        &self,
        sides: &Sides<P>,
        window: &Window,
        progress: f64,
        worker: &mut Worker,
    ) {
        let crowded = vectorized!(self.search.level, simd => self.compare_buckets(simd, sides, window, worker));
        for [members, probes] in &crowded {
            let sides = Sides {
                members: vec![members],
                probes: vec![probes],
            };
            self.halve(&sides, window, 0.0, worker);
        }
        if progress > 0.0 {
            self.search.halt.control.advance(progress);
        }
    }

    /// Compares the values within each bucket, and returns both sides of those that are too crowded for it.
    #[inline(always)]
    fn compare_buckets<S: Simd, P: Packed>(
        &self,
        simd: S,
        sides: &Sides<P>,
        window: &Window,
        worker: &mut Worker,
    ) -> Vec<[Vec<P>; 2]> {
        let count = (sides.len() / BUCKET_VALUES).next_power_of_two();
        let members = Buckets::new(&sides.members, window, false, count);
        let probes = Buckets::new(&sides.probes, window, self.probes_are_shorter, count);
        let most_pairs = if window.fits_in_excerpt() {
            CROWDED
        } else {
            CROWDED_BEYOND_EXCERPTS
        };
        let mut crowded = Vec::new();
        for bucket in 0..count {
            let list = members.bucket(bucket);
            let probing = probes.bucket(bucket);
            let own_pairs = if self.members_meet {
                list.len() * list.len() / 2
            } else {
                0
            };
            let pairs = own_pairs + probing.len() * list.len();
            if pairs > most_pairs * (probing.len() + list.len()) && window.halves().is_some() {
                crowded.push([members.values_in(bucket), probes.values_in(bucket)]);
                continue;
            }
            worker.counters.candidates += pairs as u64;
            if self.members_meet {
                for first in list.start + 1..list.end {
                    let probe = first - 1;
                    scan(
                        simd,
                        members.excerpt(probe),
                        members.excerpts(),
                        first..list.end,
                        #[inline(always)]
                        |member| {
                            self.verify(
                                window,
                                members.value(member),
                                members.value(probe),
                                false,
                                worker,
                            )
                        },
                    );
                }
            }
            for probe in probing {
                scan(
                    simd,
                    probes.excerpt(probe),
                    members.excerpts(),
                    list.clone(),
                    #[inline(always)]
                    |member| {
                        self.verify(
                            window,
                            members.value(member),
                            probes.value(probe),
                            self.probes_are_shorter,
                            worker,
                        )
                    },
                );
            }
        }
        worker.counters.packed_parts += 1;
        crowded
    }

    #[inline(never)]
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
