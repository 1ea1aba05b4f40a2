//! The links between the values of a column, as a list for each value.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use super::state::State;
use crate::base::{fork, ranges, take_front};

const TASK_VALUES: usize = 1024;

/// Another value that agrees, and whether it is far. Neighbours sort by their values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Neighbour(u32);

impl Neighbour {
    pub fn new(value: u32, state: State) -> Self {
        Neighbour(value << 1 | u32::from(state == State::Far))
    }

    #[inline(always)]
    pub fn value(self) -> u32 {
        self.0 >> 1
    }

    #[inline(always)]
    pub fn state(self) -> State {
        if self.0 & 1 == 0 {
            State::Near
        } else {
            State::Far
        }
    }
}

pub(super) struct Neighbours {
    starts: Vec<u32>,
    all: Vec<Neighbour>,
}

impl Neighbours {
    /// Each of the `links` is given for only one of its two values.
    pub fn new(values: usize, links: Vec<Vec<(u32, Neighbour)>>) -> Self {
        let both_ways = |&(value, other): &(u32, Neighbour)| {
            [
                (value, other),
                (other.value(), Neighbour::new(value, other.state())),
            ]
        };
        let mut next: Vec<AtomicU32> = zeroed_vec(values + 1);
        fork::map(links.iter().collect(), |links| {
            for (value, _) in links.iter().flat_map(both_ways) {
                next[value as usize + 1].fetch_add(1, Relaxed);
            }
        });
        let mut total = 0;
        for count in &mut next {
            total += std::mem::replace(count.get_mut(), total);
        }
        let all: Vec<AtomicU32> = zeroed_vec(total as usize);
        fork::map(links, |links| {
            for (value, other) in links.iter().flat_map(both_ways) {
                let place = next[value as usize + 1].fetch_add(1, Relaxed);
                all[place as usize].store(other.0, Relaxed);
            }
        });
        let mut neighbours = Neighbours {
            // Each value's next place has become the start of the value after it.
            starts: next.into_iter().map(AtomicU32::into_inner).collect(),
            all: all
                .into_iter()
                .map(|other| Neighbour(other.into_inner()))
                .collect(),
        };
        neighbours.sort();
        neighbours
    }

    fn sort(&mut self) {
        let starts = &self.starts;
        let len = |from: usize, to: usize| (starts[to] - starts[from]) as usize;
        let mut rest = &mut self.all[..];
        let parts = ranges(starts.len() - 1, TASK_VALUES).into_iter();
        let parts =
            parts.map(|values| (take_front(&mut rest, len(values.start, values.end)), values));
        fork::map(parts.collect(), |(mut lists, values)| {
            values.for_each(|value| take_front(&mut lists, len(value, value + 1)).sort_unstable());
        });
    }

    /// The neighbours of `value`, in order.
    #[inline]
    pub fn of(&self, value: u32) -> &[Neighbour] {
        &self.all[self.starts[value as usize] as usize..self.starts[value as usize + 1] as usize]
    }

    /// The state of two different values.
    #[inline]
    pub fn state(&self, a: u32, b: u32) -> State {
        let list = self.of(a);
        let found = list.binary_search_by_key(&b, |other| other.value());
        found.map_or(State::Disagreeing, |at| list[at].state())
    }
}
