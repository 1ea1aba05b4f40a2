//! Turns the pairs whose excerpts are close into links.

use std::hint::select_unpredictable;

use fearless_simd::Simd;

use super::terms::{PackedSearch, Sides, Terms};
use crate::base::{Batcher, Counters, Link, apart, prefetch};
use crate::corpus::{Label, Packed};
use crate::verify::one_edit::Window;
use crate::verify::pair::Measurer;

/// A member and a probe, by their places on their sides.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub member: u32,
    pub probe: u32,
}

/// One task's links and counters.
pub(super) struct Links<'a> {
    search: &'a PackedSearch<'a>,
    terms: Terms,
    links: Batcher<'a, Link>,
    measurer: Measurer,
    pub counters: Counters,
}

impl<'a> Links<'a> {
    pub fn new(search: &'a PackedSearch<'a>, terms: Terms) -> Self {
        Links {
            search,
            terms,
            links: Batcher::new(search.sink),
            measurer: Measurer::default(),
            counters: Counters::default(),
        }
    }

    /// Empties `candidates`, and keeps those that match and whose place is in `window`.
    #[inline(always)]
    pub fn verify<S: Simd, P: Packed>(
        &mut self,
        simd: S,
        candidates: &mut Vec<Candidate>,
        sides: Sides<P>,
        window: &Window,
        is_shorter: bool,
    ) {
        self.counters.verified += candidates.len() as u64;
        for candidate in candidates.iter() {
            prefetch(sides.members, candidate.member as usize);
            prefetch(sides.probes, candidate.probe as usize);
        }
        apart(
            simd,
            #[inline(always)]
            || {
                for candidate in candidates.drain(..) {
                    let member = sides.members[candidate.member as usize];
                    let probe = sides.probes[candidate.probe as usize];
                    if let Some(distance) =
                        window.distance(probe.symbols(), member.symbols(), is_shorter)
                    {
                        self.add(member.label(), probe.label(), distance);
                    }
                }
            },
        );
    }

    /// Adds a pair whose codes are at `distance`.
    #[inline(always)]
    fn add(&mut self, member: Label, probe: Label, distance: u32) {
        let member_is_left = match self.search.inputs.is_self_join() {
            true => member.row() < probe.row(),
            false => self.terms.members_are_left,
        };
        let left = select_unpredictable(member_is_left, member.row(), probe.row());
        let right = select_unpredictable(member_is_left, probe.row(), member.row());
        let distance = match member.is_exact() & probe.is_exact() {
            true => Some(distance),
            false => self.measure_again(left, right),
        };
        // A similarity may allow short values no edit at all.
        if let Some(distance) = distance.filter(|&distance| distance as usize <= self.terms.edits) {
            self.links.push(Link {
                left,
                right,
                distance,
            });
        }
    }

    /// The distance between the real symbols of two rows, of which one has borrowed a code.
    #[cold]
    fn measure_again(&mut self, left: u32, right: u32) -> Option<u32> {
        let search = self.search;
        let left = search.inputs.left().rows.get(left as usize)?;
        let right = search.inputs.right().rows.get(right as usize)?;
        let how = (search.level, search.threshold.metric);
        self.counters.remeasured += 1;
        let distance = self
            .measurer
            .exactly_within([left, right], 1, how, search.halt)?;
        Some(distance as u32)
    }

    pub fn close(mut self) {
        self.links.flush();
        let control = &self.search.halt.control;
        control.record(|stats| stats.counters += self.counters);
    }
}
