//! Finds the examples from which the model is fitted.
//!
//! An unlikely pair adds next to nothing to the fit, so only the likely ones are searched for: at first by
//! their score, and then again by the odds that those taught. Only a sample of the left records is looked up,
//! which grows until it has enough matches. Their pairs are counted by kind, and never held.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;
use parking_lot::Mutex;

use super::learnt::{Learnt, Worth};
use super::model::{Examples, Fit, Kind, Model};
use super::numbered::Records;
use super::repeats::repeated_columns;
use super::score::{BIT, Needs, Score, in_bits};
use super::search::{Links, RecordSearch};
use super::state::{Pattern, State};
use super::weights::{Chance, Weights, commonness};
use crate::base::{Error, Halt, Link, TASK_ROWS, fork};
use crate::fold::{Duplicates, sample_rows};

/// The first sample has this many left records. A later one is as large as its matches so far call for, but
/// at most this many times as large.
const FIRST_SAMPLE: usize = 768;
const MOST_GROWTH: u64 = 8;
/// A sample with this many clear matches is enough. So is one with the fewest, once it has a large share of
/// the records, since learning would otherwise cost more than the join.
const ENOUGH_MATCHES: u64 = 1000;
const FEWEST_MATCHES: u64 = 200;
const LARGE_SHARE: f64 = 0.1;
/// The first examples score log₂ of the number of records, and the clear matches this much more.
const CLEAR_MARGIN: Score = 2 * BIT;
/// The later examples have this probability.
const LEAST_PROBABILITY: f64 = 0.02;

pub(super) struct Learner<'a> {
    pub records: &'a Records,
    /// The weights of the score.
    pub score: &'a Weights,
    pub agree: u32,
    /// The distinct left and right records that have enough values to match.
    pub sides: [&'a [u32]; 2],
    /// In a self-join, the copies of each record.
    pub copies: Option<&'a Duplicates>,
    pub halt: &'a Halt,
}

impl Learner<'_> {
    pub fn learn(&self) -> Result<(Model, Learnt), Error> {
        let records = self.records;
        let (sample, examples, clear_matches) = self.first_examples()?;
        let fit = Fit::usual(records, clear_matches as f64).improved(records, &examples);

        let patterns = fit.true_pairs_by_pattern(records, &examples);
        let repeats = repeated_columns(
            records,
            self.sides[1],
            &patterns,
            self.all_true_pairs(&fit, &sample),
        );

        let mut later = Examples::new(records.columns.len(), &repeats);
        let model = fit.model(records, &later.divisors, examples.among);
        let least = model.least_total(LEAST_PROBABILITY);
        self.add_examples(&sample, &model.weights, least, &mut later)?;
        drop(model);
        let fit = fit.improved(records, &later);
        let learnt = self.describe(&fit, &later, &sample, &repeats);
        Ok((fit.model(records, &later.divisors, later.among), learnt))
    }

    /// The sample, its pairs that score well, and the number of its clear matches.
    fn first_examples(&self) -> Result<(Vec<u32>, Examples, u64), Error> {
        let lefts = self.sides[0];
        let least = self.records.logarithms.of(self.records.len() as u32);
        let mut sample = Vec::new();
        let mut examples = Examples::new(self.records.columns.len(), &[]);
        let mut clear_matches = 0;
        let mut size = FIRST_SAMPLE;
        loop {
            let drawn = sample_rows(lefts.len(), size).map(|nth| lefts[nth]);
            let fresh: Vec<u32> = drawn
                .filter(|record| sample.binary_search(record).is_err())
                .collect();
            clear_matches += self.add_examples(&fresh, self.score, least, &mut examples)?;
            sample.extend(fresh);
            sample.sort();
            let is_large = sample.len() as f64 >= LARGE_SHARE * lefts.len() as f64;
            let enough = if is_large {
                FEWEST_MATCHES
            } else {
                ENOUGH_MATCHES
            };
            if clear_matches >= enough || sample.len() == lefts.len() {
                return Ok((sample, examples, clear_matches));
            }
            let wanted = (enough / (clear_matches + 1) + 1).clamp(2, MOST_GROWTH) as usize;
            let large = (LARGE_SHARE * lefts.len() as f64).ceil() as usize;
            size = (wanted * size).min(if is_large { usize::MAX } else { large });
        }
    }

    /// Adds the pairs of `sample` that have a total of `least`. Returns how many are clearly above it.
    fn add_examples(
        &self,
        sample: &[u32],
        weights: &Weights,
        least: Score,
        examples: &mut Examples,
    ) -> Result<u64, Error> {
        let records = self.records;
        let kinds = Mutex::new(&mut examples.kinds);
        let clear = AtomicU64::new(0);
        let count = |links: &[Link]| {
            let mut own = HashMap::<Kind, u64>::default();
            let mut own_clear = 0;
            for link in links {
                let cells = records.cells_of_pair(link.left, link.right);
                let pattern = records.pattern(cells);
                *own.entry(self.kind(cells, pattern, &examples.divisors))
                    .or_default() += 1;
                own_clear +=
                    u64::from(weights.total(records, cells, pattern) >= least + CLEAR_MARGIN);
            }
            clear.fetch_add(own_clear, Relaxed);
            let mut kinds = kinds.lock();
            own.into_iter()
                .for_each(|(kind, pairs)| *kinds.entry(kind).or_default() += pairs);
        };
        let search = RecordSearch {
            records,
            weights,
            needs: Needs::new(self.agree, least),
            sides: [sample, self.sides[1]],
            is_self_join: self.copies.is_some(),
            links: Links::Useful(&|_, _| true),
            sieve: None,
            tallies: None,
            halt: self.halt,
        };
        search.run(&count, 0.0)?;

        // All the copies of a record count as one pair, so that a placeholder cannot outweigh the real matches.
        // Like any pair of a self-join, it comes once for each of its ends.
        let has_copies = |record: &&u32| {
            self.copies
                .is_some_and(|copies| copies.rows(record).len() > 1)
        };
        let with_itself = |&record: &u32| Link {
            left: record,
            right: record,
            distance: 0,
        };
        let copies: Vec<Link> = sample.iter().filter(has_copies).map(with_itself).collect();
        count(&copies.repeat(2));
        examples.among += self.pairs_of(sample) + 2 * copies.len() as u64;
        Ok(clear.into_inner())
    }

    fn kind(&self, [a, b]: [&[u32]; 2], pattern: Pattern, divisors: &[Score]) -> Kind {
        let agreements = pattern
            .states()
            .filter(|&(_, state)| state != State::Disagreeing);
        let of_column = |(at, state)| {
            commonness(self.records, Chance::OtherRows, at, [a[at], b[at]], state) / divisors[at]
        };
        Kind {
            pattern,
            commonness: (8.0 * in_bits(agreements.map(of_column).sum())).round() as i32,
        }
    }

    /// The pairs of a record of `sample` and another record of its block.
    fn pairs_of(&self, sample: &[u32]) -> u64 {
        let rights = self.sides[1];
        let itself = u64::from(self.copies.is_some());
        if self.records.width == self.records.columns.len() {
            return sample.len() as u64 * (rights.len() as u64).saturating_sub(itself);
        }
        let block = |record: u32| self.records.block(record).unwrap_or(0) as usize;
        let sizes: Vec<AtomicU32> = bytemuck::zeroed_vec(self.records.len());
        fork::map(rights.chunks(TASK_ROWS).collect(), |rights| {
            rights
                .iter()
                .for_each(|&record| _ = sizes[block(record)].fetch_add(1, Relaxed));
        });
        let others = |&record: &u32| u64::from(sizes[block(record)].load(Relaxed)) - itself;
        sample.iter().map(others).sum()
    }

    /// In a self-join, a pair is an example once for each of its ends.
    fn sampled_true_pairs(&self, fit: &Fit) -> f64 {
        fit.true_pairs / if self.copies.is_some() { 2.0 } else { 1.0 }
    }

    fn all_true_pairs(&self, fit: &Fit, sample: &[u32]) -> f64 {
        self.sampled_true_pairs(fit) * self.sides[0].len() as f64 / sample.len().max(1) as f64
    }

    fn describe(
        &self,
        fit: &Fit,
        examples: &Examples,
        sample: &[u32],
        repeats: &[[usize; 2]],
    ) -> Learnt {
        let records = self.records;
        let worths = |&at: &usize| {
            let worth = |state: State| Worth {
                state,
                of_true_pairs: fit.shares[at][state as usize],
                by_chance: records.columns[at].share(state),
                divisor: examples.divisors[at] as f64,
            };
            State::ALL
                .map(worth)
                .into_iter()
                .filter(|worth| worth.by_chance > 0.0)
                .collect()
        };
        let given = |at: usize| {
            records
                .places
                .iter()
                .position(|&place| place == at)
                .unwrap_or(at)
        };
        let mut repeats: Vec<[usize; 2]> =
            repeats.iter().map(|columns| columns.map(given)).collect();
        repeats
            .iter_mut()
            .for_each(|columns| columns.sort_unstable());
        repeats.sort_unstable();
        Learnt {
            columns: records.places.iter().map(worths).collect(),
            true_pairs: self.all_true_pairs(fit, sample),
            examples: self.sampled_true_pairs(fit),
            repeats,
            pairs: 0,
            false_pairs: 0.0,
        }
    }
}
