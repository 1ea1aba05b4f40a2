//! Sorts pairs in bounded memory, on all the workers.
//!
//! Workers collect pairs in runs, which they bucket by the top bits of the left row. Afterwards
//! each slice of the order is gathered from all the runs, sorted in cache and handed on by a task
//! of its own. So there is no merge for one thread to do.

mod key;
mod runs;
mod slices;
mod spill;

use key::{Key, Packing, Tail};
use runs::Runs;

use super::outlet::Outlet;
use super::reduction::Reduction;
use super::wanted::How;
use crate::base::{Error, Pair, Sink};

pub(crate) struct Sorter<'a>(Box<dyn Sorting + 'a>);

trait Sorting: Sink<Pair> + Send {
    fn deliver(self: Box<Self>, outlet: &dyn Outlet) -> Result<(), Error>;
}

impl<'a> Sorter<'a> {
    /// `limits` are the numbers of left and right rows, and the largest distance.
    pub fn new(join: &'a Reduction, limits: [usize; 3]) -> Self {
        let packing = Packing::new(limits, join.wanted.how != How::Inner);
        match packing.bits() {
            bits if bits >= u64::BITS || join.tuning.wide_sort_keys => {
                Sorter(Box::new(Runs::<u128, u128>::new(join, packing)))
            }
            _ if packing.tail > u32::BITS => Sorter(Box::new(Runs::<u64, u64>::new(join, packing))),
            _ => Sorter(Box::new(Runs::<u64, u32>::new(join, packing))),
        }
    }

    pub fn deliver(self, outlet: &dyn Outlet) -> Result<(), Error> {
        self.0.deliver(outlet)
    }
}

impl Sink<Pair> for Sorter<'_> {
    fn accept(&self, pairs: &[Pair]) {
        self.0.accept(pairs);
    }
}

impl<K: Key, T: Tail<K>> Sorting for Runs<'_, K, T> {
    fn deliver(self: Box<Self>, outlet: &dyn Outlet) -> Result<(), Error> {
        self.halt
            .control
            .phase("sort", || slices::deliver(&self, outlet));
        self.halt.check()
    }
}
