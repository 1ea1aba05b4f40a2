//! The left values whose best match has a rival: another value that is not a margin further away.

use std::ops::Range;

use super::best::{Best, Scratch};
use super::edit_ranking::EditRanking;
use crate::base::{Bits, Bounds, Link, Sink, TASK_ROWS, fork, ranges};

/// A left value's best match.
#[derive(Clone, Copy, Default)]
struct Leader {
    value: u32,
    /// From this distance on, another value is no rival. It is 0 if there is no match.
    safe_distance: u32,
}

pub(crate) struct Rivals {
    leaders: Vec<Leader>,
    has_rival: Bits,
}

impl Rivals {
    /// For the batch that `best` holds, of `rows` left rows in all.
    pub fn new(best: &Best<EditRanking>, rows: usize, margin: u32) -> Self {
        let leader = |link: Link| Leader {
            value: link.right,
            safe_distance: link.distance.saturating_add(margin),
        };
        let leaders = fork::map(ranges(rows, TASK_ROWS), |rows: Range<usize>| {
            let mut scratch = Scratch::default();
            let nearest = rows.map(|row| best.nearest_link(row as u32, &mut scratch));
            Vec::from_iter(nearest.map(|link| link.map(leader).unwrap_or_default()))
        });
        Rivals {
            leaders: leaders.concat(),
            has_rival: Bits::new(rows),
        }
    }

    pub fn has_rival(&self, value: u32) -> bool {
        self.has_rival.get(value)
    }
}

impl Sink<Link> for Rivals {
    fn accept(&self, links: &[Link]) {
        for link in links {
            let leader = self.leaders[link.left as usize];
            if link.right != leader.value && link.distance < leader.safe_distance {
                self.has_rival.set(link.left);
            }
        }
    }
}

impl Bounds for Rivals {
    fn reach(&self, row: u32, _: usize) -> Option<usize> {
        let safe_distance = self.leaders[row as usize].safe_distance as usize;
        safe_distance
            .checked_sub(1)
            .filter(|_| !self.has_rival(row))
    }
}
