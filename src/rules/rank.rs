use std::cmp::Ordering;

use crate::base::named;

/// What makes one match nearer than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rank {
    /// Fewer edits.
    #[default]
    Distance,
    /// A higher similarity, compared exactly.
    Similarity,
}

named!(Rank, "rank", {
    "distance" => Distance,
    "similarity" => Similarity,
});

/// A distance as a share of its [scale](super::Metric::scale): 1 − similarity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub distance: u64,
    pub scale: u64,
}

impl Share {
    pub fn new(distance: u32, scale: usize) -> Self {
        Share {
            distance: distance.into(),
            scale: scale.max(1) as u64,
        }
    }

    pub fn compare(self, other: Share) -> Ordering {
        (self.distance * other.scale).cmp(&(other.distance * self.scale))
    }
}
