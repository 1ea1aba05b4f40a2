use std::cmp::Ordering;

use super::order::order_by_cmp;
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

/// A distance as a share of its [scale](super::Metric::scale), which is 1 − similarity. Shares compare exactly.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub distance: u32,
    pub scale: u32,
}

impl Share {
    #[inline]
    pub fn new(distance: u32, scale: usize) -> Self {
        Share {
            distance,
            scale: scale.max(1) as u32,
        }
    }
}

impl Ord for Share {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let crossed = |a: &Share, b: &Share| u64::from(a.distance) * u64::from(b.scale);
        crossed(self, other).cmp(&crossed(other, self))
    }
}

order_by_cmp!(Share);
