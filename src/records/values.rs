//! Numbers the distinct values of one column.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::decimal::Decimal;
use crate::base::{Error, Halt, chosen, fork, ranges, table};
use crate::fold::{Inputs, Rules, Strings, Value};

/// The value of a cell that has none.
pub(super) const MISSING: u32 = u32::MAX;
const CHUNK_VALUES: usize = 4096;

/// The texts of a column's values.
pub(super) struct Texts {
    /// Each has the texts of [`CHUNK_VALUES`], and where each one starts.
    chunks: Vec<(String, Vec<usize>)>,
    pub len: usize,
}

impl Texts {
    #[inline]
    pub fn get(&self, value: u32) -> &str {
        let (text, starts) = &self.chunks[value as usize / CHUNK_VALUES];
        let nth = value as usize % CHUNK_VALUES;
        &text[starts[nth]..starts[nth + 1]]
    }
}

/// Which rows have which value. The rows of all inputs are numbered together.
pub(super) struct Numbering {
    pub value_of_row: Vec<u32>,
    /// The number of rows that have each value.
    pub rows: Vec<u32>,
}

/// The distinct texts of a column.
pub(super) struct Distinct {
    pub texts: Texts,
    pub numbering: Numbering,
    /// For each value, those of its rows that are right rows.
    pub right_rows: Vec<u32>,
}

impl Distinct {
    /// Numbers the values in the order of their first rows.
    pub fn new(
        cells: Strings,
        rules: &Rules,
        first_right: u32,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let cells = [cells];
        let inputs = Inputs::new(&cells, rules, Some(true), &Halt::new(halt.control.child()))?;
        let rows = &inputs.left().rows;
        let duplicates = &inputs.left().duplicates;
        let is_first =
            |row: u32| !duplicates.is_repeat(row as usize) && rows.get(row as usize).is_some();
        let firsts = chosen(rows.len(), |row| is_first(row).then_some(row));

        let value_of_first = table(rows.len(), |_| AtomicU32::new(MISSING));
        let chunks = fork::map(ranges(firsts.len(), CHUNK_VALUES), |values| {
            let mut text = String::new();
            let mut starts = vec![0];
            for value in values {
                let first = firsts[value] as usize;
                value_of_first[first].store(value as u32, Relaxed);
                if let Some(Value::Text(folded)) = rows.get(first) {
                    text.push_str(folded);
                }
                starts.push(text.len());
            }
            (text, starts)
        });
        let rows_of = |value: u32| duplicates.rows(&firsts[value as usize]);
        let value_of = |row: u32| value_of_first[duplicates.first(row) as usize].load(Relaxed);
        let right_rows = |rows: &[u32]| rows.len() - rows.partition_point(|&row| row < first_right);
        Ok(Distinct {
            texts: Texts {
                chunks,
                len: firsts.len(),
            },
            numbering: Numbering {
                value_of_row: table(rows.len(), value_of),
                rows: table(firsts.len(), |value| rows_of(value).len() as u32),
            },
            right_rows: table(firsts.len(), |value| right_rows(rows_of(value)) as u32),
        })
    }

    /// Numbers the values anew, by what `read` makes of them and in rising order. Texts that it cannot read
    /// lack a value.
    pub fn read(self, read: fn(&str) -> Option<Decimal>) -> (Vec<Decimal>, Numbering) {
        let mut amounts = chosen(self.texts.len, |text| {
            Some((read(self.texts.get(text))?, text))
        });
        amounts.par_sort_unstable();
        let mut value_of_text = vec![MISSING; self.texts.len];
        let mut distinct = Vec::new();
        let mut rows = Vec::new();
        for equal in amounts.chunk_by(|a, b| a.0 == b.0) {
            let texts = equal.iter().map(|&(_, text)| text as usize);
            texts
                .clone()
                .for_each(|text| value_of_text[text] = distinct.len() as u32);
            rows.push(texts.map(|text| self.numbering.rows[text]).sum());
            distinct.push(equal[0].0);
        }
        let text_of_row = &self.numbering.value_of_row;
        let value_of_row = table(text_of_row.len(), |row| {
            let text = text_of_row[row as usize] as usize;
            value_of_text.get(text).copied().unwrap_or(MISSING)
        });
        (distinct, Numbering { value_of_row, rows })
    }
}
