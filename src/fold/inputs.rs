//! The inputs of one join, folded and collapsed.

use super::blocks::intern_blocks;
use super::duplicates::Duplicates;
use super::rows::Rows;
use super::rules::Rules;
use super::strings::Strings;
use super::values::Values;
use crate::base::{Error, Halt};

pub(crate) struct Input<'a> {
    pub rows: Rows<'a>,
    pub duplicates: Duplicates,
    /// How many times each row counts, if not once.
    pub weights: Option<&'a [u64]>,
}

impl Input<'_> {
    /// The symbols of a row that can match.
    #[inline]
    pub fn length(&self, row: u32) -> usize {
        self.rows.values.length(row as usize).unwrap_or(0)
    }

    #[inline]
    pub fn weight(&self, row: u32) -> u64 {
        self.weights.map_or(1, |weights| weights[row as usize])
    }
}

/// One input for a self-join, or the left and the right.
pub(crate) struct Inputs<'a>(Vec<Input<'a>>);

impl<'a> Inputs<'a> {
    /// Without a choice in `collapse`, equal rows are collapsed if they are common.
    pub fn new(
        strings: &'a [Strings<'a>],
        rules: &Rules,
        collapse: Option<bool>,
        halt: &Halt,
    ) -> Result<Self, Error> {
        if strings
            .iter()
            .any(|input| input.source.is_text() != strings[0].source.is_text())
        {
            return Err(Error::invalid(
                "text cannot be joined with byte strings; pass both sides as one kind",
            ));
        }
        if strings.iter().any(|input| {
            input
                .weights
                .is_some_and(|weights| weights.len() != input.len())
        }) {
            return Err(Error::invalid(
                "the weights need one number for each string",
            ));
        }
        if strings.iter().any(|input| !input.columns.is_empty()) {
            return Err(Error::invalid(
                "several columns need a limit each; call `Join::compare`",
            ));
        }
        let values = strings
            .iter()
            .map(|input| Values::new(&input.source, rules, halt));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let blocks = intern_blocks(strings, rules, halt)?;
        let inputs =
            values
                .into_iter()
                .zip(blocks)
                .zip(strings)
                .map(|((values, blocks), strings)| {
                    let rows = Rows { values, blocks };
                    let collapse = collapse.unwrap_or_else(|| Duplicates::are_common(&rows));
                    let duplicates = if collapse {
                        Duplicates::find(&rows, halt)
                    } else {
                        Duplicates::default()
                    };
                    halt.control
                        .record(|stats| stats.counters.collapsed_rows += duplicates.repeats as u64);
                    Input {
                        rows,
                        duplicates,
                        weights: strings.weights,
                    }
                });
        let inputs = Inputs(inputs.collect());
        halt.check().map(|()| inputs)
    }

    pub fn all(&self) -> &[Input<'a>] {
        &self.0
    }

    pub fn is_self_join(&self) -> bool {
        self.0.len() == 1
    }

    pub fn left(&self) -> &Input<'a> {
        &self.0[0]
    }

    pub fn right(&self) -> &Input<'a> {
        &self.0[self.0.len() - 1]
    }
}
