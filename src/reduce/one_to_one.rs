//! Takes pairs by nearness, then by left row, then by the preferred right row, and keeps those whose rows
//! are both free.
//!
//! The rows of one value are alike but for their order, so they are taken in that order, and a count says
//! which is next. A link waits only once, however many rows it stands for.
//!
//! Most links never come up, because a nearer one takes a row first. So only the first few are sorted and
//! settled, the rest are sifted by all the workers, and that repeats.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::ranking::{Place, Preference, Ranking};
use super::reduction::Reduction;
use crate::base::{Bits, Error, Link, Pair, Sink, fork, ones, table};

/// The links that may wait, however little memory the sort has: this many, and some for each left row.
const LEAST_ROOM: usize = 1 << 17;
const LEAST_ROOM_PER_ROW: usize = 2;
/// The links from which a limit is picked.
const SAMPLE: usize = 1024;
/// A batch is a task, and is large enough to get huge pages.
const BATCH_LINKS: usize = 48 << 10;

/// Which rows are still free. Values are named by their first rows.
pub(crate) struct Free<'a> {
    join: &'a Reduction<'a>,
    preference: Preference<'a>,
    /// How many rows of each value are taken.
    left_taken: Vec<u32>,
    right_taken: Vec<u32>,
    /// The earliest free row of each left value, or `NO_ROW`.
    left_next: Vec<u32>,
    /// The right values that have no free row. Most links are dropped by these, which stay in cache.
    right_used_up: Bits,
}

const NO_ROW: u32 = u32::MAX;

impl Free<'_> {
    /// The earliest free row of a left value.
    #[inline]
    pub fn left_row(&self, value: u32) -> Option<u32> {
        Some(self.left_next[value as usize]).filter(|&row| row != NO_ROW)
    }

    /// The preferred free row of a right value.
    #[inline]
    pub fn right_row(&self, value: u32) -> Option<u32> {
        let rows = self.preference.rows(&value);
        rows.get(self.right_taken[value as usize] as usize).copied()
    }

    /// Whether both values of `link` have a free row.
    #[inline]
    fn allows(&self, link: Link) -> bool {
        (self.left_next[link.left as usize] != NO_ROW) & !self.right_used_up.get(link.right)
    }

    /// Takes the next free row of each value of `link`.
    fn take(&mut self, link: Link) {
        self.left_taken[link.left as usize] += 1;
        self.right_taken[link.right as usize] += 1;
        let rows = self.join.left().duplicates.rows(&link.left);
        let next = rows.get(self.left_taken[link.left as usize] as usize);
        self.left_next[link.left as usize] = next.copied().unwrap_or(NO_ROW);
        if self.right_row(link.right).is_none() {
            self.right_used_up.set(link.right);
        }
    }
}

/// When a left row chooses among its links of one nearness.
type Turn<N> = (N, u32);

/// The order of two turns. A tuple's own comparison has a branch, which would often be mispredicted here.
#[inline(always)]
fn order<N: Ord>(a: &Turn<N>, b: &Turn<N>) -> Ordering {
    a.0.cmp(&b.0).then(a.1.cmp(&b.1))
}

/// A link whose turn has come.
#[derive(Clone, Copy)]
struct Claim<N> {
    turn: Turn<N>,
    link: Link,
}

/// The links that wait for their turns. Both values of each have a free row.
struct Waiting<N> {
    batches: Vec<Vec<Link>>,
    /// If there was no room for them all, those after this turn were dropped.
    last_turn: Option<Turn<N>>,
}

impl<N> Waiting<N> {
    fn len(&self) -> usize {
        self.batches.iter().map(Vec::len).sum()
    }

    fn add(&mut self, links: &[Link]) {
        match self.batches.last_mut() {
            Some(batch) if batch.len() + links.len() <= BATCH_LINKS => {
                batch.extend_from_slice(links)
            }
            _ => {
                let mut batch = Vec::with_capacity(BATCH_LINKS);
                batch.extend_from_slice(links);
                self.batches.push(batch);
            }
        }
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
                left_next: table(left_rows, |row| row),
                right_used_up: Bits::new(join.right().rows.len()),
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
            let waiting = self.collect(&mut search)?;
            let has_all = waiting.last_turn.is_none();
            halt.control.phase("sort", || self.settle(waiting));
            halt.check()?;
            if has_all {
                return Ok(());
            }
            halt.control.record(|stats| stats.counters.row_batches += 1);
        }
    }

    /// The next turn at a link that the free rows allow.
    #[inline]
    fn turn(&self, link: Link) -> Turn<R::Nearness> {
        let row = self.free.left_next[link.left as usize];
        (self.ranking.nearness(link), row)
    }

    /// The `links` that are due by `limit`. Which those are cannot be predicted, so many are tested at a time.
    fn due(&self, links: &[Link], limit: Option<Turn<R::Nearness>>) -> Vec<Link> {
        let mut due = Vec::with_capacity(links.len());
        for links in links.chunks(u64::BITS as usize) {
            let mut marks = 0;
            for (at, &link) in links.iter().enumerate() {
                let is_in_time = match &limit {
                    Some(limit) => order(&self.turn(link), limit).is_le(),
                    None => true,
                };
                marks |= u64::from(self.free.allows(link) & is_in_time) << at;
            }
            due.extend(ones(marks).map(|at| links[at]));
        }
        due
    }

    /// The turn by which about `count` of the links have come up. There must be some.
    fn turn_after(&self, waiting: &Waiting<R::Nearness>, count: usize) -> Turn<R::Nearness> {
        let step = waiting.len().div_ceil(SAMPLE);
        let links = waiting.batches.iter().flatten().step_by(step);
        let mut sample: Vec<_> = links.map(|&link| self.turn(link)).collect();
        let nth = (count / step).min(sample.len() - 1);
        *sample.select_nth_unstable(nth).1
    }

    /// The links that may wait. The other half of the sort's memory is for the claims that are being settled.
    fn room(&self) -> usize {
        let join = self.free.join;
        let least = LEAST_ROOM + LEAST_ROOM_PER_ROW * self.pairs.len();
        let room = least.max(join.wanted.sort_memory / 2 / size_of::<Link>());
        join.tuning.kept_matches.unwrap_or(room)
    }

    fn collect(
        &self,
        mut search: impl FnMut(&Free, &dyn Sink<Link>) -> Result<(), Error>,
    ) -> Result<Waiting<R::Nearness>, Error> {
        let room = self.room();
        let waiting = Waiting {
            batches: Vec::new(),
            last_turn: None,
        };
        let held = Mutex::new((waiting, 0));
        search(&self.free, &|links: &[Link]| {
            let last_turn = held.lock().0.last_turn;
            let mut links = self.due(links, last_turn);
            let (waiting, added) = &mut *held.lock();
            if waiting.last_turn != last_turn {
                links = self.due(&links, waiting.last_turn);
            }
            *added += links.len();
            waiting.add(&links);
            if *added > room {
                self.shorten(waiting, room / 2);
                *added = room / 2;
            }
        })?;
        Ok(held.into_inner().0)
    }

    /// Keeps about `count` of the first links.
    fn shorten(&self, waiting: &mut Waiting<R::Nearness>, count: usize) {
        waiting.last_turn = Some(self.turn_after(waiting, count));
        for batch in std::mem::take(&mut waiting.batches) {
            waiting.add(&self.due(&batch, waiting.last_turn));
        }
    }

    /// Gives every turn of the links, in order.
    fn settle(&mut self, mut waiting: Waiting<R::Nearness>) {
        // The claims are copied once, on their way into the sort.
        let most_claims = self.room() / (2 * size_of::<Claim<R::Nearness>>()) * size_of::<Link>();
        let mut count = self.pairs.len();
        while waiting.len() > 0 && !self.free.join.halt.stopped() {
            let limit = match count < waiting.len() {
                true => Some(self.turn_after(&waiting, count)),
                false => waiting.last_turn,
            };
            let claims = |batch: &Vec<Link>| {
                let due = self.due(batch, limit).into_iter();
                Vec::from_iter(due.map(|link| Claim {
                    turn: self.turn(link),
                    link,
                }))
            };
            let mut first = fork::map(waiting.batches.iter().collect(), claims).concat();
            first.par_sort_unstable_by(|a, b| order(&a.turn, &b.turn));
            for as_near in first.chunk_by(|a, b| a.turn.0 == b.turn.0) {
                let at_limit = limit.filter(|&(nearness, _)| nearness == as_near[0].turn.0);
                self.give_turns(as_near, at_limit.map_or(u32::MAX, |(_, row)| row));
            }
            let last_turn = waiting.last_turn;
            fork::map(waiting.batches.iter_mut().collect(), |batch| {
                *batch = self.due(batch, last_turn)
            });
            count = (2 * count).min(most_claims).max(count);
        }
    }

    /// Lets the left rows up to `last_row` choose, in order. The `claims` are equally near, and sorted.
    fn give_turns(&mut self, claims: &[Claim<R::Nearness>], last_row: u32) {
        // The values come in the order of their first turns. One that has more rows then waits here for its next.
        let mut later = BinaryHeap::new();
        let mut kept: Vec<Choices> = Vec::new();
        let mut values = claims
            .chunk_by(|a, b| a.link.left == b.link.left)
            .peekable();
        let mut choices = Choices::new();
        loop {
            let next_later = later.peek().map_or(u32::MAX, |&Reverse((row, _))| row);
            if let Some(of_value) = values.next_if(|of_value| of_value[0].turn.1 < next_later) {
                let Claim { turn, link } = of_value[0];
                let Some(row) = self.free.left_row(link.left) else {
                    continue;
                };
                choices.clear();
                choices.extend(of_value.iter().filter_map(|claim| self.choice(claim.link)));
                // Nearer claims may have taken some of its rows since the turn was worked out.
                let next = match row == turn.1 && row <= last_row {
                    true => self.give_turn(row, &mut choices),
                    false => Some(row),
                };
                if let Some(row) = next {
                    later.push(Reverse((row, kept.len())));
                    kept.push(std::mem::take(&mut choices));
                }
            } else if let Some(Reverse((row, nth))) = later.pop()
                && row <= last_row
            {
                later.extend(
                    self.give_turn(row, &mut kept[nth])
                        .map(|row| Reverse((row, nth))),
                );
            } else {
                return;
            }
        }
    }

    /// Pairs row `left` with the preferred of its `choices`. If there was one, it returns the value's next row.
    fn give_turn(&mut self, left: u32, choices: &mut Choices) -> Option<u32> {
        let (right, link) = self.choose(choices)?;
        self.pairs[left as usize] = Some(link.between(left, right));
        self.free.take(link);
        self.free.left_row(link.left)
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
