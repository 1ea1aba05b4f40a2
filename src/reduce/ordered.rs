//! Sorts other items than pairs, for a reducer that then takes them one by one.

use std::marker::PhantomData;

use super::outlet::with_consumer;
use super::reduction::Reduction;
use super::sort::Sorter;
use crate::base::{Error, Halt, Pair, Sink};

/// An item that is made of three numbers. Items are sorted by the first two, and the third rides along.
///
/// No two items may agree in the first two. Spilled runs are searched by all three, and would then lose items.
pub(crate) trait Sortable: Copy + Send {
    fn to_numbers(self) -> [u32; 3];
    fn from_numbers(numbers: [u32; 3]) -> Self;
}

/// Takes items from any worker, and spills them if they do not fit in memory.
pub(crate) struct Ordered<'a, T> {
    /// The sorter packs a pair's three fields into a key whatever they mean, so they carry the numbers.
    sorter: Sorter<'a>,
    halt: &'a Halt,
    items: PhantomData<fn(T) -> T>,
}

impl<'a, T: Sortable> Ordered<'a, T> {
    /// The first two numbers of an item are below their `limits`, and the third is at most its own.
    pub fn new(join: &'a Reduction, limits: [usize; 3]) -> Self {
        Ordered {
            sorter: Sorter::new(join, limits),
            halt: join.halt,
            items: PhantomData,
        }
    }

    /// Calls `visit` with every item in order, on one thread, while the workers sort the later ones.
    pub fn for_each(self, mut visit: impl FnMut(T) + Send) -> Result<(), Error> {
        let unpack = |pair: &Pair| T::from_numbers([pair.left, pair.right, pair.distance]);
        // A consumer stops its `Halt` when it ends, and the join has more to do.
        let halt = Halt::new(self.halt.control.clone());
        with_consumer(
            &halt,
            usize::MAX,
            rayon::current_num_threads(),
            |outlet| self.sorter.deliver(outlet),
            |pairs| pairs.iter().map(unpack).collect(),
            |items: Vec<T>| {
                items.into_iter().for_each(&mut visit);
                Ok(())
            },
        )
    }
}

impl<T: Sortable> Sink<T> for Ordered<'_, T> {
    fn accept(&self, items: &[T]) {
        let pack = |item: &T| {
            let [left, right, distance] = item.to_numbers();
            Pair {
                left,
                right,
                distance,
            }
        };
        self.sorter.accept(&Vec::from_iter(items.iter().map(pack)));
    }
}
