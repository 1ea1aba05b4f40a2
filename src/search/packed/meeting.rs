//! Cuts the search of some members of one length into windows, and each window into parts.

use super::links::Links;
use super::part::{Crowd, Part, Scratch};
use super::terms::{PackedSearch, Sides, Terms};
use crate::base::{PerThread, Run, fork, pack, vectorized};
use crate::corpus::Packed;
use crate::verify::one_edit::Window;

/// A part of about this many values is sorted within the L2 cache.
const PART_VALUES: usize = 1 << 13;
/// Up to this many values, the misses of the L2 cache cost less than splitting them into parts [names].
const UNSPLIT_VALUES: usize = 1 << 18;
/// More parts would make each one's share of a task's values too small to read efficiently.
const MAX_PARTS: usize = 2048;
/// One task's share of the parts is large enough to get huge pages.
const TASK_BYTES: usize = 568 << 10;

pub(super) struct Meeting<'a> {
    pub search: &'a PackedSearch<'a>,
    pub scratch: &'a PerThread<Scratch>,
    pub terms: Terms,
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
        let is_split = sides.len() > forced.map_or(UNSPLIT_VALUES, |values| 2 * values);
        let search = |window: &Window| {
            let crowds = match is_split {
                true => self.search_in_parts(sides, window, progress),
                false => self.search_part(sides, window, progress),
            };
            let tasks = pack(crowds, PART_VALUES, |crowd| crowd.sides().len());
            fork::map(tasks, |crowds| {
                for crowd in crowds {
                    self.run(crowd.sides(), window, 0.0);
                }
            });
        };
        // The parts are a copy of the values, so only one window at a time has them.
        if is_split || sides.len() <= PART_VALUES {
            windows.iter().for_each(search);
        } else {
            fork::map(windows.iter().collect(), search);
        }
    }

    /// Splits many values by the top bits of their keys, and gives each part a task.
    fn search_in_parts<P: Packed>(
        &self,
        sides: Sides<P>,
        window: &Window,
        progress: f64,
    ) -> Vec<Crowd<P>> {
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
        let probes = split(sides.probes, self.terms.probes_are_shorter);
        let crowds = fork::map((0..parts).collect(), |part| {
            let sides = Sides {
                members: &Run::gather(&members, part),
                probes: &Run::gather(&probes, part),
            };
            self.search_part(sides, window, progress / parts as f64)
        });
        crowds.into_iter().flatten().collect()
    }

    /// Finds the links within the buckets of one part, and returns those that are too crowded for it.
    #[inline(never)]
    fn search_part<P: Packed>(
        &self,
        sides: Sides<P>,
        window: &Window,
        progress: f64,
    ) -> Vec<Crowd<P>> {
        let PackedSearch { level, halt, .. } = *self.search;
        if halt.stopped() {
            return Vec::new();
        }
        let mut links = Links::new(self.search, self.terms);
        let scratch = &mut *self.scratch.mine();
        let crowds = vectorized!(level, simd => Part::sort(sides, self.terms, window, scratch).compare(simd, &mut links));
        links.close();
        // Values with one key make a part of any size, and no thread should keep that much.
        if sides.len() > UNSPLIT_VALUES {
            *scratch = Scratch::default();
        }
        if progress > 0.0 {
            halt.control.advance(progress);
        }
        crowds
    }
}
