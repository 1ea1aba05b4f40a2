//! What makes one match nearer than another. Every reducer that chooses among matches goes by a [`Ranking`].

use std::borrow::Cow;
use std::cmp::Reverse;

use crate::base::Link;
use crate::fold::{Duplicates, Input};

/// The strength of a match that is certain. Strengths are whole numbers, so that their sums are exact.
pub(crate) const FULL_STRENGTH: u32 = 1 << 31;

/// An order of links. A link may name its values by any of their rows.
pub(crate) trait Ranking: Sync {
    /// The lesser is the nearer, and equal ones tie.
    type Nearness: Ord + Copy + Send + Sync;

    fn nearness(&self, link: Link) -> Self::Nearness;

    /// Whether the order is that of the distances, so that a reducer need not ask for a nearness.
    fn is_by_distance(&self) -> bool {
        false
    }

    /// How much a link of this nearness counts in an average.
    fn strength(&self, _: Self::Nearness) -> u32 {
        FULL_STRENGTH
    }
}

/// The order of right rows that are equally near: the heavier first, and then the earlier.
pub(super) struct Preference<'a> {
    input: &'a Input<'a>,
    duplicates: Cow<'a, Duplicates>,
}

/// A row's place in that order.
pub(super) type Place = (Reverse<u64>, u32);

impl<'a> Preference<'a> {
    pub fn new(input: &'a Input<'a>) -> Self {
        let duplicates = match input.weights {
            Some(_) => Cow::Owned(input.duplicates.reordered(|row| Reverse(input.weight(row)))),
            None => Cow::Borrowed(&input.duplicates),
        };
        Preference { input, duplicates }
    }

    #[inline]
    pub fn place(&self, row: u32) -> Place {
        (Reverse(self.input.weight(row)), row)
    }

    /// The rows of the value `first`, the preferred one first.
    #[inline]
    pub fn rows<'r>(&'r self, first: &'r u32) -> &'r [u32] {
        self.duplicates.rows(first)
    }

    #[inline]
    pub fn preferred_row(&self, first: u32) -> u32 {
        match self.input.weights {
            Some(_) => self.rows(&first)[0],
            None => first,
        }
    }
}
