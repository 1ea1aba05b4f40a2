//! The methods in which values take turns, the commonest first.
//!
//! Links are sorted by the turn of their earlier value. So when a value's links come up, all that
//! could have taken it have had their turn, and the links need not fit in memory.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::Forest;
use crate::base::{Error, Halt, Pair, Sink, TASK_ROWS, fork, ranges, table};
use crate::reduce::{Reduction, Sorter, with_consumer};
use crate::rules::Ratio;

type Search<'a> = &'a dyn Fn(&dyn Sink) -> Result<(), Error>;

pub(super) struct Turns<'a> {
    join: &'a Reduction<'a>,
    counts: &'a [u64],
    row_of_turn: Vec<u32>,
    turn_of_row: Vec<AtomicU32>,
}

impl<'a> Turns<'a> {
    pub fn new(join: &'a Reduction<'a>, counts: &'a [u64]) -> Self {
        join.halt.control.phase("count", || {
            let mut row_of_turn = table(counts.len(), |row| row);
            row_of_turn.par_sort_by_key(|&row| Reverse(counts[row as usize]));
            let turn_of_row: Vec<AtomicU32> = bytemuck::zeroed_vec(counts.len());
            fork::map(ranges(counts.len(), TASK_ROWS), |turns| {
                turns.for_each(|turn| {
                    turn_of_row[row_of_turn[turn] as usize].store(turn as u32, Relaxed)
                });
            });
            Turns {
                join,
                counts,
                row_of_turn,
                turn_of_row,
            }
        })
    }

    /// For the first row of each value, that of its group's centre.
    pub fn stars(self, search: Search) -> Result<Vec<u32>, Error> {
        let sorter = self.sorter();
        search(&|links: &[Pair]| {
            sorter.accept(
                &links
                    .iter()
                    .map(|link| self.in_turn(link))
                    .collect::<Vec<_>>(),
            )
        })?;
        let mut centres = table(self.counts.len(), |turn| turn);
        self.in_order(sorter, |earlier, later| {
            if centres[earlier] == earlier as u32 && centres[later] == later as u32 {
                centres[later] = earlier as u32;
            }
        })?;
        Ok(self.by_row(|turn| centres[turn]))
    }

    /// A value ends up with the earliest that can reach it: nothing on the way can have been taken
    /// before, or its taker would be earlier still. No value takes a commoner one, and values of
    /// one count take each other or neither does, so those are merged before the turns begin.
    pub fn directional(self, ratio: Ratio, search: Search) -> Result<Vec<u32>, Error> {
        let (sorter, forest) = (self.sorter(), Forest::new(self.counts.len()));
        search(&|links: &[Pair]| {
            let (mut level, mut downward) = (Vec::new(), Vec::new());
            for link in links {
                let (a, b) = (
                    self.counts[link.left as usize],
                    self.counts[link.right as usize],
                );
                if ratio.lets_take(a.max(b), a.min(b)) {
                    if a == b { &mut level } else { &mut downward }.push(self.in_turn(link));
                }
            }
            forest.accept(&level);
            sorter.accept(&downward);
        })?;
        let (merged, mut takers) = (forest.roots(), table(self.counts.len(), |turn| turn));
        self.in_order(sorter, |earlier, later| {
            let (from, to) = (merged[earlier] as usize, merged[later] as usize);
            takers[to] = takers[to].min(takers[from]);
        })?;
        Ok(self.by_row(|turn| takers[merged[turn] as usize]))
    }

    fn sorter(&self) -> Sorter<'a> {
        Sorter::new(self.join, [self.counts.len(), self.counts.len(), 0])
    }

    fn turn(&self, row: u32) -> u32 {
        self.turn_of_row[row as usize].load(Relaxed)
    }

    fn in_turn(&self, link: &Pair) -> Pair {
        let (a, b) = (self.turn(link.left), self.turn(link.right));
        Pair {
            left: a.min(b),
            right: a.max(b),
            distance: 0,
        }
    }

    fn in_order(
        &self,
        sorter: Sorter,
        mut visit: impl FnMut(usize, usize) + Send,
    ) -> Result<(), Error> {
        let visit_all = |links: Vec<Pair>| {
            links
                .iter()
                .for_each(|link| visit(link.left as usize, link.right as usize));
            Ok(())
        };
        let (halt, threads) = (
            Halt::new(self.join.halt.control.clone()),
            rayon::current_num_threads(),
        );
        with_consumer(
            &halt,
            usize::MAX,
            threads,
            |outlet| sorter.deliver(outlet),
            <[Pair]>::to_vec,
            visit_all,
        )
    }

    fn by_row(&self, taker: impl Fn(usize) -> u32 + Sync) -> Vec<u32> {
        let root = |row| self.row_of_turn[taker(self.turn(row) as usize) as usize];
        self.join
            .halt
            .control
            .phase("report", || table(self.counts.len(), root))
    }
}
