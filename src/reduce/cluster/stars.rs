//! Stars: in its turn, a value joins the earliest centre that it matches, or else becomes a centre.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::edges::Edge;
use super::turns::{FindLinks, Turns};
use super::watch::Watch;
use crate::base::{Error, Link, table};

pub(crate) struct Stars<'a> {
    turns: Turns<'a>,
    /// For each turn, that of its value's centre. It is its own until a centre takes it.
    centres: Vec<AtomicU32>,
    watch: Watch<'a>,
}

impl<'a> Stars<'a> {
    pub(super) fn new(turns: Turns<'a>, watch: Watch<'a>) -> Self {
        let centres = table(turns.len(), AtomicU32::new);
        Stars {
            turns,
            centres,
            watch,
        }
    }

    /// The number of turns, which is one for each row.
    pub fn turns(&self) -> usize {
        self.turns.len()
    }

    /// The turn of a value that no centre has taken so far.
    pub fn turn_if_free(&self, value: u32) -> Option<usize> {
        let turn = self.turns.turn(value);
        self.is_free(turn).then_some(turn as usize)
    }

    fn is_free(&self, turn: u32) -> bool {
        self.centres[turn as usize].load(Relaxed) == turn
    }

    /// Takes links whose earlier values are known to be centres. They may come in any order.
    pub fn attach(&self, links: &[Link]) {
        self.watch.show(links);
        for link in links {
            let Edge { earlier, later } = self.turns.edge(link);
            self.centres[later as usize].fetch_min(earlier, Relaxed);
        }
    }

    /// Gives some values their turns. `search` finds all the links among them, and none of them may match a
    /// centre whose turn is over.
    pub fn take_turns(&self, search: FindLinks) -> Result<(), Error> {
        let edges = self.turns.edges();
        self.watch.search(search, &|links: &[Link]| {
            edges.add(links.iter().map(|link| self.turns.edge(link)))
        })?;
        edges.for_each(|Edge { earlier, later }| {
            if self.is_free(earlier) && self.is_free(later) {
                self.centres[later as usize].store(earlier, Relaxed);
            }
        })
    }

    /// For the first row of each value, that of its group's centre.
    pub(super) fn roots(self) -> Vec<u32> {
        self.turns.by_row(|turn| self.centres[turn].load(Relaxed))
    }
}
