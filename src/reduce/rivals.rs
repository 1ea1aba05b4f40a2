//! The left values whose best match has a rival: another value that is not a margin further away.

use super::best::Best;
use super::matched::Bits;
use crate::base::{Bounds, Link, Sink, fork, ranges};

const TASK_ROWS: usize = 1 << 14;

pub(crate) struct Rivals {
    /// For each left value: the first row of its best match, and the distance from which others are no rivals.
    best: Vec<(u32, u32)>,
    has_rival: Bits,
}

impl Rivals {
    /// For the batch that `best` holds, of `rows` left rows in all.
    pub fn new(best: &Best, rows: usize, margin: u32) -> Self {
        let of_rows = |rows: std::ops::Range<usize>| {
            let mut scratch = Vec::new();
            let nearest = rows.map(|row| best.nearest_value(row as u32, &mut scratch));
            nearest
                .map(|nearest| {
                    nearest.map_or((0, 0), |(distance, right)| {
                        (right, distance.saturating_add(margin))
                    })
                })
                .collect()
        };
        Rivals {
            best: fork::map::<_, Vec<_>>(ranges(rows, TASK_ROWS), of_rows).concat(),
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
            let (best, safe) = self.best[link.left as usize];
            if link.right != best && link.distance < safe {
                self.has_rival.set(link.left);
            }
        }
    }
}

impl Bounds for Rivals {
    fn reach(&self, row: u32, _: usize) -> Option<usize> {
        (self.best[row as usize].1 as usize)
            .checked_sub(1)
            .filter(|_| !self.has_rival(row))
    }
}
