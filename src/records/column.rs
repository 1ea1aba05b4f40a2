//! One compared column: its distinct values, which of them agree, and what an agreement scores.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::neighbours::Neighbours;
use super::score::{Score, log2};
use crate::base::{Error, Halt, Level, Link, Sink, TASK_ROWS, fork, ranges, table};
use crate::fold::{Inputs, Strings, Value};
use crate::pipeline::{EditFinder, Finder, Options, Prepared};
use crate::rules::Threshold;
use crate::verify::pair::Measurer;

/// How far apart two cells of a column may be, and still agree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// The most edits.
    Distance(u32),
    /// The least similarity, as [`Join::min_similarity`](crate::Join::min_similarity) takes it.
    Similarity(f64),
}

/// The value of a cell that has none.
pub(super) const MISSING: u32 = u32::MAX;

pub(super) struct Column {
    /// Those of the join of its values.
    options: Options,
    threshold: Threshold,
    level: Level,
    text: String,
    starts: Vec<usize>,
    /// The rows of each value, until the column is weighed.
    counts: Vec<u32>,
    /// For each value, the score of its own rows, and that of all the rows that agree with it.
    scores: Vec<[Score; 2]>,
    /// `None` if there are too many to hold, or none.
    neighbours: Option<Neighbours>,
    pub links: usize,
    /// The pairs of rows that agree, counted both ways.
    pub agreeing_pairs: u64,
}

impl Column {
    /// The column, still to be weighed, and the value of each of the `cells`.
    pub fn new(
        cells: Strings,
        limit: Limit,
        options: &Options,
        halt: &Halt,
    ) -> Result<(Self, Vec<u32>), Error> {
        let mut own = Options {
            metric: options.metric,
            simd: options.simd,
            ..Options::default()
        };
        own.tuning.collapse = Some(false);
        match limit {
            Limit::Distance(k) => own.max_distance = Some(k),
            Limit::Similarity(least) => own.min_similarity = Some(least),
        }
        let threshold = own.threshold()?;
        let cells = [cells];
        let inputs = Inputs::new(
            &cells,
            &options.rules,
            Some(true),
            &Halt::new(halt.control.child()),
        )?;
        let rows = &inputs.left().rows;
        let duplicates = &inputs.left().duplicates;
        let firsts = fork::map(ranges(rows.len(), TASK_ROWS), |part| {
            let is_first = |&row: &usize| !duplicates.is_repeat(row) && rows.get(row).is_some();
            part.filter(is_first)
                .map(|row| row as u32)
                .collect::<Vec<_>>()
        });
        let mut text = String::new();
        let mut starts = vec![0];
        let mut counts = Vec::new();
        let mut value_of_first = table(rows.len(), |_| MISSING);
        for first in firsts.into_iter().flatten() {
            value_of_first[first as usize] = counts.len() as u32;
            if let Some(Value::Text(value)) = rows.get(first as usize) {
                text.push_str(value);
            }
            starts.push(text.len());
            counts.push(duplicates.rows(&first).len() as u32);
        }
        let values = table(rows.len(), |row| {
            value_of_first[duplicates.first(row) as usize]
        });
        let scores = Vec::new();
        let neighbours = None;
        let column = Column {
            options: own,
            threshold,
            level: Level::new(options.simd)?,
            text,
            starts,
            counts,
            scores,
            neighbours,
            links: 0,
            agreeing_pairs: 0,
        };
        Ok((column, values))
    }

    /// Joins the values, to learn how many of the `rows` agree with each. Their links are kept if
    /// there is `room` for that many.
    pub fn weigh(&mut self, rows: usize, room: &mut usize, halt: &Halt) -> Result<(), Error> {
        let counts = std::mem::take(&mut self.counts);
        let most = *room;
        let agreeing = table(counts.len(), |value| AtomicU32::new(counts[value as usize]));
        let total = AtomicUsize::new(0);
        let kept = Mutex::new(Vec::new());
        let add = |links: &[Link]| {
            for link in links {
                agreeing[link.left as usize].fetch_add(counts[link.right as usize], Relaxed);
                agreeing[link.right as usize].fetch_add(counts[link.left as usize], Relaxed);
            }
            if total.fetch_add(links.len(), Relaxed) + links.len() <= most {
                let links = links.iter().map(|link| [link.left, link.right]).collect();
                kept.lock().push(links);
            }
        };
        if self.options.max_distance != Some(0) {
            self.join_values(&add, halt)?;
        }
        self.links = total.into_inner();
        if (1..=most).contains(&self.links) {
            *room -= self.links;
            self.neighbours = Some(Neighbours::new(counts.len(), kept.into_inner()));
        }
        let all = log2(rows.max(1) as u32);
        let both = |value: usize| [counts[value], agreeing[value].load(Relaxed)];
        self.scores = table(counts.len(), |value| {
            both(value as usize).map(|rows| all - log2(rows))
        });
        self.agreeing_pairs = (0..counts.len())
            .map(both)
            .map(|[own, all]| u64::from(own) * u64::from(all))
            .sum();
        Ok(())
    }

    /// Hands `sink` each pair of values that agree, the lesser first.
    pub fn join_values(&self, sink: &dyn Sink<Link>, halt: &Halt) -> Result<(), Error> {
        let values = [Strings::from_fn(self.len(), |value| {
            Some(self.text(value as u32))
        })];
        let inner = Halt::new(halt.control.child());
        let pass_on = |links: &[Link]| {
            if halt.stopped() {
                inner.stop()
            } else {
                sink.accept(links)
            }
        };
        let outcome = Prepared::new(&values, &self.options, &inner)
            .and_then(|join| EditFinder::new(&join)?.find_all(&pass_on));
        halt.control
            .record(|stats| stats.counters += inner.control.stats().counters);
        halt.check().and(outcome)
    }

    /// The number of distinct values.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn text(&self, value: u32) -> &str {
        &self.text[self.starts[value as usize]..self.starts[value as usize + 1]]
    }

    /// Whether [`Column::neighbours`] has all the links.
    pub fn is_listed(&self) -> bool {
        self.links == 0 || self.neighbours.is_some()
    }

    #[inline]
    pub fn neighbours(&self, value: u32) -> &[u32] {
        self.neighbours
            .as_ref()
            .map_or(&[], |neighbours| neighbours.of(value))
    }

    #[inline]
    pub fn agrees(&self, a: u32, b: u32, measurer: &mut Measurer, halt: &Halt) -> bool {
        match self.is_listed() {
            true => a == b || self.neighbours(a).binary_search(&b).is_ok(),
            false => self.distance(a, b, measurer, halt).is_some(),
        }
    }

    /// The edits between two values, if they agree.
    pub fn distance(&self, a: u32, b: u32, measurer: &mut Measurer, halt: &Halt) -> Option<usize> {
        if a == b {
            return Some(0);
        }
        let values = [a, b].map(|value| Value::Text(self.text(value)));
        let edits = self.threshold.between(values[0].len(), values[1].len())?;
        measurer.exactly_within(values, edits, (self.level, self.threshold.metric), halt)
    }

    /// The score of two values that agree. No value scores more with another than with itself.
    #[inline]
    pub fn score(&self, a: u32, b: u32) -> Score {
        let [own, agreeing] = self.scores[a as usize];
        if a == b {
            own
        } else {
            agreeing.min(self.scores[b as usize][1])
        }
    }
}
