//! One join of records from start to end: learn the weights, collapse copies, search, reduce.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::comparison::Comparison;
use super::finder::RecordFinder;
use super::gauge::{Amounts, Gauge};
use super::learning::Learner;
use super::learnt::Learnt;
use super::model::Model;
use super::numbered::Records;
use super::ranking::{Merit, RecordRanking};
use super::score::{Needs, in_bits, of_bits};
use super::search::{Links, RecordSearch};
use super::tally::{Counted, Tallies};
use super::weights::Weights;
use crate::base::{Error, Halt, Level, Pair, chosen, table};
use crate::fold::{Inputs, Rules, Strings, Value};
use crate::pipeline::{self, Finder, Options};
use crate::reduce::{self, Clustering, Grouping, Membership, Outlet, Reduction, Tally};

/// The records with their scores, which hold for any cut-off.
struct Compared {
    records: Records,
    score: Weights,
}

/// The weights that were learnt for one number of agreeing columns.
struct Lesson {
    model: Model,
    learnt: Learnt,
}

/// Compared records, and what a pair of them needs to match. Clones share the work that has been done.
#[derive(Clone)]
pub(crate) struct Linkage {
    compared: Arc<Compared>,
    lesson: Arc<OnceLock<Lesson>>,
    /// The pairs of the latest result, and how many of them are expected to be false.
    latest: Arc<Mutex<(u64, f64)>>,
    agree: Option<usize>,
    pub min_score: Option<f64>,
    pub min_probability: Option<f64>,
}

/// What is said of two records.
#[derive(Clone, Copy, Default)]
pub(crate) struct Verdict {
    pub agree: u32,
    pub score: f64,
    pub probability: Option<f64>,
}

/// The rest of the join that a linkage belongs to.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub inputs: &'a [Strings<'a>],
    pub options: &'a Options,
    pub halt: &'a Halt,
}

/// How many of so many columns must agree, unless the caller says.
pub fn default_agree(columns: usize, has_probability: bool) -> usize {
    if has_probability {
        columns.min(2)
    } else {
        columns
    }
}

impl Linkage {
    /// Joins the values of each column.
    pub fn new(comparisons: &[Comparison], setting: Setting) -> Result<Self, Error> {
        let records = Records::new(setting.inputs, comparisons, setting.options, setting.halt)?;
        let score = setting
            .halt
            .control
            .phase("values", || Weights::of_score(&records));
        Ok(Linkage {
            compared: Arc::new(Compared { records, score }),
            lesson: Arc::default(),
            latest: Arc::default(),
            agree: None,
            min_score: None,
            min_probability: None,
        })
    }

    pub fn set_agree(&mut self, columns: usize) {
        self.agree = Some(columns);
        self.lesson = Arc::default();
    }

    /// The fewest columns that must agree.
    pub fn agree(&self) -> usize {
        let columns = self.compared.records.columns.len();
        self.agree
            .unwrap_or(default_agree(columns, self.min_probability.is_some()))
    }

    pub fn check(&self) -> Result<(), Error> {
        let columns = self.compared.records.columns.len();
        let agree = self.agree();
        if !(1..=columns).contains(&agree) {
            return Err(Error::invalid(format!(
                "agree must be from 1 to the {columns} compared columns, not {agree}"
            )));
        }
        Error::first_invalid([
            (
                self.min_score.is_some_and(f64::is_nan),
                "the least score must be a number, such as 12",
            ),
            (
                self.min_probability
                    .is_some_and(|least| !(0.0..=1.0).contains(&least)),
                "the least probability must be from 0 to 1, such as 0.5",
            ),
            (
                self.min_score.is_some() && self.min_probability.is_some(),
                "a least probability takes the place of a least score: give only one",
            ),
        ])
    }

    pub fn count(&self, setting: Setting) -> Result<u64, Error> {
        if !setting.options.wanted.chooses() {
            return self.run(setting, None, |finder| pipeline::count(finder));
        }
        let total = Tally::default();
        self.deliver(setting, &total)?;
        Ok(total.total())
    }

    pub fn deliver(&self, setting: Setting, outlet: &dyn Outlet) -> Result<(), Error> {
        self.run(setting, None, |finder| {
            let tallies = finder.tallies;
            match setting.options.wanted.chooses() {
                true => pipeline::deliver(finder, &Counted { tallies, outlet }),
                false => pipeline::deliver(finder, outlet),
            }
        })
    }

    pub fn clusters(&self, setting: Setting, grouping: Grouping) -> Result<Vec<Membership>, Error> {
        let spelling = |row: u32| -> Vec<_> {
            let columns = setting.inputs[0].all_columns();
            columns
                .map(|column| column.get(row as usize).map(Value::bytes))
                .collect()
        };
        self.run(setting, Some(grouping.method), |finder| {
            reduce::cluster(
                finder.join(),
                finder.ranking(),
                grouping,
                &|sink| finder.find_all(sink),
                &|stars| finder.form_stars(stars),
                spelling,
            )
        })
    }

    /// The model, if a least probability asks for one and it has been learnt.
    fn model(&self) -> Option<&Model> {
        Some(&self.min_probability.and(self.lesson.get())?.model)
    }

    /// What has been learnt, once a result has been asked for.
    pub fn learnt(&self) -> Option<Learnt> {
        let (pairs, false_pairs) = *self.latest.lock();
        Some(Learnt {
            pairs,
            false_pairs,
            ..self.min_probability.and(self.lesson.get())?.learnt.clone()
        })
    }

    /// `pair` has two rows.
    pub fn verdict(&self, pair: Pair) -> Verdict {
        let Compared { records, score } = &*self.compared;
        let cells = records.cells_of_pair(pair.left, pair.right);
        let pattern = records.pattern(cells);
        let probability =
            |model: &Model| model.probability(model.weights.total(records, cells, pattern));
        Verdict {
            agree: pattern.agreeing().count_ones(),
            score: in_bits(score.total(records, cells, pattern)),
            probability: self.model().map(probability),
        }
    }

    /// The number of agreeing columns of a pair that this join has found. It takes no look-ups.
    pub fn agreeing_columns(&self, pair: Pair) -> u32 {
        let records = &self.compared.records;
        let [a, b] = records.cells_of_pair(pair.left, pair.right);
        (records.present(a) & records.present(b)).count_ones() - pair.distance
    }

    /// How far apart two rows are in one of the caller's columns, if they agree there.
    pub fn difference(&self, left: u32, right: u32, column: usize) -> Option<f64> {
        let records = &self.compared.records;
        let at = records.places[column];
        let is_alone = left == Pair::UNMATCHED || right == Pair::UNMATCHED;
        let cells = (!is_alone).then(|| records.cells_of_pair(left, right))?;
        Some(records.gap(cells, at)?.distance)
    }

    /// Whether the differences in one of the caller's columns are whole numbers that a float holds exactly.
    pub fn has_whole_differences(&self, column: usize) -> bool {
        self.amounts(column).is_none_or(Amounts::are_whole)
    }

    /// The cells of one of the caller's columns that should have been numbers or dates, and were not.
    pub fn unreadable_cells(&self, column: usize) -> u64 {
        self.amounts(column).map_or(0, |amounts| amounts.unreadable)
    }

    fn amounts(&self, column: usize) -> Option<&Amounts> {
        let records = &self.compared.records;
        match &records.columns[records.places[column]].gauge {
            Gauge::Amounts(amounts) => Some(amounts),
            _ => None,
        }
    }

    fn learn(&self, setting: Setting) -> Result<(), Error> {
        if self.min_probability.is_none() || self.lesson.get().is_some() {
            return Ok(());
        }
        let Compared { records, score } = &*self.compared;
        let agree = self.agree() as u32;
        let needs = Needs::new(agree, of_bits(f64::MIN));
        let (model, learnt) =
            self.with_distinct(setting, score, needs, Some(true), |inputs, sides| {
                let learner = Learner {
                    records,
                    score,
                    agree,
                    sides,
                    copies: inputs.is_self_join().then_some(&inputs.left().duplicates),
                    halt: setting.halt,
                };
                setting.halt.control.phase("learn", || learner.learn())
            })?;
        // A clone on another thread may have been quicker, with the same outcome.
        _ = self.lesson.set(Lesson { model, learnt });
        Ok(())
    }

    /// Prepares the search for a result, which is groups if a `method` is given, and lets `reduce` run it.
    fn run<T>(
        &self,
        setting: Setting,
        method: Option<Clustering>,
        reduce: impl FnOnce(&RecordFinder) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Setting { options, halt, .. } = setting;
        let Compared { records, score } = &*self.compared;
        self.check()?;
        halt.control.set_progress(0.0);
        self.learn(setting)?;
        let model = self.model();
        let (weights, least) = match model.zip(self.min_probability) {
            Some((model, least)) => (&model.weights, model.least_total(least)),
            None => (score, of_bits(self.min_score.unwrap_or(f64::MIN))),
        };
        let needs = Needs::new(self.agree() as u32, least);
        let merit = match model {
            Some(model) => Merit::Odds(model),
            None if options.wanted.one_to_one || method == Some(Clustering::Average) => {
                Merit::Flat(halt.control.phase("values", || score.flattened(records)))
            }
            None => Merit::LeftScore,
        };
        let collapse = method.map(|_| true).or(options.tuning.collapse);
        self.with_distinct(setting, weights, needs, collapse, |inputs, sides| {
            let tallies = Tallies {
                records,
                inputs,
                score,
                model,
                sum: Mutex::default(),
            };
            let result = reduce(&RecordFinder {
                join: Reduction {
                    inputs,
                    wanted: &options.wanted,
                    level: Level::new(options.simd)?,
                    tuning: &options.tuning,
                    halt,
                },
                search: RecordSearch {
                    records,
                    weights,
                    needs,
                    sides,
                    is_self_join: inputs.is_self_join(),
                    links: Links::Once,
                    sieve: None,
                    tallies: None,
                    halt,
                },
                ranking: RecordRanking {
                    records,
                    score,
                    merit,
                },
                tallies: &tallies,
            })?;
            let tally = tallies.sum.into_inner();
            halt.control.record(|stats| stats.scores = tally.scores());
            *self.latest.lock() = (tally.pairs(), tally.false_pairs());
            Ok(result)
        })
    }

    /// Calls `work` with the records as the reducers see them, and with the numbers of the left and of the
    /// right ones that stand for their copies.
    ///
    /// To a reducer a record is a string of bytes, its cells. No record suits it better than its own copy, so
    /// it is a null if even that would not meet the `needs`.
    fn with_distinct<T>(
        &self,
        setting: Setting,
        weights: &Weights,
        needs: Needs,
        collapse: Option<bool>,
        work: impl FnOnce(&Inputs, [&[u32]; 2]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let records = &self.compared.records;
        let control = &setting.halt.control;
        let can_match = |record: u32| {
            records.block(record).is_some()
                && records.present(records.cells(record)).count_ones() >= needs.agree
                && weights.own_total_reaches(records, record, needs.score)
        };
        let can_match = &control.phase("fold", || table(records.len(), can_match));
        let firsts = [0, records.first_right];
        let as_bytes = setting.inputs.iter().zip(firsts).map(|(input, first)| {
            let bytes = move |row: usize| {
                let record = first + row as u32;
                can_match[record as usize]
                    .then(|| Value::Bytes(bytemuck::cast_slice(records.cells(record))))
            };
            Strings {
                weights: input.weights,
                ..Strings::new(input.len(), false, bytes)
            }
        });
        let as_bytes: Vec<Strings> = as_bytes.collect();
        let inputs = control.phase("fold", || {
            Inputs::new(&as_bytes, &Rules::default(), collapse, setting.halt)
        })?;
        let standing = inputs.all().iter().zip(firsts).map(|(input, first)| {
            let stands = |row: u32| {
                can_match[(first + row) as usize] && !input.duplicates.is_repeat(row as usize)
            };
            chosen(input.rows.len(), |row| stands(row).then_some(first + row))
        });
        let sides: Vec<Vec<u32>> = control.phase("fold", || standing.collect());
        work(&inputs, [&sides[0], &sides[sides.len() - 1]])
    }
}
