//! One join of records from start to end: collapse copies, search, reduce.

use super::numbered::Records;
use super::picked::Picked;
use super::score::Needs;
use super::search::RecordSearch;
use super::{best, one_to_one};
use crate::base::{Error, Halt, Level, Link, Pair, Sink, table};
use crate::fold::{Inputs, Strings, Value};
use crate::pipeline::Options;
use crate::reduce::{
    self, Clustering, Expander, How, Matched, Membership, Outlet, Reduction, Sorter, Tally,
};

const WAITING_BATCHES: usize = 8;

pub(crate) struct Linkage<'a> {
    pub records: &'a Records,
    pub inputs: &'a [Strings<'a>],
    pub needs: Needs,
    pub options: &'a Options,
    pub halt: &'a Halt,
}

impl Linkage<'_> {
    pub fn count(&self) -> Result<u64, Error> {
        let total = Tally::default();
        let wanted = &self.options.wanted;
        self.run(self.options.tuning.collapse, |search, join| {
            if wanted.chooses() || wanted.how != How::Inner {
                return stream(search, join, &total);
            }
            let expander = Expander::new(join);
            total.add(expander.count_equal_rows());
            search.run(&|links: &[Link]| total.add(expander.count(links)))
        })?;
        Ok(total.total())
    }

    pub fn deliver(&self, outlet: &dyn Outlet) -> Result<(), Error> {
        let wanted = &self.options.wanted;
        self.run(self.options.tuning.collapse, |search, join| {
            let is_in_order = wanted.chooses() || !wanted.how.has_pairs();
            if is_in_order || !wanted.ordered {
                return stream(
                    search,
                    join,
                    &*outlet.open(WAITING_BATCHES + rayon::current_num_threads()),
                );
            }
            let limits = [
                join.left().rows.len(),
                join.right().rows.len(),
                self.records.all_columns() as usize,
            ];
            let sorter = Sorter::new(join, limits);
            stream(search, join, &sorter)?;
            sorter.deliver(outlet)
        })
    }

    pub fn clusters(&self, method: Clustering) -> Result<Vec<Membership>, Error> {
        let spelling = |row: u32| -> Vec<_> {
            self.inputs[0]
                .all_columns()
                .map(|column| column.get(row as usize).map(Value::bytes))
                .collect()
        };
        self.run(Some(true), |search, join| {
            reduce::cluster(
                join,
                (method, self.options.ratio),
                &|sink| search.run(sink),
                spelling,
            )
        })
    }

    /// To the reducers a record is a string of bytes: its numbers, or a null if it can match nothing.
    fn run<T>(
        &self,
        collapse: Option<bool>,
        reduce: impl FnOnce(&RecordSearch, &Reduction) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let &Linkage {
            records,
            needs,
            options,
            halt,
            ..
        } = self;
        let rows = self.inputs.iter().map(Strings::len).sum();
        let can_match = &halt
            .control
            .phase("fold", || table(rows, |row| records.can_match(row, &needs)));
        let as_bytes = self
            .inputs
            .iter()
            .zip([0, records.first_right as usize])
            .map(|(input, first)| {
                let bytes =
                    |row: usize| Value::Bytes(bytemuck::cast_slice(records.cells(row as u32)));
                let record = move |row: usize| can_match[first + row].then(|| bytes(first + row));
                Strings {
                    weights: input.weights,
                    ..Strings::new(input.len(), false, record)
                }
            });
        let as_bytes: Vec<Strings> = as_bytes.collect();
        let inputs = &halt.control.phase("fold", || {
            Inputs::new(&as_bytes, &Default::default(), collapse, halt)
        })?;
        let wanted = &options.wanted;
        let level = Level::new(options.simd)?;
        let tuning = &options.tuning;
        reduce(
            &RecordSearch {
                records,
                inputs,
                needs,
                halt,
            },
            &Reduction {
                inputs,
                wanted,
                metric: options.metric,
                level,
                tuning,
                halt,
            },
        )
    }
}

/// Hands the whole result to `sink`. Only a list of all pairs comes in no order.
fn stream(search: &RecordSearch, join: &Reduction, sink: &dyn Sink<Pair>) -> Result<(), Error> {
    let how = join.wanted.how;
    let expander = Expander::new(join);
    let matched = Matched::new(join);
    if join.wanted.one_to_one {
        return one_to_one::deliver(search, join, sink);
    } else if !how.has_pairs() {
        search.run(&matched)?;
        let mut picked = Picked::new(join, sink);
        for left in 0..join.left().rows.len() as u32 {
            picked.report(
                left,
                matched
                    .has_left(left)
                    .then_some(Pair {
                        left,
                        right: 0,
                        distance: 0,
                    })
                    .into_iter(),
            );
        }
        picked.finish();
    } else if let Some(n) = join.wanted.best {
        return best::deliver(search, join, n, sink);
    } else {
        expander.equal_rows(sink);
        search.run(&|links: &[Link]| {
            matched.accept(links);
            expander.expand(links, sink);
        })?;
        matched.report_unmatched(sink);
    }
    join.halt.check()
}
