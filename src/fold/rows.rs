use std::ops::Range;

use super::value::Value;
use super::values::{NO_VALUE, Values};

/// The rows of one input, ready to compare.
pub(crate) struct Rows<'a> {
    pub values: Values<'a>,
    /// Each row's block. A row that agrees with nothing has [`Rows::NO_BLOCK`].
    pub blocks: Option<Vec<u32>>,
}

impl Rows<'_> {
    pub const NO_BLOCK: u32 = u32::MAX;

    pub fn len(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn block(&self, row: usize) -> u32 {
        self.blocks.as_ref().map_or(0, |blocks| blocks[row])
    }

    /// The row's value, unless the row can match nothing.
    #[inline]
    pub fn get(&self, row: usize) -> Option<Value<'_>> {
        self.values
            .get(row)
            .filter(|_| self.block(row) != Self::NO_BLOCK)
    }

    /// The length of each of `rows`, or [`NO_VALUE`] if it can match nothing.
    pub fn lengths(&self, rows: Range<usize>) -> Vec<u32> {
        let mut lengths = self.values.lengths(rows.clone()).to_vec();
        let blocks = self.blocks.as_ref().map_or(&[][..], |blocks| &blocks[rows]);
        for (length, &block) in lengths.iter_mut().zip(blocks) {
            if block == Self::NO_BLOCK {
                *length = NO_VALUE;
            }
        }
        lengths
    }
}

/// Rows drawn for estimates: the same on every run and machine, in order and without repeats.
pub(crate) fn sample_rows(len: usize, wanted: usize) -> impl Iterator<Item = usize> {
    let taken = wanted.min(len);
    (0..taken).map(move |i| {
        // One row from each stretch, at a scrambled offset so that periodic input cannot hide.
        let edge = |i: usize| (i as u64 * len as u64 / taken as u64) as usize;
        let scrambled = (i as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let scrambled = (scrambled ^ scrambled >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        edge(i) + (scrambled >> 33) as usize % (edge(i + 1) - edge(i))
    })
}
