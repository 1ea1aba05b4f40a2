//! The kind of result that the caller asks for.

use crate::base::named;
use crate::rules::Shard;

/// Which rows a join reports. A row that is reported alone has
/// [`Pair::UNMATCHED`](crate::Pair::UNMATCHED) as its other side.
///
/// In a self-join, a row is matched if it is in any pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum How {
    /// The pairs.
    #[default]
    Inner,
    /// The pairs, and the unmatched left rows in their places.
    Left,
    /// The pairs, then the unmatched right rows.
    Right,
    /// The pairs, and the unmatched rows of both sides.
    Full,
    /// Each matched left row, alone.
    Semi,
    /// Each unmatched left row, alone.
    Anti,
}

named!(How, "kind of join", {
    "inner" => Inner,
    "left" => Left,
    "right" => Right,
    "full" => Full,
    "semi" => Semi,
    "anti" => Anti,
});

impl How {
    pub(crate) fn keeps_unmatched_left(self) -> bool {
        matches!(self, How::Left | How::Full | How::Anti)
    }

    pub(crate) fn keeps_unmatched_right(self) -> bool {
        matches!(self, How::Right | How::Full)
    }

    pub(crate) fn has_pairs(self) -> bool {
        !matches!(self, How::Semi | How::Anti)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub how: How,
    pub best: Option<usize>,
    pub keep_ties: bool,
    pub margin: Option<u32>,
    pub one_to_one: bool,
    pub shard: Shard,
    pub ordered: bool,
    pub sort_memory: usize,
}

impl Wanted {
    /// Whether some of the matches are chosen over others.
    pub fn chooses(&self) -> bool {
        self.best.is_some() || self.one_to_one
    }
}

impl Default for Wanted {
    fn default() -> Self {
        Wanted {
            how: How::Inner,
            best: None,
            keep_ties: false,
            margin: None,
            one_to_one: false,
            shard: Shard::WHOLE,
            ordered: true,
            sort_memory: 1 << 30,
        }
    }
}
