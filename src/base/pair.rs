//! What a join finds.

/// The most strings on one side of a join.
pub const MAX_ROWS: usize = (1 << 31) - 1;
/// The longest string, in bytes.
pub const MAX_VALUE_BYTES: usize = 64 << 20;

/// Two strings that match, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    /// The position in the left input.
    pub left: u32,
    /// The position in the right input, or in the only one.
    pub right: u32,
    /// The exact number of edits between the two.
    pub distance: u32,
}

impl Pair {
    /// Stands for the missing side of a row that [`Join::how`](crate::Join::how) reports alone. The distance is then 0.
    pub const UNMATCHED: u32 = u32::MAX;

    /// Whether it is one row that is reported alone.
    pub(crate) fn is_alone(self) -> bool {
        self.left == Pair::UNMATCHED || self.right == Pair::UNMATCHED
    }
}

/// Two values that match, which is what a search finds.
///
/// Equal rows are searched once, as one value that goes by its first row. So a link stands for a [`Pair`]
/// of each row of its left value with each row of its right one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Link {
    pub left: u32,
    pub right: u32,
    pub distance: u32,
}

impl Link {
    /// The same link, seen from its other end.
    #[inline(always)]
    pub fn mirrored(self) -> Link {
        Link {
            left: self.right,
            right: self.left,
            ..self
        }
    }

    /// The pair of one row of the left value and one of the right value.
    #[inline(always)]
    pub fn between(self, left: u32, right: u32) -> Pair {
        Pair {
            left,
            right,
            distance: self.distance,
        }
    }
}
