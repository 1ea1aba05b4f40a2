//! Packs the inputs, and brings together each two lengths that can match.

use super::meeting::Meeting;
use super::part::Scratch;
use super::terms::{PackedSearch, Sides, Terms};
use crate::base::{PerThread, fork};
use crate::corpus::{Packed, PackedSide, Packing};
use crate::verify::one_edit::Window;

/// The members of one length and their probes, ready to meet.
struct Task<'a, P> {
    meeting: Meeting<'a>,
    sides: Sides<'a, P>,
    window: Window,
}

impl PackedSearch<'_> {
    /// Hands the sink every link that has a value of fewer than `below` symbols, and advances the progress by
    /// `progress`. Such links must fit in `packing`. It returns false, and finds nothing, if the packing
    /// turns out to blur more values than its sample showed.
    pub fn run(&self, packing: &Packing, below: usize, progress: f64) -> bool {
        match packing.width {
            32 => self.run_as::<[u32; 2]>(packing, below, progress),
            64 => self.run_as::<[u32; 3]>(packing, below, progress),
            _ => self.run_as::<[u32; 5]>(packing, below, progress),
        }
    }

    fn run_as<P: Packed>(&self, packing: &Packing, below: usize, progress: f64) -> bool {
        let control = &self.halt.control;
        let inputs = self.inputs.all();
        let pack_side = |input| packing.pack_side::<P>(input, self.halt);
        let packed = control.phase("encode", || fork::map(inputs.iter().collect(), pack_side));
        let rows = inputs.iter().map(|input| input.rows.len()).sum();
        if packed.iter().map(|side| side.blurred).sum::<usize>() > Packing::most_blurred(rows) {
            return false;
        }
        control.phase("search", || {
            let scratch = PerThread::new();
            let tasks = self.tasks(&packed, packing, below, &scratch);
            let total: usize = tasks.iter().map(|task| task.sides.len()).sum();
            fork::map(tasks, |task| {
                let share = task.sides.len() as f64 / total as f64;
                task.meeting.run(task.sides, &task.window, progress * share);
            });
        });
        true
    }

    fn tasks<'t, P: Packed>(
        &'t self,
        packed: &'t [PackedSide<P>],
        packing: &Packing,
        below: usize,
        scratch: &'t PerThread<Scratch>,
    ) -> Vec<Task<'t, P>> {
        let is_self_join = self.inputs.is_self_join();
        let mut tasks = Vec::new();
        for len in 0..=below.min(packing.longest()) {
            let mut add = |members_are_left: bool, probe_len: Option<usize>, members_meet: bool| {
                let [members, probes] = match members_are_left {
                    true => [&packed[0], &packed[packed.len() - 1]],
                    false => [&packed[1], &packed[0]],
                };
                let sides = Sides {
                    members: members.of_length(len),
                    probes: probe_len.map_or(&[], |len| probes.of_length(len)),
                };
                if !sides.members.is_empty() && (members_meet || !sides.probes.is_empty()) {
                    let terms = Terms {
                        edits: self.threshold.edits(len),
                        probes_are_shorter: probe_len < Some(len),
                        members_are_left,
                        members_meet,
                    };
                    tasks.push(Task {
                        meeting: Meeting {
                            search: self,
                            scratch,
                            terms,
                        },
                        sides,
                        window: Window::whole(packing.bits, len),
                    });
                }
            };
            let same = Some(len).filter(|&len| len < below);
            let shorter = len
                .checked_sub(1)
                .filter(|&shorter| self.threshold.between(shorter, len).is_some());
            if is_self_join {
                add(true, shorter, same.is_some());
            } else {
                // Members cost more to sort than probes, so between equal lengths they are the smaller side.
                let left_is_smaller =
                    packed[0].of_length(len).len() <= packed[1].of_length(len).len();
                add(left_is_smaller, same, false);
                add(true, shorter, false);
                add(false, shorter, false);
            }
        }
        tasks
    }
}
