//! Sorts links by the turns of their values, for a method that then takes them one by one.

use crate::base::{Error, Halt, Pair, Sink};
use crate::reduce::outlet::with_consumer;
use crate::reduce::reduction::Reduction;
use crate::reduce::sort::Sorter;

/// A link, by the turns of its two values.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub earlier: u32,
    pub later: u32,
}

/// Takes edges from any worker, each only once, and spills them if they do not fit in memory.
pub(super) struct Edges<'a> {
    /// The sorter does not mind what a pair's rows mean, so they carry the turns.
    sorter: Sorter<'a>,
    halt: &'a Halt,
}

impl<'a> Edges<'a> {
    pub fn new(join: &'a Reduction, turns: usize) -> Self {
        Edges {
            sorter: Sorter::new(join, [turns, turns, 0]),
            halt: join.halt,
        }
    }

    pub fn add(&self, edges: impl IntoIterator<Item = Edge>) {
        let pair = |edge: Edge| Pair {
            left: edge.earlier,
            right: edge.later,
            distance: 0,
        };
        self.sorter
            .accept(&Vec::from_iter(edges.into_iter().map(pair)));
    }

    /// Calls `visit` with every edge in order, on one thread, while the workers sort the later ones.
    pub fn for_each(self, mut visit: impl FnMut(Edge) + Send) -> Result<(), Error> {
        let edge = |pair: &Pair| Edge {
            earlier: pair.left,
            later: pair.right,
        };
        // A consumer stops its `Halt` when it ends, and the join has more to do.
        let halt = Halt::new(self.halt.control.clone());
        with_consumer(
            &halt,
            usize::MAX,
            rayon::current_num_threads(),
            |outlet| self.sorter.deliver(outlet),
            |pairs| pairs.iter().map(edge).collect(),
            |edges: Vec<Edge>| {
                edges.into_iter().for_each(&mut visit);
                Ok(())
            },
        )
    }
}
