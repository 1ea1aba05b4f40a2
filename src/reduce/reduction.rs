use super::wanted::Wanted;
use crate::base::{Halt, Level, Tuning};
use crate::fold::{Input, Inputs};
use crate::rules::Metric;

/// All that a reducer may read.
#[derive(Clone, Copy)]
pub(crate) struct Reduction<'a> {
    pub inputs: &'a Inputs<'a>,
    pub wanted: &'a Wanted,
    pub metric: Metric,
    pub level: Level,
    pub tuning: &'a Tuning,
    pub halt: &'a Halt,
}

impl<'a> Reduction<'a> {
    pub fn is_self_join(&self) -> bool {
        self.inputs.is_self_join()
    }

    /// What the similarity of two rows divides by.
    pub(super) fn scale(&self, left: u32, right: u32) -> usize {
        self.metric
            .scale(self.left().length(left), self.right().length(right))
    }

    pub fn left(&self) -> &'a Input<'a> {
        self.inputs.left()
    }

    pub fn right(&self) -> &'a Input<'a> {
        self.inputs.right()
    }
}
