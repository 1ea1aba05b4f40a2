use super::wanted::Wanted;
use crate::base::{Halt, Level, Tuning};
use crate::fold::{Input, Inputs};

/// All that a reducer may read.
#[derive(Clone, Copy)]
pub(crate) struct Reduction<'a> {
    pub inputs: &'a Inputs<'a>,
    pub wanted: &'a Wanted,
    pub level: Level,
    pub tuning: &'a Tuning,
    pub halt: &'a Halt,
}

impl<'a> Reduction<'a> {
    pub fn is_self_join(&self) -> bool {
        self.inputs.is_self_join()
    }

    pub fn left(&self) -> &'a Input<'a> {
        self.inputs.left()
    }

    pub fn right(&self) -> &'a Input<'a> {
        self.inputs.right()
    }
}
