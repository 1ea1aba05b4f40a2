//! From links to answers. A link is a pair of matching values, named by their first rows.

mod best;
mod cluster;
mod expand;
mod matched;
mod one_to_one;
mod ordered;
mod outlet;
mod ranking;
mod rivals;
mod rows;
mod sort;
mod tally;
mod wanted;

pub(crate) use best::Best;
pub(crate) use cluster::cluster;
pub use cluster::{Clustering, Membership};
pub(crate) use expand::Expander;
pub(crate) use matched::Matched;
pub(crate) use one_to_one::OneToOne;
pub(crate) use outlet::{Outlet, with_consumer};
pub(crate) use rivals::Rivals;
pub(crate) use rows::RowReport;
pub(crate) use sort::Sorter;
pub(crate) use tally::Tally;
pub use wanted::How;
pub(crate) use wanted::Wanted;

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
    fn scale(&self, left: u32, right: u32) -> usize {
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
