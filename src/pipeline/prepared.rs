//! The steps that every kind of result shares: fold, collapse, and search for links.

use super::Options;
use crate::base::{Counters, Error, Halt, Level, Simd, Sink, Stats, fork};
use crate::corpus::{Coding, Corpus};
use crate::fold::{Input, Inputs, Rows, Strings};
use crate::reduce::Reduction;
use crate::reference;
use crate::rules::Threshold;
use crate::search::{Engine, Operand, Orientation};

/// A join whose inputs are ready to search.
pub(crate) struct Prepared<'a> {
    pub inputs: Inputs<'a>,
    pub options: &'a Options,
    pub threshold: Threshold,
    pub level: Level,
    pub halt: &'a Halt,
}

impl<'a> Prepared<'a> {
    pub fn new(strings: &'a [Strings<'a>], options: &'a Options, halt: &'a Halt) -> Result<Self, Error> {
        let (threshold, level) = (options.threshold()?, Level::new(options.simd)?);
        let simd = if options.serial.is_some() { Simd::Scalar } else { level.name() };
        halt.control.restart(Stats { simd, threads: rayon::current_num_threads(), ..Stats::default() });
        let collapse = options.tuning.collapse.or(options.serial.map(|_| false));
        let inputs = halt.control.phase("fold", || Inputs::new(strings, &options.rules, collapse, halt))?;
        Ok(Prepared { inputs, options, threshold, level, halt })
    }

    pub fn reduction(&self) -> Reduction<'_> {
        let Options { wanted, tuning, .. } = self.options;
        Reduction { inputs: &self.inputs, wanted, level: self.level, tuning, halt: self.halt }
    }

    /// No pair is further apart than this.
    pub fn most_edits(&self) -> usize {
        self.threshold.edits(self.inputs.left().rows.values.longest().max(self.inputs.right().rows.values.longest()))
    }

    /// Hands `sink` each link once: a pair of matching values, by their first rows.
    pub fn search(&self, sink: &dyn Sink) -> Result<(), Error> {
        let control = &self.halt.control;
        let counters = match self.options.serial {
            Some(methods) => {
                control.phase("search", || reference::search(&self.inputs, &self.threshold, methods, self.halt, sink))
            }
            None => self.run_engine(sink)?,
        };
        self.halt.check()?;
        control.record(|stats| stats.counters += counters);
        control.advance(1.0);
        Ok(())
    }

    fn run_engine(&self, sink: &dyn Sink) -> Result<Counters, Error> {
        let (halt, tuning) = (self.halt, &self.options.tuning);
        let (coding, corpora) = halt.control.phase("encode", || {
            let sides: Vec<&Rows> = self.inputs.all().iter().map(|input| &input.rows).collect();
            let coding = Coding::choose(&sides, &self.threshold, tuning);
            let encode = |input: &Input| Corpus::new(&input.rows, &input.duplicates, &coding, self.level, halt);
            let corpora = fork::map(self.inputs.all().iter().collect(), encode);
            (coding, corpora.into_iter().collect::<Result<Vec<_>, _>>())
        });
        let corpora = corpora?;
        let left = Operand { rows: &self.inputs.left().rows, corpus: &corpora[0] };
        let right = Operand { rows: &self.inputs.right().rows, corpus: &corpora[corpora.len() - 1] };
        // The smaller side is indexed. Shards rely on this choice depending on the input alone.
        let (members, probes, orientation) = match self.inputs.is_self_join() {
            true => (left, left, Orientation::SelfJoin),
            false if left.corpus.len() <= right.corpus.len() => (left, right, Orientation::MembersLeft),
            false => (right, left, Orientation::MembersRight),
        };
        let (coding, threshold, level) = (&coding, &self.threshold, self.level);
        let engine = Engine { members, probes, orientation, coding, threshold, level, tuning, halt };
        Ok(engine.search(self.options.wanted.shard, sink))
    }
}
