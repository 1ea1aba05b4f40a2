//! Counts the pairs of a result by their score, and those that are expected to be false.

use foldhash::HashMap;
use parking_lot::Mutex;

use super::model::Model;
use super::numbered::Records;
use super::score::whole_bits;
use super::state::Pattern;
use super::weights::Weights;
use crate::base::{Link, Pair, Sink, TASK_ROWS, fork};
use crate::fold::Inputs;
use crate::reduce::Outlet;

/// Chances are added up as whole numbers of these parts, so that their sum does not depend on the order.
const PARTS: f64 = (1u64 << 40) as f64;

/// What one task has counted.
#[derive(Default)]
pub(super) struct Tally {
    /// The pairs at each whole score.
    scores: HashMap<i32, u64>,
    false_parts: u128,
}

impl Tally {
    /// The pairs at each whole score, the lowest first.
    pub fn scores(&self) -> Vec<(i32, u64)> {
        let mut scores = Vec::from_iter(self.scores.iter().map(|(&score, &pairs)| (score, pairs)));
        scores.sort_unstable();
        scores
    }

    pub fn pairs(&self) -> u64 {
        self.scores.values().sum()
    }

    pub fn false_pairs(&self) -> f64 {
        self.false_parts as f64 / PARTS
    }
}

pub(super) struct Tallies<'a> {
    pub records: &'a Records,
    pub inputs: &'a Inputs<'a>,
    pub score: &'a Weights,
    pub model: Option<&'a Model>,
    pub sum: Mutex<Tally>,
}

impl Tallies<'_> {
    fn count(&self, tally: &mut Tally, cells: [&[u32]; 2], pattern: Pattern, pairs: u64) {
        let score = self.score.total(self.records, cells, pattern);
        *tally.scores.entry(whole_bits(score)).or_default() += pairs;
        if let Some(model) = self.model {
            let doubt = 1.0 - model.probability(model.weights.total(self.records, cells, pattern));
            tally.false_parts += u128::from((doubt * PARTS) as u64) * u128::from(pairs);
        }
    }

    /// Counts the pairs for which a link stands.
    pub fn count_link(&self, tally: &mut Tally, link: Link, cells: [&[u32]; 2], pattern: Pattern) {
        let lefts = self.inputs.left().duplicates.rows(&link.left).len() as u64;
        let rights = self.inputs.right().duplicates.rows(&link.right).len() as u64;
        self.count(tally, cells, pattern, lefts * rights);
    }

    /// Counts the pairs among the copies of each of the `distinct` records of a self-join.
    pub fn count_copies(&self, distinct: &[u32]) {
        fork::map(distinct.chunks(TASK_ROWS).collect(), |distinct| {
            let mut tally = Tally::default();
            for record in distinct {
                if let copies @ 2.. = self.inputs.left().duplicates.rows(record).len() as u64 {
                    let cells = [self.records.cells(*record); 2];
                    self.count(
                        &mut tally,
                        cells,
                        self.records.pattern(cells),
                        copies * (copies - 1) / 2,
                    );
                }
            }
            self.add(tally);
        });
    }

    pub fn add(&self, tally: Tally) {
        if tally.scores.is_empty() {
            return;
        }
        let mut sum = self.sum.lock();
        sum.false_parts += tally.false_parts;
        for (score, pairs) in tally.scores {
            *sum.scores.entry(score).or_default() += pairs;
        }
    }
}

/// Counts the pairs on their way to an outlet. A search that chooses among matches does not find them all.
pub(super) struct Counted<'a> {
    pub tallies: &'a Tallies<'a>,
    pub outlet: &'a dyn Outlet,
}

impl Outlet for Counted<'_> {
    fn open(&self, batches: usize) -> Box<dyn Sink<Pair> + '_> {
        let section = self.outlet.open(batches);
        let records = self.tallies.records;
        Box::new(move |pairs: &[Pair]| {
            let mut tally = Tally::default();
            for pair in pairs.iter().filter(|pair| !pair.is_alone()) {
                let cells = records.cells_of_pair(pair.left, pair.right);
                self.tallies
                    .count(&mut tally, cells, records.pattern(cells), 1);
            }
            self.tallies.add(tally);
            section.accept(pairs);
        })
    }

    fn batch_size(&self) -> usize {
        self.outlet.batch_size()
    }
}
