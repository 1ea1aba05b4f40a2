//! The steps that every kind of result shares: fold, collapse, and search for links.

use super::{Options, Stats, Strings};
use crate::corpus::{Coding, Corpus, Duplicates};
use crate::fold::{Side, Values, intern_blocks};
use crate::parallel::{Halt, fork};
use crate::plan::Threshold;
use crate::probe::{Engine, Operand, Orientation};
use crate::reduce::Sink;
use crate::verify::Level;
use crate::{Error, Simd, reference};

pub(crate) struct Input<'a> {
    pub side: Side<'a>,
    pub duplicates: Duplicates,
}

/// A join whose inputs are ready to search.
pub(crate) struct Prepared<'a> {
    /// One for a self-join, or the left and the right.
    inputs: Vec<Input<'a>>,
    pub options: &'a Options,
    pub threshold: Threshold,
    pub level: Level,
    pub halt: &'a Halt,
}

impl<'a> Prepared<'a> {
    pub fn new(strings: &'a [Strings<'a>], options: &'a Options, halt: &'a Halt) -> Result<Self, Error> {
        let (threshold, level) = (options.threshold()?, Level::new(options.simd)?);
        if strings.iter().any(|input| input.source.is_text() != strings[0].source.is_text()) {
            return Err(Error::invalid("text cannot be joined with byte strings; pass both sides as one kind"));
        }
        let simd = if options.serial.is_some() { Simd::Scalar } else { level.name() };
        halt.control.restart(Stats { simd, threads: rayon::current_num_threads(), ..Stats::default() });
        let inputs = halt.control.phase("fold", || {
            let values = strings.iter().map(|input| Values::new(&input.source, &options.rules, halt));
            let values = values.collect::<Result<Vec<_>, _>>()?;
            let blocks = intern_blocks(strings, &options.rules, halt)?;
            let collapse = options.tuning.collapse.or(options.serial.map(|_| false));
            let inputs = values.into_iter().zip(blocks).map(|(values, blocks)| {
                let side = Side { values, blocks };
                let collapse = collapse.unwrap_or_else(|| Duplicates::are_common(&side));
                let duplicates = if collapse { Duplicates::find(&side, halt) } else { Duplicates::default() };
                halt.control.record(|stats| stats.counters.collapsed_rows += duplicates.repeats as u64);
                Input { side, duplicates }
            });
            Ok::<_, Error>(inputs.collect())
        })?;
        halt.check()?;
        Ok(Prepared { inputs, options, threshold, level, halt })
    }

    pub fn is_self_join(&self) -> bool {
        self.inputs.len() == 1
    }

    pub fn left(&self) -> &Input<'a> {
        &self.inputs[0]
    }

    pub fn right(&self) -> &Input<'a> {
        &self.inputs[self.inputs.len() - 1]
    }

    /// No pair is further apart than this.
    pub fn most_edits(&self) -> usize {
        self.threshold.edits(self.left().side.values.longest().max(self.right().side.values.longest()))
    }

    /// Hands `sink` each link once: a pair of matching values, by their first rows.
    pub fn search(&self, sink: &dyn Sink) -> Result<(), Error> {
        let control = &self.halt.control;
        let counters = match self.options.serial {
            Some(methods) => control.phase("search", || reference::search(self, methods, sink)),
            None => self.run_engine(sink)?,
        };
        self.halt.check()?;
        control.record(|stats| stats.counters += counters);
        control.advance(1.0);
        Ok(())
    }

    fn run_engine(&self, sink: &dyn Sink) -> Result<super::Counters, Error> {
        let (halt, tuning) = (self.halt, &self.options.tuning);
        let (coding, corpora) = halt.control.phase("encode", || {
            let sides: Vec<&Side> = self.inputs.iter().map(|input| &input.side).collect();
            let coding = Coding::choose(&sides, &self.threshold, tuning);
            let encode = |input: &Input| Corpus::new(&input.side, &input.duplicates, &coding, self.level, halt);
            let corpora = fork::map(self.inputs.iter().collect(), encode);
            (coding, corpora.into_iter().collect::<Result<Vec<_>, _>>())
        });
        let corpora = corpora?;
        let left = Operand { side: &self.left().side, corpus: &corpora[0] };
        let right = Operand { side: &self.right().side, corpus: &corpora[corpora.len() - 1] };
        // The smaller side is indexed. Shards rely on this choice depending on the input alone.
        let (members, probes, orientation) = match self.is_self_join() {
            true => (left, left, Orientation::SelfJoin),
            false if left.corpus.len() <= right.corpus.len() => (left, right, Orientation::MembersLeft),
            false => (right, left, Orientation::MembersRight),
        };
        let (coding, threshold, level) = (&coding, &self.threshold, self.level);
        let engine = Engine { members, probes, orientation, coding, threshold, level, tuning, halt };
        Ok(engine.search(self.options.shard, sink))
    }
}
