//! Takes pairs by rank, then by left row, then by right row, and keeps those whose rows are both free.
//!
//! Links are sorted by their nearness and left row, so they may spill. The rows of one value are
//! alike but for their order, so they are taken in that order, and a count says which is next.
//!
//! A link is sorted once for each free row of its left value. A placeholder such as `unknown` may have
//! thousands of rows and tie with thousands of values, so the commonest left values form a [`Queue`]
//! instead: their links are sorted once, and then held until all their rows have had a turn.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::ordered::{Ordered, Sortable};
use super::reduction::Reduction;
use crate::base::{Batcher, Error, Link, Pair, Sink};
use crate::fold::Duplicates;
use crate::rules::{Rank, Share};

/// A similarity is sorted by this many binary places. Equal ones are then compared exactly.
const MOST_PLACES: u32 = 31;

/// A left row that could be paired with a row of a right value.
#[derive(Clone, Copy, Default)]
struct Offer {
    grade: u32,
    left_row: u32,
    right_value: u32,
}

impl Sortable for Offer {
    fn to_numbers(self) -> [u32; 3] {
        [self.grade, self.left_row, self.right_value]
    }

    fn from_numbers([grade, left_row, right_value]: [u32; 3]) -> Self {
        Offer {
            grade,
            left_row,
            right_value,
        }
    }
}

/// The free rows of one left value, which share their offers of one grade.
struct Queue {
    grade: u32,
    /// One row for each right value that is on offer: the first that was free when it was last looked at.
    right_rows: BinaryHeap<Reverse<u32>>,
}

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
    fn grade(&self, link: &Link) -> u32 {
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

    /// Whether offers of one grade are equally near. If not, they have to be compared again.
    fn has_exact_grades(&self) -> bool {
        self.join.wanted.rank == Rank::Distance || self.needed_places() <= MOST_PLACES
    }

    /// The fewest free rows for which a left value forms a queue. Each queue may hold every right value,
    /// so only as many values qualify as would fit in the sort's memory.
    fn shortest_queue(&self) -> usize {
        if !self.has_exact_grades() || self.left.duplicates.is_empty() {
            return usize::MAX;
        }
        let room =
            self.join.wanted.sort_memory / (2 * size_of::<u32>() * self.right.counts.len()).max(1);
        let mut sizes: Vec<usize> = (0..self.pairs.len() as u32)
            .filter(|&row| !self.left.duplicates.is_repeat(row as usize))
            .map(|value| self.left.free(&value).len())
            .filter(|&free| free > 1)
            .collect();
        sizes.sort_unstable_by_key(|&size| Reverse(size));
        sizes
            .get(room)
            .map_or(2, |largest_without_room| largest_without_room + 1)
    }

    /// Takes the links that `search` finds. They must rank before all others between free rows.
    pub fn take(
        &mut self,
        search: impl FnOnce(&dyn Sink<Link>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let grades = match self.join.wanted.rank {
            Rank::Distance => self.scale,
            Rank::Similarity => 1 << self.needed_places().min(MOST_PLACES),
        };
        let offers = Ordered::new(
            self.join,
            [grades + 1, self.pairs.len(), self.right.counts.len()],
        );
        let shortest_queue = self.shortest_queue();
        search(&|links: &[Link]| {
            let mut batcher = Batcher::new(&offers);
            for link in links {
                let grade = self.grade(link);
                let free = self.left.free(&link.left);
                let rows = if free.len() >= shortest_queue {
                    &free[..1]
                } else {
                    free
                };
                for &left_row in rows {
                    batcher.push(Offer {
                        grade,
                        left_row,
                        right_value: link.right,
                    });
                }
            }
            batcher.flush();
        })?;

        let mut turns = Turns {
            counts_at_start: self.left.counts.clone(),
            shortest_queue,
            is_exact: self.has_exact_grades(),
            pairing: self,
            last: Offer::default(),
            offers: Vec::new(),
            queues: BTreeMap::new(),
        };
        offers.for_each(|offer| turns.add(offer))?;
        turns.close_turn();
        turns.serve_queues_before(u32::MAX);
        Ok(())
    }

    fn first_free_right(&self, row: u32) -> Option<u32> {
        let value = self.right.duplicates.first(row);
        self.right.free(&value).first().copied()
    }

    fn pair_up(&mut self, grade: u32, left: u32, right: u32) {
        let distance = self.ungrade(grade, left, right);
        self.pairs[left as usize] = Some(Pair {
            left,
            right,
            distance,
        });
        self.left.counts[self.left.duplicates.first(left) as usize] += 1;
        self.right.counts[self.right.duplicates.first(right) as usize] += 1;
    }
}

/// Reads the sorted offers, and gives each left row its turn.
struct Turns<'p, 'a> {
    pairing: &'p mut OneToOne<'a>,
    /// The rows of each left value that were taken before the search, which decided whether it queues.
    counts_at_start: Vec<u32>,
    shortest_queue: usize,
    is_exact: bool,
    last: Offer,
    /// The offers of one left row at one grade or, if grades are not exact, all those of the grade.
    offers: Vec<Offer>,
    /// The queues of the present grade that still have both rows and offers, by their next row.
    queues: BTreeMap<u32, Queue>,
}

impl Turns<'_, '_> {
    fn add(&mut self, offer: Offer) {
        let is_new_grade = offer.grade != self.last.grade;
        if is_new_grade || self.is_exact && offer.left_row != self.last.left_row {
            self.close_turn();
        }
        if is_new_grade {
            self.serve_queues_before(u32::MAX);
        }
        self.last = offer;
        if self.pairing.is_right_free(offer.right_value) {
            self.offers.push(offer);
        }
    }

    /// Empties `offers`, into pairs or into a new queue.
    fn close_turn(&mut self) {
        let mut offers = std::mem::take(&mut self.offers);
        let Some(&Offer {
            grade, left_row, ..
        }) = offers.first()
        else {
            return;
        };
        let left = &self.pairing.left;
        let value = left.duplicates.first(left_row);
        let free_at_start =
            left.duplicates.rows(&value).len() - self.counts_at_start[value as usize] as usize;
        if free_at_start < self.shortest_queue {
            self.serve_queues_before(left_row);
            self.choose(&mut offers);
        } else if let Some(&next_row) = left.free(&value).first() {
            self.queues.insert(
                next_row,
                Queue {
                    grade,
                    right_rows: offers
                        .iter()
                        .map(|offer| Reverse(offer.right_value))
                        .collect(),
                },
            );
        }
        offers.clear();
        self.offers = offers;
    }

    /// Gives each free left row of `offers` the earliest free right row among its nearest.
    fn choose(&mut self, offers: &mut [Offer]) {
        let pairing = &mut *self.pairing;
        let is_exact = self.is_exact;
        let share = |pairing: &OneToOne, offer: &Offer| {
            let distance = pairing.ungrade(offer.grade, offer.left_row, offer.right_value);
            Share::new(
                distance,
                pairing.join.scale(offer.left_row, offer.right_value),
            )
        };
        if !is_exact {
            offers.sort_by(|a, b| share(pairing, a).compare(share(pairing, b)));
        }
        let mut rest = &offers[..];
        while let Some(first) = rest.first() {
            let is_tie = |other: &&Offer| {
                is_exact
                    || other.left_row == first.left_row
                        && share(pairing, other).compare(share(pairing, first)).is_eq()
            };
            let (ties, later) = rest.split_at(rest.iter().take_while(is_tie).count());
            let free = ties
                .iter()
                .filter_map(|offer| pairing.first_free_right(offer.right_value));
            if pairing.pair(first.left_row).is_none()
                && let Some(right) = free.min()
            {
                pairing.pair_up(first.grade, first.left_row, right);
            }
            rest = later;
        }
    }

    /// Gives a turn, in order, to each queued left row before `end`.
    fn serve_queues_before(&mut self, end: u32) {
        while let Some(first) = self.queues.first_entry().filter(|first| *first.key() < end) {
            let (left, mut queue) = first.remove_entry();
            let Some(right) = self.earliest_free(&mut queue) else {
                continue;
            };
            self.pairing.pair_up(queue.grade, left, right);
            let value = self.pairing.left.duplicates.first(left);
            if let Some(&next_row) = self.pairing.left.free(&value).first() {
                self.queues.insert(next_row, queue);
            }
        }
    }

    /// The earliest free row of the queue's right values. Rows that were taken give way to their next copies.
    fn earliest_free(&self, queue: &mut Queue) -> Option<u32> {
        loop {
            let Reverse(row) = *queue.right_rows.peek()?;
            let free = self.pairing.first_free_right(row);
            if free == Some(row) {
                return free;
            }
            queue.right_rows.pop();
            queue.right_rows.extend(free.map(Reverse));
        }
    }
}
