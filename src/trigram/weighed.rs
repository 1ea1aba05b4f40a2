//! The inputs of one join, as sets of weighed trigrams.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::sets::Sets;
use super::vocabulary::{Texts, Vocabulary};
use crate::base::{Error, Halt, TASK_ROWS, fork, ranges, table};
use crate::fold::{Input, Inputs, Rows, Value};
use crate::rules::Cosine;

/// About a millisecond of cutting and sorting.
const TASK_SYMBOLS: usize = 1 << 17;
/// The place of a row that has no trigram.
const NO_PLACE: u32 = u32::MAX;

/// How alike two values are.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub cosine: Cosine,
    /// The number of trigrams that only one of them has.
    pub distance: u32,
}

/// The values of one input, in the order of their blocks and then of their rows.
pub(super) struct Side {
    pub sets: Sets,
    /// The first row of each value.
    pub rows: Vec<u32>,
    /// The block of each value, or nothing if there are no blocks.
    blocks: Vec<u32>,
    /// The place of each row's value.
    places: Vec<AtomicU32>,
}

pub(crate) struct Weighed {
    pub(super) vocabulary: Vocabulary,
    /// Only one in a self-join.
    sides: Vec<Side>,
}

impl Weighed {
    /// The values of `inputs` must be folded into words.
    pub fn new(inputs: &Inputs, halt: &Halt) -> Result<Self, Error> {
        let copies = |row: u32| inputs.right().duplicates.rows(&row).len() as u32;
        Weighed::counting(inputs, &copies, halt)
    }

    /// The same, where each right value counts as this many `copies` of it, which may be none.
    pub fn counting(
        inputs: &Inputs,
        copies: &(dyn Fn(u32) -> u32 + Sync),
        halt: &Halt,
    ) -> Result<Self, Error> {
        let orders: Vec<Vec<u32>> = inputs.all().iter().map(values_in_order).collect();
        let right_rows = &orders[orders.len() - 1];
        let copies = |place: usize| copies(right_rows[place]);
        let vocabulary = with_texts(inputs.right(), right_rows, |texts| {
            Vocabulary::new(texts, &copies, halt)
        })?;
        let sides = inputs.all().iter().zip(orders).map(|(input, rows)| {
            let sets = with_texts(input, &rows, |texts| Sets::new(texts, &vocabulary, halt));
            Side::new(input, rows, sets)
        });
        let sides = sides.collect();
        halt.check()?;
        Ok(Weighed { vocabulary, sides })
    }

    pub(super) fn left(&self) -> &Side {
        &self.sides[0]
    }

    pub(super) fn right(&self) -> &Side {
        &self.sides[self.sides.len() - 1]
    }

    /// No pair has a larger distance.
    pub fn most_distance(&self) -> usize {
        self.left().sets.largest + self.right().sets.largest
    }

    /// Compares a left row with a right one, if both exist and have a trigram.
    pub fn overlap(&self, left: u32, right: u32) -> Option<Overlap> {
        let left = self.left().sets.get(self.left().place(left)?);
        let right = self.right().sets.get(self.right().place(right)?);
        let mut others = right.grams().peekable();
        let mut shared = 0;
        let mut distance = left.size + right.size;
        for gram in left.grams() {
            while others.next_if(|&other| other > gram).is_some() {}
            if others.peek() == Some(&gram) {
                shared += self.vocabulary.weight(gram);
                distance -= 2;
            }
        }
        let weights = [left.weight, right.weight];
        Some(Overlap {
            cosine: Cosine { shared, weights },
            distance,
        })
    }
}

impl fmt::Debug for Weighed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Weighed").finish_non_exhaustive()
    }
}

impl Side {
    fn new(input: &Input, rows: Vec<u32>, sets: Sets) -> Self {
        let places = table(input.rows.len(), |_| AtomicU32::new(NO_PLACE));
        fork::map(ranges(rows.len(), TASK_ROWS), |part| {
            for place in part {
                for &row in input.duplicates.rows(&rows[place]) {
                    places[row as usize].store(place as u32, Relaxed);
                }
            }
        });
        let blocks = match &input.rows.blocks {
            Some(blocks) => table(rows.len(), |place| blocks[rows[place as usize] as usize]),
            None => Vec::new(),
        };
        Side {
            sets,
            rows,
            blocks,
            places,
        }
    }

    fn place(&self, row: u32) -> Option<u32> {
        Some(self.places.get(row as usize)?.load(Relaxed)).filter(|&place| place != NO_PLACE)
    }

    /// The places of this side that are in the block of `other`'s value at `place`, if there are blocks.
    pub fn block_of(&self, other: &Side, place: u32) -> Option<Range<u32>> {
        let block = *other.blocks.get(place as usize)?;
        if block == Rows::NO_BLOCK {
            return Some(0..0);
        }
        let start = self.blocks.partition_point(|&other| other < block);
        let end = self.blocks.partition_point(|&other| other <= block);
        Some(start as u32..end as u32)
    }
}

/// The first row of each value. A row without a block matches nothing, but its trigrams still count.
fn values_in_order(input: &Input) -> Vec<u32> {
    let is_value =
        |&row: &usize| input.rows.values.length(row).is_some() && !input.duplicates.is_repeat(row);
    let parts = fork::map(ranges(input.rows.len(), TASK_ROWS), |rows| {
        Vec::from_iter(rows.filter(is_value).map(|row| row as u32))
    });
    let mut rows = parts.concat();
    if let Some(blocks) = &input.rows.blocks {
        rows.par_sort_by_key(|&row| blocks[row as usize]);
    }
    rows
}

fn with_texts<T>(input: &Input, rows: &[u32], read: impl FnOnce(&Texts) -> T) -> T {
    let values = &input.rows.values;
    let words = |place: usize| match values.get(rows[place] as usize) {
        Some(Value::Text(words)) => words,
        _ => "",
    };
    read(&Texts {
        len: rows.len(),
        per_task: (TASK_SYMBOLS / (values.mean_length() + 16)).next_power_of_two(),
        words: &words,
    })
}
