//! The steps that every kind of result shares: fold, and collapse.

use super::options::Options;
use crate::base::{Error, Halt, Level, Simd, Stats};
use crate::fold::{Inputs, Strings};
use crate::reduce::Reduction;
use crate::rules::{Metric, Threshold};
use crate::trigram::Weighed;

/// A join whose inputs are ready to search.
pub(crate) struct Prepared<'a> {
    pub inputs: Inputs<'a>,
    pub options: &'a Options,
    pub threshold: Threshold,
    pub level: Level,
    pub halt: &'a Halt,
}

impl<'a> Prepared<'a> {
    pub fn new(
        strings: &'a [Strings<'a>],
        options: &'a Options,
        halt: &'a Halt,
    ) -> Result<Self, Error> {
        let threshold = options.threshold()?;
        let level = Level::new(options.simd)?;
        let simd = if options.serial.is_some() {
            Simd::Scalar
        } else {
            level.name()
        };
        if options.metric == Metric::Trigram && !strings[0].source.is_text() {
            return Err(Error::invalid(
                "trigrams are cut from words; pass text, not byte strings",
            ));
        }
        // Weighing the trigrams beforehand was the first part of this join.
        if options.weighed.is_none() {
            halt.control.restart(Stats {
                simd,
                threads: rayon::current_num_threads(),
                ..Stats::default()
            });
        }
        // A margin tells values apart.
        let collapse = options
            .wanted
            .margin
            .map(|_| true)
            .or(options.tuning.collapse)
            .or(options.serial.map(|_| false));
        let inputs = halt.control.phase("fold", || {
            Inputs::new(strings, &options.value_rules(), collapse, halt)
        })?;
        Ok(Prepared {
            inputs,
            options,
            threshold,
            level,
            halt,
        })
    }

    pub fn reduction(&self) -> Reduction<'_> {
        let Options { wanted, tuning, .. } = self.options;
        Reduction {
            inputs: &self.inputs,
            wanted,
            level: self.level,
            tuning,
            halt: self.halt,
        }
    }

    /// No pair is further apart than this.
    pub fn most_edits(&self) -> usize {
        let left = self.inputs.left().rows.values.longest();
        let right = self.inputs.right().rows.values.longest();
        self.threshold.edits(left.max(right))
    }

    /// The most edits that any search needs. A margin's rival need not be within the threshold.
    pub(super) fn reach(&self) -> usize {
        self.most_edits()
            .saturating_add(self.options.wanted.margin.unwrap_or(0) as usize)
    }

    /// Cuts the values into trigrams, and weighs them.
    pub fn weigh(&self) -> Result<Weighed, Error> {
        let weigh = || Weighed::new(&self.inputs, self.halt);
        self.halt.control.phase("encode", weigh)
    }
}
