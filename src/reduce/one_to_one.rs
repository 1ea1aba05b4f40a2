//! Takes pairs by nearness, then by left row, then by the preferred right row, and keeps those whose rows
//! are both free.
//!
//! The rows of one value are alike but for their order, so they are taken in that order, and a count says
//! which is next. A link waits as one *claim*, however many rows it stands for.
//!
//! Most claims never come up, because a nearer one takes a row first. So only the first few are sorted and
//! settled, the rest are sifted by all the workers, and that repeats.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::ranking::{Place, Preference, Ranking};
use super::reduction::Reduction;
use crate::base::{Error, Link, Pair, Sink, fork};

/// The claims that may wait, however little memory the sort has: this many, and some for each left row.
const LEAST_ROOM: usize = 1 << 17;
const LEAST_ROOM_PER_ROW: usize = 2;
/// The claims from which a limit is picked.
const SAMPLE: usize = 1024;

/// Which rows are still free. Values are named by their first rows.
pub(crate) struct Free<'a> {
    join: &'a Reduction<'a>,
    preference: Preference<'a>,
    /// How many rows of each value are taken.
    left_taken: Vec<u32>,
    right_taken: Vec<u32>,
}

impl Free<'_> {
    /// The earliest free row of a left value.
    #[inline]
    pub fn left_row(&self, value: u32) -> Option<u32> {
        let rows = self.join.left().duplicates.rows(&value);
        rows.get(self.left_taken[value as usize] as usize).copied()
    }

    /// The preferred free row of a right value.
    #[inline]
    pub fn right_row(&self, value: u32) -> Option<u32> {
        let rows = self.preference.rows(&value);
        rows.get(self.right_taken[value as usize] as usize).copied()
    }

    /// The left row whose turn at `link` is next, unless one of its values has no row left.
    #[inline]
    fn next_row(&self, link: Link) -> Option<u32> {
        self.right_row(link.right).and(self.left_row(link.left))
    }
}

/// When a left row chooses among its links of one nearness.
type Turn<N> = (N, u32);

#[derive(Clone, Copy)]
struct Claim<N> {
    turn: Turn<N>,
    link: Link,
}

/// The claims that wait.
struct Claims<N> {
    batches: Vec<Vec<Claim<N>>>,
    /// If there was no room for them all, those after this turn were dropped.
    last_turn: Option<Turn<N>>,
}

impl<N: Ord + Copy> Claims<N> {
    fn len(&self) -> usize {
        self.batches.iter().map(Vec::len).sum()
    }

    /// The turn by which about `count` of the claims have come up. There must be some.
    fn turn_after(&self, count: usize) -> Turn<N> {
        let step = self.len().div_ceil(SAMPLE);
        let claims = self.batches.iter().flatten().step_by(step);
        let mut sample: Vec<_> = claims.map(|claim| claim.turn).collect();
        let nth = (count / step).min(sample.len() - 1);
        *sample.select_nth_unstable(nth).1
    }

    /// Keeps about `count` of the first claims.
    fn shorten(&mut self, count: usize) {
        let last_turn = self.turn_after(count);
        for batch in &mut self.batches {
            *batch = Vec::from_iter(
                batch
                    .iter()
                    .filter(|claim| claim.turn <= last_turn)
                    .copied(),
            );
        }
        self.batches.retain(|batch| !batch.is_empty());
        self.last_turn = Some(last_turn);
    }
}

/// The right values among which the rows of one left value choose, the preferred one on top. Each goes by
/// the row that was its first free one when it was last looked at.
type Choices = BinaryHeap<Reverse<(Place, Link)>>;

pub(crate) struct OneToOne<'a, R> {
    ranking: &'a R,
    pub free: Free<'a>,
    /// Each left row's pair, once it has one.
    pairs: Vec<Option<Pair>>,
}

impl<'a, R: Ranking> OneToOne<'a, R> {
    pub fn new(join: &'a Reduction<'a>, ranking: &'a R) -> Self {
        let left_rows = join.left().rows.len();
        OneToOne {
            ranking,
            free: Free {
                join,
                preference: Preference::new(join.right()),
                left_taken: vec![0; left_rows],
                right_taken: vec![0; join.right().rows.len()],
            },
            pairs: fork::defaults(left_rows),
        }
    }

    pub fn pair(&self, left: u32) -> Option<Pair> {
        self.pairs[left as usize]
    }

    /// Takes the links that `search` finds, which must rank before all others between free rows.
    ///
    /// If they do not all fit in memory, it takes the first of them and searches again. So `search` should
    /// pass over the values that are no longer free.
    pub fn take(
        &mut self,
        mut search: impl FnMut(&Free, &dyn Sink<Link>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let halt = self.free.join.halt;
        loop {
            let claims = self.collect(&mut search)?;
            let has_all = claims.last_turn.is_none();
            halt.control.phase("sort", || self.settle(claims));
            halt.check()?;
            if has_all {
                return Ok(());
            }
            halt.control.record(|stats| stats.counters.row_batches += 1);
        }
    }

    fn collect(
        &self,
        mut search: impl FnMut(&Free, &dyn Sink<Link>) -> Result<(), Error>,
    ) -> Result<Claims<R::Nearness>, Error> {
        let join = self.free.join;
        // The other half of the sort's memory is for the claims that are being settled.
        let room = (join.wanted.sort_memory / 2 / size_of::<Claim<R::Nearness>>())
            .max(LEAST_ROOM + LEAST_ROOM_PER_ROW * self.pairs.len());
        let room = join.tuning.kept_matches.unwrap_or(room);
        let claims = Claims {
            batches: Vec::new(),
            last_turn: None,
        };
        let held = Mutex::new((claims, 0));
        let claim = |&link: &Link| {
            let row = self.free.next_row(link)?;
            let turn = (self.ranking.nearness(link), row);
            Some(Claim { turn, link })
        };
        search(&self.free, &|links: &[Link]| {
            let mut batch: Vec<_> = links.iter().filter_map(claim).collect();
            let (claims, added) = &mut *held.lock();
            if let Some(last_turn) = claims.last_turn {
                batch.retain(|claim| claim.turn <= last_turn);
            }
            *added += batch.len();
            // The copy has no room to spare.
            claims
                .batches
                .extend((!batch.is_empty()).then(|| batch.to_vec()));
            if *added > room {
                claims.shorten(room / 2);
                *added = room / 2;
            }
        })?;
        Ok(held.into_inner().0)
    }

    /// Gives every turn of `claims`, in order.
    fn settle(&mut self, mut claims: Claims<R::Nearness>) {
        let mut count = self.pairs.len();
        while !claims.batches.is_empty() && !self.free.join.halt.stopped() {
            let limit = match count < claims.len() {
                true => Some(claims.turn_after(count)),
                false => claims.last_turn,
            };
            let is_due = |claim: &&Claim<_>| limit.is_none_or(|limit| claim.turn <= limit);
            let due = |batch: &Vec<Claim<_>>| Vec::from_iter(batch.iter().filter(is_due).copied());
            let mut first = fork::map(claims.batches.iter().collect(), due).concat();
            first.par_sort_unstable_by_key(|claim| claim.turn);
            for as_near in first.chunk_by(|a, b| a.turn.0 == b.turn.0) {
                let at_limit = limit.filter(|&(nearness, _)| nearness == as_near[0].turn.0);
                self.give_turns(as_near, at_limit.map_or(u32::MAX, |(_, row)| row));
            }
            self.sift(&mut claims);
            count = count.saturating_mul(2);
        }
    }

    /// Moves each claim on to its next turn, and drops those that have none.
    fn sift(&self, claims: &mut Claims<R::Nearness>) {
        let last_turn = claims.last_turn;
        let renew = |claim: &mut Claim<R::Nearness>| {
            let Some(row) = self.free.next_row(claim.link) else {
                return false;
            };
            claim.turn.1 = row;
            last_turn.is_none_or(|last_turn| claim.turn <= last_turn)
        };
        fork::map(claims.batches.iter_mut().collect(), |batch| {
            batch.retain_mut(renew)
        });
        claims.batches.retain(|batch| !batch.is_empty());
    }

    /// Lets the left rows up to `last_row` choose, in order. The `claims` are equally near, and sorted.
    fn give_turns(&mut self, claims: &[Claim<R::Nearness>], last_row: u32) {
        // Each left value waits here, by its next row, until it has no rows or no choices left.
        let mut waiting = BinaryHeap::new();
        let mut choices: Vec<Choices> = Vec::new();
        for of_value in claims.chunk_by(|a, b| a.link.left == b.link.left) {
            let value = of_value[0].link.left;
            if let Some(row) = self.free.left_row(value) {
                waiting.push(Reverse((row, choices.len())));
                choices.push(
                    of_value
                        .iter()
                        .filter_map(|claim| self.choice(claim.link))
                        .collect(),
                );
            }
        }
        while let Some(Reverse((left, nth))) = waiting.pop()
            && left <= last_row
        {
            if let Some((right, link)) = self.choose(&mut choices[nth]) {
                self.pairs[left as usize] = Some(link.between(left, right));
                self.free.left_taken[link.left as usize] += 1;
                self.free.right_taken[link.right as usize] += 1;
                waiting.extend(self.free.left_row(link.left).map(|row| Reverse((row, nth))));
            }
        }
    }

    fn choice(&self, link: Link) -> Option<Reverse<(Place, Link)>> {
        let row = self.free.right_row(link.right)?;
        Some(Reverse((self.free.preference.place(row), link)))
    }

    /// The preferred free row among `choices`. Rows that were taken give way to their next copies.
    fn choose(&self, choices: &mut Choices) -> Option<(u32, Link)> {
        loop {
            let &Reverse(((_, row), link)) = choices.peek()?;
            if self.free.right_row(link.right) == Some(row) {
                return Some((row, link));
            }
            choices.pop();
            choices.extend(self.choice(link));
        }
    }
}
