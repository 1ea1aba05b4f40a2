//! What every part of a search reads.

use crate::base::{Bounds, Halt, Level, Link, Sink, Tuning};
use crate::corpus::{Coding, Corpus};
use crate::fold::{Rows, Value};
use crate::plan::{Costs, Planner};
use crate::rules::Threshold;

/// The values of a corpus before they were coded. Only those with a shared code are asked for.
pub(crate) trait Originals: Sync {
    fn value(&self, row: u32) -> Option<Value<'_>>;
}

impl Originals for Rows<'_> {
    fn value(&self, row: u32) -> Option<Value<'_>> {
        self.get(row as usize)
    }
}

/// One side of a join, as given and as coded.
#[derive(Clone, Copy)]
pub(crate) struct Operand<'a> {
    pub originals: &'a dyn Originals,
    pub corpus: &'a Corpus,
}

/// How a link's two rows are put in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Orientation {
    /// A probe only meets the members before it, and the lower row goes left.
    SelfJoin,
    /// The member's row goes left.
    MembersLeft,
    /// The probe's row goes left.
    MembersRight,
}

/// One search of some members by some probes, at one threshold.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub members: Operand<'a>,
    pub probes: Operand<'a>,
    pub orientation: Orientation,
    pub coding: &'a Coding,
    pub threshold: Threshold,
    pub level: Level,
    pub tuning: &'a Tuning,
    pub halt: &'a Halt,
    /// The sink gets each link once.
    pub sink: &'a dyn Sink<Link>,
    /// The bounds of the probes' rows, if there are any. Links beyond them may be left out.
    pub bounds: Option<&'a dyn Bounds>,
    /// With bounds, the links within this many edits are known already, and may be left out too.
    pub settled: Option<usize>,
}

impl Search<'_> {
    pub fn planner(&self) -> Planner<'_> {
        Planner {
            members: self.members.corpus,
            probes: self.probes.corpus,
            self_join: self.is_self_join(),
            is_kept: false,
            same_block: self.members.corpus.same_block,
            signer: &self.coding.signer,
            threshold: &self.threshold,
            level: self.level,
            tuning: self.tuning,
            costs: &Costs::FITTED,
        }
    }

    /// In a self-join, a probe pairs only with the members before it.
    #[inline(always)]
    pub fn pairs_up(&self, member: u32, probe: u32) -> bool {
        member < probe || !self.is_self_join()
    }

    pub fn is_self_join(&self) -> bool {
        self.orientation == Orientation::SelfJoin
    }
}
