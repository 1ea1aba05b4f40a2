//! The ranking of edit distances, which can also tell a search how far it need look.

use super::ranking::Ranking;
use crate::base::Link;
use crate::fold::Inputs;
use crate::rules::{Metric, Rank, Share};

pub(crate) struct EditRanking<'a> {
    pub inputs: &'a Inputs<'a>,
    pub metric: Metric,
    pub rank: Rank,
}

impl Ranking for EditRanking<'_> {
    type Nearness = Share;

    #[inline]
    fn nearness(&self, link: Link) -> Share {
        if self.is_by_distance() {
            return Share::new(link.distance, 1);
        }
        let left_len = self.inputs.left().length(link.left);
        let right_len = self.inputs.right().length(link.right);
        Share::new(link.distance, self.metric.scale(left_len, right_len))
    }

    #[inline]
    fn is_by_distance(&self) -> bool {
        self.rank == Rank::Distance
    }
}

impl EditRanking<'_> {
    /// The most edits at which a string of `len` symbols is as near to the left value of `bar` as `bar` is.
    #[inline]
    pub(super) fn reach(&self, bar: Link, len: usize) -> usize {
        if self.is_by_distance() {
            return bar.distance as usize;
        }
        let share = self.nearness(bar);
        let scale = self.metric.scale(self.inputs.left().length(bar.left), len);
        (u64::from(share.distance) * scale as u64 / u64::from(share.scale)) as usize
    }

    /// The same for a string of any length. One that is d edits away is at most d symbols longer.
    pub(super) fn farthest(&self, bar: Link) -> usize {
        let len = self.inputs.left().length(bar.left);
        if self.is_by_distance() || self.metric == Metric::Hamming {
            return self.reach(bar, len);
        }
        let share = self.nearness(bar);
        (u64::from(share.distance) * self.metric.scale(len, len) as u64)
            .checked_div((share.scale - share.distance).into())
            .map_or(usize::MAX, |most| most as usize)
    }
}
