//! The records that may match with one column in the lead, laid out by their value in it.

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::numbered::Records;
use super::score::{Bound, Columns, Needs};
use crate::base::{TASK_ROWS, fork, ranges, table, wide_table};
use crate::fold::Inputs;

/// A record during the search.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Its place in the sheet.
    pub at: u32,
    pub present: Columns,
    /// The most that the columns which are not ruled out can give it.
    pub most: Bound,
}

pub(super) struct Sheet {
    /// Where each value's records start, for each input.
    starts: Vec<u32>,
    sides: usize,
    rows: Vec<u32>,
    /// `present` and `most` of each entry.
    prospects: Vec<[u32; 2]>,
    cells: Vec<u32>,
    bounds: Vec<u8>,
    width: usize,
    columns: usize,
}

impl Sheet {
    /// For the pairs that agree in column `lead`, and in none before it. A record stands for its copies.
    pub fn new(records: &Records, inputs: &Inputs, lead: usize, needs: &Needs) -> Self {
        let most = |row: u32| {
            records.bounds(row)[lead..]
                .iter()
                .map(|&most| Bound::from(most))
                .sum::<Bound>()
        };
        let sides = inputs.all().len();
        let parts = (0..sides).flat_map(|side| {
            ranges(inputs.all()[side].rows.len(), TASK_ROWS)
                .into_iter()
                .map(move |rows| (side, rows))
        });
        let keys = fork::map(parts.collect(), |(side, rows)| {
            let input = &inputs.all()[side];
            let key = |row: usize| {
                let row = side as u32 * records.first_right + row as u32;
                let cells = records.cells(row);
                let later = records.present(records.cells(row)) >> lead;
                let run = u64::from(cells[lead]) * sides as u64 + side as u64;
                (later & 1 != 0 && needs.are_in_reach(later, most(row)))
                    .then(|| run << 32 | u64::from(row))
            };
            let standing = rows
                .filter(|&row| input.rows.get(row).is_some() && !input.duplicates.is_repeat(row));
            standing.filter_map(key).collect::<Vec<u64>>()
        });
        let mut keys = { keys }.concat();
        keys.par_sort_unstable();
        let runs = records.columns[lead].len() * sides;
        let starts = table(runs + 1, |run| {
            keys.partition_point(|&key| key >> 32 < run.into()) as u32
        });
        let rows = table(keys.len(), |at| keys[at as usize] as u32);
        drop(keys);
        let prospects = table(rows.len(), |at| {
            [
                records.present(records.cells(rows[at as usize])),
                most(rows[at as usize]) as u32,
            ]
        });
        let width = records.width;
        let columns = records.column_count();
        let cells = copied(&rows, width, |row| records.cells(row));
        let bounds = copied(&rows, columns, |row| records.bounds(row));
        Sheet {
            starts,
            sides,
            rows,
            prospects,
            cells,
            bounds,
            width,
            columns,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn lefts(&self, value: u32) -> impl ExactSizeIterator<Item = Entry> {
        self.run(value as usize * self.sides)
    }

    #[inline]
    pub fn rights(&self, value: u32) -> impl ExactSizeIterator<Item = Entry> {
        self.run((value as usize + 1) * self.sides - 1)
    }

    #[inline]
    fn run(&self, run: usize) -> impl ExactSizeIterator<Item = Entry> {
        (self.starts[run]..self.starts[run + 1]).map(|at| {
            let [present, most] = self.prospects[at as usize];
            Entry {
                at,
                present,
                most: most as Bound,
            }
        })
    }

    #[inline]
    pub fn row(&self, entry: Entry) -> u32 {
        self.rows[entry.at as usize]
    }

    #[inline]
    pub fn cells(&self, entry: Entry) -> &[u32] {
        &self.cells[entry.at as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn bound(&self, entry: Entry, column: usize) -> Bound {
        self.bounds[entry.at as usize * self.columns + column].into()
    }
}

/// The records of a value are read together, so it pays to have them side by side.
fn copied<'a, T: Copy + Zeroable + Send + 'a>(
    rows: &[u32],
    width: usize,
    of: impl Fn(u32) -> &'a [T] + Sync,
) -> Vec<T> {
    wide_table(rows.len(), width, |at, to| {
        to.copy_from_slice(of(rows[at as usize]))
    })
}
