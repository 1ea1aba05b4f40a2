//! Turns away the links that cannot be among the best, while their records are still in the cache.
//!
//! Where many matches tie, nearly all links are such. The reducer would have to compare both the link and
//! the match that it must beat from scratch.

use std::cmp::Ordering;

use foldhash::HashMap;

use super::ranking::{Nearness, RecordRanking};
use super::state::Pattern;
use crate::base::Link;
use crate::reduce::{Best, Ranking};

/// The bars that one task remembers.
const MOST_KNOWN: usize = 1 << 14;

/// How near the bars are that one task has met.
pub(super) type KnownBars = HashMap<[u32; 2], Nearness>;

pub(super) struct Sieve<'a> {
    pub best: &'a Best<'a, RecordRanking<'a>>,
    pub ranking: &'a RecordRanking<'a>,
    /// Whether a tie always goes to the earlier right row alone.
    pub prefers_earlier: bool,
}

impl Sieve<'_> {
    /// Whether `link`, whose records have these `cells` and this `pattern`, may be among the best.
    pub fn admits(
        &self,
        link: Link,
        cells: [&[u32]; 2],
        pattern: Pattern,
        known: &mut KnownBars,
    ) -> bool {
        let Some(bar) = self.best.bar_link(link.left) else {
            return self.best.is_open(link.left);
        };
        if known.len() == MOST_KNOWN {
            known.clear();
        }
        let to_beat = known
            .entry([bar.left, bar.right])
            .or_insert_with(|| self.ranking.nearness(bar));
        match self.ranking.nearness_of(cells, pattern).cmp(to_beat) {
            Ordering::Equal => !self.prefers_earlier || link.right < bar.right,
            order => order.is_lt(),
        }
    }
}
