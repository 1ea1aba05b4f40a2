//! Takes pairs by score, then by left and right row, and keeps each whose rows are both free.
//!
//! A round holds only as many of the first links as fit in memory. If there were more, the next
//! round searches again, and passes over the records whose rows are all taken.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::picked::Picked;
use super::score::Score;
use super::search::RecordSearch;
use crate::base::{Error, Link, Pair, Sink};
use crate::reduce::Reduction;

/// With fewer, rounds would be many and save little.
const LEAST_LINKS: usize = 1 << 17;

/// A link, as the first of its pairs whose rows are free.
type Claim = (Reverse<Score>, Pair);

struct Matching<'a> {
    join: &'a Reduction<'a>,
    /// How many copies of each left and right record are taken. They are always its earliest.
    taken: [Vec<u32>; 2],
    partners: Vec<Option<Pair>>,
}

pub(super) fn deliver(
    search: &RecordSearch,
    join: &Reduction,
    sink: &dyn Sink<Pair>,
) -> Result<(), Error> {
    let rows = [join.left().rows.len(), join.right().rows.len()];
    let mut matching = Matching {
        join,
        taken: rows.map(|rows| vec![0; rows]),
        partners: vec![None; rows[0]],
    };
    let room = join
        .tuning
        .sort_run
        .unwrap_or(LEAST_LINKS.max(join.wanted.sort_memory / size_of::<Claim>() / 2));
    loop {
        let held = Mutex::new((Vec::new(), None));
        search.run(&|links: &[Link]| {
            let claim = |link: &Link| {
                let link = link.between(link.left, link.right);
                Some((
                    Reverse(search.records.outcome(link).1),
                    matching.first_free(link)?,
                ))
            };
            let found: Vec<Claim> = links.iter().filter_map(claim).collect();
            let (claims, first_dropped) = &mut *held.lock();
            claims.extend(
                found
                    .into_iter()
                    .filter(|&claim| first_dropped.is_none_or(|dropped| claim < dropped)),
            );
            if claims.len() > room {
                *first_dropped = Some(*claims.select_nth_unstable(room.div_ceil(2)).1);
                claims.truncate(room.div_ceil(2));
            }
        })?;
        let (claims, first_dropped) = held.into_inner();
        join.halt
            .control
            .phase("sort", || matching.settle(claims, first_dropped));
        join.halt.check()?;
        if first_dropped.is_none() {
            break;
        }
    }
    let mut picked = Picked::new(join, sink);
    (0..)
        .zip(matching.partners)
        .for_each(|(left, pair)| picked.report(left, pair.into_iter()));
    picked.finish();
    join.halt.check()
}

impl Matching<'_> {
    fn records_of(&self, pair: Pair) -> [u32; 2] {
        [
            self.join.left().duplicates.first(pair.left),
            self.join.right().duplicates.first(pair.right),
        ]
    }

    /// The earliest free copies of the records of `pair`.
    fn first_free(&self, pair: Pair) -> Option<Pair> {
        let firsts = self.records_of(pair);
        let free = |side: usize| {
            let copies = self.join.inputs.all()[side].duplicates.rows(&firsts[side]);
            copies
                .get(self.taken[side][firsts[side] as usize] as usize)
                .copied()
        };
        Some(Pair {
            left: free(0)?,
            right: free(1)?,
            ..pair
        })
    }

    /// Settles all the pairs before `end`.
    fn settle(&mut self, mut claims: Vec<Claim>, end: Option<Claim>) {
        claims.par_sort_unstable_by(|a, b| b.cmp(a));
        // A link whose records have more copies comes up again, with later rows.
        let mut again = BinaryHeap::new();
        while !self.join.halt.stopped() {
            let next = match (claims.last(), again.peek()) {
                (Some(claim), Some(Reverse(other))) if claim < other => claims.pop(),
                (_, Some(_)) => again.pop().map(|Reverse(claim)| claim),
                _ => claims.pop(),
            };
            let Some((score, pair)) = next.filter(|&claim| end.is_none_or(|end| claim < end))
            else {
                break;
            };
            if self.first_free(pair) == Some(pair) {
                self.partners[pair.left as usize] = Some(pair);
                let firsts = self.records_of(pair);
                self.taken
                    .iter_mut()
                    .zip(firsts)
                    .for_each(|(taken, first)| taken[first as usize] += 1);
            }
            again.extend(self.first_free(pair).map(|later| Reverse((score, later))));
        }
    }
}
