//! The records of one side that may match with one column in the lead, laid out by their value in it.

use std::ops::Range;

use bytemuck::{Zeroable, zeroed_vec};
use rayon::prelude::*;

use super::numbered::Records;
use super::score::Bound;
use super::state::Columns;
use super::weights::Weights;
use crate::base::{TASK_ROWS, fork, table, wide_table};

/// A record during the search.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Its place in the sheet.
    pub at: u32,
    pub present: Columns,
    /// The most that the columns which are not ruled out can give it.
    pub most: Bound,
}

impl Entry {
    #[inline]
    pub fn less(self, loss: Bound) -> Entry {
        Entry {
            most: self.most - loss,
            ..self
        }
    }
}

/// The most that a record can get from column `first` and the later ones.
#[inline]
pub(super) fn most_from(weights: &Weights, record: u32, first: usize) -> Bound {
    let bounds = weights.bounds(record)[first..].iter();
    bounds.map(|&most| Bound::from(most)).sum()
}

pub(super) struct Sheet {
    /// Where the records of each value start.
    starts: Vec<u32>,
    records: Vec<u32>,
    /// `present` and `most` of each entry.
    prospects: Vec<[u32; 2]>,
    cells: Vec<u32>,
    bounds: Vec<u8>,
    width: usize,
    columns: usize,
}

impl Sheet {
    /// For pairs that agree in no column before `first`. Each of the `keys` has a value, which is below
    /// `values`, in its high half, and a record in its low half.
    pub fn new(
        records: &Records,
        weights: &Weights,
        mut keys: Vec<u64>,
        values: usize,
        first: usize,
    ) -> Self {
        keys.par_sort_unstable();
        let mut starts = zeroed_vec(values + 1);
        fork::map(
            starts.chunks_mut(TASK_ROWS).enumerate().collect(),
            |(task, starts): (usize, &mut [u32])| {
                let mut at = keys.partition_point(|&key| key >> 32 < (task * TASK_ROWS) as u64);
                for (start, value) in starts.iter_mut().zip((task * TASK_ROWS) as u64..) {
                    at += keys[at..]
                        .iter()
                        .take_while(|&&key| key >> 32 < value)
                        .count();
                    *start = at as u32;
                }
            },
        );
        let order = table(keys.len(), |at| keys[at as usize] as u32);
        drop(keys);
        let prospect = |record: u32| {
            [
                records.present(records.cells(record)),
                most_from(weights, record, first) as u32,
            ]
        };
        Sheet {
            starts,
            cells: copied(&order, records.width, |record| records.cells(record)),
            bounds: copied(&order, records.columns.len(), |record| {
                weights.bounds(record)
            }),
            prospects: table(order.len(), |at| prospect(order[at as usize])),
            records: order,
            width: records.width,
            columns: records.columns.len(),
        }
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// The places of the records that have one of these values.
    #[inline]
    pub fn places(&self, values: Range<u32>) -> Range<u32> {
        self.starts[values.start as usize]..self.starts[values.end as usize]
    }

    pub fn has(&self, value: u32) -> bool {
        !self.places(value..value + 1).is_empty()
    }

    #[inline]
    pub fn entry(&self, at: u32) -> Entry {
        let [present, most] = self.prospects[at as usize];
        Entry {
            at,
            present,
            most: most as Bound,
        }
    }

    #[inline]
    pub fn record(&self, at: u32) -> u32 {
        self.records[at as usize]
    }

    #[inline]
    pub fn cells(&self, at: u32) -> &[u32] {
        &self.cells[at as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn bound(&self, at: u32, column: usize) -> Bound {
        self.bounds[at as usize * self.columns + column].into()
    }
}

/// The records of a value are read together, so it pays to have them side by side.
fn copied<'a, T: Copy + Zeroable + Send + 'a>(
    records: &[u32],
    width: usize,
    of: impl Fn(u32) -> &'a [T] + Sync,
) -> Vec<T> {
    wide_table(records.len(), width, |at, to| {
        to.copy_from_slice(of(records[at as usize]))
    })
}
