//! Which packed values are to meet, and on what terms.

use crate::base::{Halt, Level, Link, Sink, Tuning};
use crate::fold::Inputs;
use crate::rules::Threshold;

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

/// The terms on which some members of one length meet their probes.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// The edits that their length allows, which are 0 or 1.
    pub edits: usize,
    /// Whether the probes have one symbol less than the members.
    pub probes_are_shorter: bool,
    /// Between two inputs, whether the members are from the left one.
    pub members_are_left: bool,
    /// In a self-join, whether the members meet each other too.
    pub members_meet: bool,
}
