//! Takes pairs by rank, then by left row, then by right row, and keeps those whose rows are both free.
//!
//! Links are sorted by their nearness and left row, so they may spill. The rows of one value are
//! alike but for their order, so they are taken in that order, and a count says which is next.

use super::{Reduction, Sorter, with_consumer};
use crate::base::{Batcher, Error, Halt, Pair, Sink};
use crate::fold::Duplicates;
use crate::rules::{Rank, Share};

/// A similarity is sorted by this many binary places. Equal ones are then compared exactly.
const MOST_PLACES: u32 = 31;

/// How many rows of each value of one side are taken.
struct Taken<'a> {
    duplicates: &'a Duplicates,
    counts: Vec<u32>,
}

impl Taken<'_> {
    fn free<'r>(&'r self, first: &'r u32) -> &'r [u32] {
        &self.duplicates.rows(first)[self.counts[*first as usize] as usize..]
    }
}

pub(crate) struct OneToOne<'a> {
    join: &'a Reduction<'a>,
    left: Taken<'a>,
    right: Taken<'a>,
    /// Each left row's pair, once it has one.
    pairs: Vec<Option<Pair>>,
    /// No two strings have a larger scale.
    scale: usize,
}

impl<'a> OneToOne<'a> {
    pub fn new(join: &'a Reduction<'a>) -> Self {
        let [left, right] = [join.left(), join.right()].map(|input| Taken {
            duplicates: &input.duplicates,
            counts: vec![0; input.rows.len()],
        });
        let scale = join.metric.scale(
            join.left().rows.values.longest(),
            join.right().rows.values.longest(),
        );
        OneToOne {
            join,
            pairs: vec![None; left.counts.len()],
            left,
            right,
            scale,
        }
    }

    pub fn is_left_free(&self, first: u32) -> bool {
        !self.left.free(&first).is_empty()
    }

    pub fn is_right_free(&self, first: u32) -> bool {
        !self.right.free(&first).is_empty()
    }

    pub fn pair(&self, left: u32) -> Option<Pair> {
        self.pairs[left as usize]
    }

    /// The binary places that tell all similarities apart.
    fn needed_places(&self) -> u32 {
        2 * (usize::BITS - self.scale.leading_zeros())
    }

    /// A number that never falls as a pair's rank gets worse.
    fn grade(&self, link: &Pair) -> u32 {
        match self.join.wanted.rank {
            Rank::Distance => link.distance,
            Rank::Similarity => {
                let Share { distance, scale } =
                    Share::new(link.distance, self.join.scale(link.left, link.right));
                ((distance << self.needed_places().min(MOST_PLACES)) / scale) as u32
            }
        }
    }

    fn ungrade(&self, grade: u32, left: u32, right: u32) -> u32 {
        match self.join.wanted.rank {
            Rank::Distance => grade,
            Rank::Similarity => (u64::from(grade) * self.join.scale(left, right) as u64)
                .div_ceil(1 << self.needed_places().min(MOST_PLACES))
                as u32,
        }
    }

    /// Takes the links that `search` finds. They must rank before all others between free rows.
    pub fn take(
        &mut self,
        search: impl FnOnce(&dyn Sink) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (join, by_distance) = (self.join, self.join.wanted.rank == Rank::Distance);
        let grades = if by_distance {
            self.scale
        } else {
            1 << self.needed_places().min(MOST_PLACES)
        };
        // The sorter's three fields hold a grade, a left row and a right value.
        let sorter = Sorter::new(
            join,
            [grades + 1, self.pairs.len(), self.right.counts.len()],
        );
        search(&|links: &[Pair]| {
            let mut batcher = Batcher::new(&sorter);
            for link in links {
                let grade = self.grade(link);
                self.left.free(&link.left).iter().for_each(|&row| {
                    batcher.push(Pair {
                        left: grade,
                        right: row,
                        distance: link.right,
                    })
                });
            }
            batcher.flush();
        })?;

        let is_exact = by_distance || self.needed_places() <= MOST_PLACES;
        let (mut waiting, mut waiting_for) = (Vec::new(), (0, 0));
        let consume = |sorted: Vec<Pair>| {
            for Pair {
                left: grade,
                right: left,
                distance: right,
            } in sorted
            {
                let turn = (grade, if is_exact { left } else { 0 });
                if std::mem::replace(&mut waiting_for, turn) != turn {
                    self.choose(&mut waiting, is_exact);
                }
                if self.pairs[left as usize].is_none() && self.is_right_free(right) {
                    waiting.push(Pair {
                        left,
                        right,
                        distance: self.ungrade(grade, left, right),
                    });
                }
            }
            Ok::<(), Error>(())
        };
        let (halt, threads) = (
            Halt::new(join.halt.control.clone()),
            rayon::current_num_threads(),
        );
        with_consumer(
            &halt,
            usize::MAX,
            threads,
            |outlet| sorter.deliver(outlet),
            <[Pair]>::to_vec,
            consume,
        )?;
        self.choose(&mut waiting, is_exact);
        Ok(())
    }

    /// Empties `links`, which have one grade and go from left rows, in order, to right values.
    fn choose(&mut self, links: &mut Vec<Pair>, is_exact: bool) {
        let join = self.join;
        let share = |link: &Pair| Share::new(link.distance, join.scale(link.left, link.right));
        if !is_exact {
            links.sort_by(|a, b| share(a).compare(share(b)));
        }
        for ties in links
            .chunk_by(|a, b| a.left == b.left && (is_exact || share(a).compare(share(b)).is_eq()))
        {
            let free = ties
                .iter()
                .filter_map(|link| Some((*self.right.free(&link.right).first()?, link)));
            if let Some((right, link)) = free
                .min()
                .filter(|(_, link)| self.pairs[link.left as usize].is_none())
            {
                self.pairs[link.left as usize] = Some(Pair { right, ..*link });
                self.left.counts[self.left.duplicates.first(link.left) as usize] += 1;
                self.right.counts[link.right as usize] += 1;
            }
        }
        links.clear();
    }
}
