//! The steps that every kind of result shares: fold, collapse, and search for links.

use super::encoded::Encoded;
use super::options::Options;
use crate::base::{Error, Halt, Level, Link, Simd, Sink, Stats};
use crate::fold::{Inputs, Strings};
use crate::reduce::Reduction;
use crate::reference;
use crate::rules::Threshold;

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
        halt.control.restart(Stats {
            simd,
            threads: rayon::current_num_threads(),
            ..Stats::default()
        });
        // A margin tells values apart.
        let collapse = options
            .wanted
            .margin
            .map(|_| true)
            .or(options.tuning.collapse)
            .or(options.serial.map(|_| false));
        let inputs = halt.control.phase("fold", || {
            Inputs::new(strings, &options.rules, collapse, halt)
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
            metric: self.threshold.metric,
            level: self.level,
            tuning,
            halt: self.halt,
        }
    }

    /// No pair is further apart than this.
    pub fn most_edits(&self) -> usize {
        self.threshold.edits(
            self.inputs
                .left()
                .rows
                .values
                .longest()
                .max(self.inputs.right().rows.values.longest()),
        )
    }

    /// The most edits that any search needs. A margin's rival need not be within the threshold.
    pub(super) fn reach(&self) -> usize {
        self.most_edits()
            .saturating_add(self.options.wanted.margin.unwrap_or(0) as usize)
    }

    /// Hands `sink` each link once: a pair of matching values, by their first rows.
    pub fn search(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        match self.encode()? {
            Some(encoded) => encoded.search_all(self.threshold, self.options.wanted.shard, sink)?,
            None => self.search_serially(self.threshold, sink)?,
        }
        self.halt.control.advance(1.0);
        Ok(())
    }

    /// `None` if the serial algorithm is to run, which needs no codes.
    pub(super) fn encode(&self) -> Result<Option<Encoded<'_>>, Error> {
        let limits = (&self.threshold, self.reach());
        let encode = || {
            Encoded::new(
                &self.inputs,
                limits,
                self.level,
                &self.options.tuning,
                self.halt,
            )
        };
        self.options
            .serial
            .is_none()
            .then(|| self.halt.control.phase("encode", encode))
            .transpose()
    }

    pub(super) fn search_serially(
        &self,
        threshold: Threshold,
        sink: &dyn Sink<Link>,
    ) -> Result<(), Error> {
        let control = &self.halt.control;
        let methods = self.options.serial.unwrap_or_default();
        let counters = control.phase("search", || {
            reference::search(&self.inputs, &threshold, methods, self.halt, sink)
        });
        control.record(|stats| stats.counters += counters);
        self.halt.check()
    }
}
