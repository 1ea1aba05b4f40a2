//! One join of records from start to end: collapse copies, search, reduce.

use std::cmp::Reverse;

use super::numbered::Records;
use super::score::{Needs, Score};
use super::search::RecordSearch;
use crate::base::{Error, Halt, Level, Link, Sink, table};
use crate::fold::{Inputs, Strings, Value};
use crate::pipeline::{self, Finder, Options};
use crate::reduce::{
    self, Best, Clustering, Matched, Membership, OneToOne, Outlet, Ranking, Reduction, Rivals,
};

pub(crate) struct Linkage<'a> {
    pub records: &'a Records,
    pub inputs: &'a [Strings<'a>],
    pub needs: Needs,
    pub options: &'a Options,
    pub halt: &'a Halt,
}

impl Linkage<'_> {
    pub fn count(&self) -> Result<u64, Error> {
        self.run(self.options.tuning.collapse, |search, join| {
            pipeline::count(&RecordFinder { search, join })
        })
    }

    pub fn deliver(&self, outlet: &dyn Outlet) -> Result<(), Error> {
        self.run(self.options.tuning.collapse, |search, join| {
            pipeline::deliver(&RecordFinder { search, join }, outlet)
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
                self.records,
                reduce::Grouping {
                    method,
                    ratio: self.options.ratio,
                    watch: None,
                },
                &|sink| search.run(sink),
                &|stars| stars.take_turns(&|sink| search.run(sink)),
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
                level,
                tuning,
                halt,
            },
        )
    }
}

struct RecordFinder<'a> {
    search: &'a RecordSearch<'a>,
    join: &'a Reduction<'a>,
}

impl Ranking for Records {
    type Nearness = Reverse<Score>;

    fn nearness(&self, link: Link) -> Reverse<Score> {
        Reverse(self.outcome(link.between(link.left, link.right)).1)
    }
}

impl Finder for RecordFinder<'_> {
    type Ranking = Records;

    fn join(&self) -> &Reduction<'_> {
        self.join
    }

    fn ranking(&self) -> &Records {
        self.search.records
    }

    fn most_distance(&self) -> usize {
        self.search.records.all_columns() as usize
    }

    fn find_all(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        self.search.run(sink)
    }

    fn find_any(&self, matched: &Matched) -> Result<(), Error> {
        self.search.run(matched)
    }

    fn find_best(&self, best: &Best<Records>, _: f64) -> Result<Option<Rivals>, Error> {
        self.search.run(&|links: &[Link]| {
            best.accept(links);
            if self.join.is_self_join() {
                best.accept(&Vec::from_iter(links.iter().map(|link| link.mirrored())));
            }
        })?;
        Ok(None)
    }

    fn pair_off(&self, pairing: &mut OneToOne<Records>) -> Result<(), Error> {
        pairing.take(|_, sink| self.search.run(sink))
    }
}
