//! The methods in which values take turns, the commonest first.
//!
//! Links are sorted by the turn of their earlier value. So when a value's links come up, all that
//! could have taken it have had their turn, and the links need not fit in memory.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::edges::{Edge, Edges};
use super::forest::Forest;
use crate::base::{Error, Link, Sink, TASK_ROWS, fork, ranges, table};
use crate::reduce::reduction::Reduction;
use crate::rules::Ratio;

/// Runs a search, and hands each of its links to the sink.
pub(super) type FindLinks<'a> = &'a dyn Fn(&dyn Sink<Link>) -> Result<(), Error>;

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

    /// A value ends up with the earliest that can reach it: nothing on the way can have been taken
    /// before, or its taker would be earlier still. No value takes a commoner one, and values of
    /// one count take each other or neither does, so those are merged before the turns begin.
    pub fn directional(self, ratio: Ratio, search: FindLinks) -> Result<Vec<u32>, Error> {
        let edges = self.edges();
        let forest = Forest::new(self.counts.len());
        search(&|links: &[Link]| {
            let mut downward = Vec::new();
            for link in links {
                let edge = self.edge(link);
                let a = self.counts[link.left as usize];
                let b = self.counts[link.right as usize];
                match ratio.lets_take(a.max(b), a.min(b)) {
                    true if a == b => forest.unite(edge.earlier, edge.later),
                    true => downward.push(edge),
                    false => {}
                }
            }
            edges.add(downward);
        })?;
        let merged = forest.roots();
        let mut takers = table(self.counts.len(), |turn| turn);
        edges.for_each(|Edge { earlier, later }| {
            let from = merged[earlier as usize] as usize;
            let to = merged[later as usize] as usize;
            takers[to] = takers[to].min(takers[from]);
        })?;
        Ok(self.by_row(|turn| takers[merged[turn] as usize]))
    }

    pub fn len(&self) -> usize {
        self.counts.len()
    }

    pub fn edges(&self) -> Edges<'a> {
        Edges::new(self.join, self.counts.len())
    }

    pub fn turn(&self, row: u32) -> u32 {
        self.turn_of_row[row as usize].load(Relaxed)
    }

    pub fn edge(&self, link: &Link) -> Edge {
        let a = self.turn(link.left);
        let b = self.turn(link.right);
        Edge {
            earlier: a.min(b),
            later: a.max(b),
        }
    }

    pub fn by_row(&self, taker: impl Fn(usize) -> u32 + Sync) -> Vec<u32> {
        let root = |row| self.row_of_turn[taker(self.turn(row) as usize) as usize];
        self.join
            .halt
            .control
            .phase("report", || table(self.counts.len(), root))
    }
}
