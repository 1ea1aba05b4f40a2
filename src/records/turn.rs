//! One column in the lead: the left records of each of its values meet the right ones that agree with them.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::column::Agreement;
use super::descent::{DepthBuffers, Descent, Found, Path, Sets};
use super::gauge::Joined;
use super::numbered::Records;
use super::score::Needs;
use super::sheet::Sheet;
use super::state::{Columns, State, each};
use super::weights::Weights;
use crate::base::{Error, Halt, Link, fork, ranges};
use crate::verify::pair::Measurer;

/// The most left records of a task. Few records still make [`FEWEST_TASKS`].
const TASK_RECORDS: usize = 512;
const FEWEST_TASKS: usize = 256;
/// Each part of a common value meets all its right records again, so a value has few parts.
const MOST_PARTS: usize = 16;

/// One task, which reports its matches to the function that it is given.
pub(super) type Task<'a> = dyn FnMut(&mut dyn FnMut(Found)) + 'a;

pub(super) struct Turn<'a> {
    pub records: &'a Records,
    pub weights: &'a Weights,
    pub needs: Needs,
    /// The pairs of this turn agree in no column before this one.
    pub first: usize,
    /// Whether they agree in that one. If not, this turn compares all the pairs that are left.
    pub is_led: bool,
    pub left: &'a Sheet,
    /// `None` if the left records of a self-join meet each other.
    pub right: Option<&'a Sheet>,
    /// Runs each task.
    pub reporter: &'a (dyn Fn(&mut Task) + Sync),
    /// Counts the steps of all descents.
    pub steps: &'a AtomicU64,
    pub halt: &'a Halt,
}

/// Some left records of one value, and the right ones that they meet.
enum Meeting {
    /// All that are known to agree with that value.
    Known(Range<u32>),
    /// Those of the value that a join has linked to it.
    Linked(u32, u32),
}

impl Turn<'_> {
    /// Finds the pairs of this turn, and advances the progress by `share`.
    pub fn run(&self, share: f64) -> Result<(), Error> {
        let per_task = (self.left.len() / FEWEST_TASKS).clamp(1, TASK_RECORDS);
        let tasks = ranges(self.left.len(), per_task);
        let share = share / tasks.len() as f64;
        fork::map(tasks, |places| {
            self.meet(&mut self.parts_from(places, per_task).map(Meeting::Known));
            self.halt.control.advance(share);
        });
        let column = &self.records.columns[self.first];
        if !self.is_led || !matches!(column.agreement, Agreement::Unlisted) {
            return self.halt.check();
        }
        let is_right = |value| self.right.is_some_and(|right| right.has(value));
        let joined = Joined {
            left: &|value| self.left.has(value),
            right: self.right.map(|_| &is_right as _),
        };
        let meet_linked = |links: &[Link]| {
            self.meet(
                &mut links
                    .iter()
                    .map(|link| Meeting::Linked(link.left, link.right)),
            );
        };
        column.gauge.join(&joined, &meet_linked, self.halt)
    }

    /// The value by which the left record at `place` is laid out.
    fn value_at(&self, place: u32) -> u32 {
        if self.is_led {
            self.left.cells(place)[self.first]
        } else {
            0
        }
    }

    /// The parts that start at one of `places`. A part is some left records of one value.
    fn parts_from(
        &self,
        places: Range<usize>,
        least_size: usize,
    ) -> impl Iterator<Item = Range<u32>> {
        let most_parts = if self.is_led {
            MOST_PARTS
        } else {
            FEWEST_TASKS
        };
        (places.start as u32..places.end as u32).filter_map(move |start| {
            let value = self.value_at(start);
            let all = self.left.places(value..value + 1);
            let size = least_size.max(all.len().div_ceil(most_parts)) as u32;
            (start - all.start)
                .is_multiple_of(size)
                .then(|| start..all.end.min(start + size))
        })
    }

    fn path(&self) -> Path {
        let refused: Columns = (1 << self.first) - 1;
        let lead = Columns::from(self.is_led) << self.first;
        let open = self.records.all_columns() & !refused & !lead;
        let can_narrow = |&at: &usize| self.is_led && self.records.columns[at].can_list();
        Path {
            open,
            narrowing: each(open).filter(can_narrow).map(|at| 1 << at).sum(),
            refused,
            needs_block: self.records.width > self.records.columns.len(),
            deadline: u64::MAX,
        }
    }

    fn meet(&self, meetings: &mut dyn Iterator<Item = Meeting>) {
        (self.reporter)(&mut |found| {
            let mut descent = Descent {
                records: self.records,
                weights: self.weights,
                needs: self.needs,
                left: self.left,
                right: self.right.unwrap_or(self.left),
                is_one_sheet: self.right.is_none(),
                halt: self.halt,
                measurer: Measurer::default(),
                steps: 0,
                found,
            };
            let path = self.path();
            let mut sets = Sets::default();
            let mut buffers = Vec::new();
            buffers.resize_with(self.records.width, DepthBuffers::default);
            for meeting in (&mut *meetings).take_while(|_| !self.halt.stopped()) {
                self.gather(meeting, &descent, &mut sets);
                descent.descend(&mut sets, path, &mut buffers);
            }
            self.steps.fetch_add(descent.steps, Relaxed);
        });
    }

    /// Fills `sets` with the records of a meeting.
    fn gather(&self, meeting: Meeting, descent: &Descent, sets: &mut Sets) {
        let right = descent.right;
        let lefts = match &meeting {
            Meeting::Known(places) => places.clone(),
            &Meeting::Linked(value, _) => self.left.places(value..value + 1),
        };
        let value = self.value_at(lefts.start);
        // In one sheet, a left record only meets later ones.
        let earliest = if descent.is_one_sheet {
            lefts.start + 1
        } else {
            0
        };
        sets.lefts.clear();
        sets.lefts.extend(lefts.map(|at| self.left.entry(at)));
        sets.rights.clear();
        let mut add = |others: Range<u32>, state: State| {
            let places = right.places(others);
            let mut at = places.start.max(earliest);
            while at < places.end {
                let (end, loss) = match state {
                    State::Equal => (places.end, 0),
                    _ => {
                        let other = right.cells(at)[self.first];
                        (
                            right.places(other..other + 1).end,
                            descent.loss(at, self.first, value, state),
                        )
                    }
                };
                let entries = (at..end).map(|at| right.entry(at).less(loss));
                sets.rights
                    .extend(entries.filter(|entry| entry.most >= self.needs.bound));
                at = end;
            }
        };
        // Where the state is not at hand, a near value is worth the most that an inexact one can be.
        if let Meeting::Linked(_, other) = meeting {
            return add(other..other + 1, State::Near);
        }
        add(value..value + 1, State::Equal);
        if self.is_led {
            let column = &self.records.columns[self.first];
            let span = column.span(value);
            add(span.start..value, State::Near);
            add(value + 1..span.end, State::Near);
            let neighbours = column.neighbours(value).iter();
            for other in neighbours.filter(|other| !descent.is_one_sheet || other.value() > value) {
                add(other.value()..other.value() + 1, other.state());
            }
        }
    }
}
