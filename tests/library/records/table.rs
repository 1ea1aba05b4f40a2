//! A random table with its options.

use fastrand::Rng;
use passjoin::internals::{JoinInternals, Tuning};
use passjoin::{Fold, Join, Metric, RecordJoin, Strings};

use super::column::Column;
use crate::generate::METRICS;

#[derive(Clone, Copy, Debug)]
pub enum Cut {
    Score(f64),
    Probability(f64),
}

pub struct Table {
    pub columns: Vec<Column>,
    pub len: usize,
    /// The rows of the left input, unless it is a self-join.
    pub left: Option<usize>,
    pub blocks: Option<Vec<Option<&'static str>>>,
    pub weights: Vec<u64>,
    pub metric: Metric,
    pub agree: usize,
    pub cut: Option<Cut>,
}

impl Table {
    pub fn random(random: &mut Rng, is_self_join: bool) -> Self {
        let len = random.usize(..80);
        let mut columns =
            Vec::from_iter((0..random.usize(1..6)).map(|_| Column::random(random, len)));
        for _ in 0..random.usize(..=len) {
            let [from, to] = [0; 2].map(|_| random.usize(..len));
            let changed = random.usize(..2 * columns.len());
            for (_, column) in columns
                .iter_mut()
                .enumerate()
                .filter(|&(at, _)| at != changed)
            {
                column.cells[to] = column.cells[from].clone();
            }
        }
        let keys = [Some("x"), Some("X"), Some("y"), None];
        let most_weight = random.u64(..3);
        Table {
            len,
            left: (!is_self_join).then(|| random.usize(..=len)),
            blocks: (random.u8(..3) == 0)
                .then(|| (0..len).map(|_| random.choice(keys).unwrap()).collect()),
            weights: (0..len).map(|_| random.u64(..=most_weight) ^ 1).collect(),
            metric: random.choice(METRICS).unwrap(),
            agree: random.usize(1..=columns.len()),
            cut: match random.u8(..6) {
                0 => None,
                1 | 2 => random.choice([0.01, 0.2, 0.5, 0.9]).map(Cut::Probability),
                _ => Some(Cut::Score(f64::from(random.i8(-8..24)) / 2.0)),
            },
            columns,
        }
    }

    pub fn first_right(&self) -> usize {
        self.left.unwrap_or(0)
    }

    pub fn join(&self, random: &mut Rng) -> Join<'_> {
        let side = |start: usize, end: usize| {
            let mut columns = self.columns.iter().map(|column| {
                Strings::from_fn(end - start, move |row| column.cells[start + row].as_deref())
            });
            let first = columns.next().unwrap();
            let records = columns.fold(first, Strings::with_column);
            let blocks = self
                .blocks
                .iter()
                .map(|keys| Strings::from_fn(end - start, move |row| keys[start + row]));
            let records = blocks.fold(records, Strings::with_block);
            match self.weights.iter().all(|&weight| weight == 1) {
                true => records,
                false => records.with_weights(&self.weights[start..end]),
            }
        };
        let join = match self.left {
            Some(left) => Join::between(side(0, left), side(left, self.len)),
            None => Join::within(side(0, self.len)),
        };
        let tuning = Tuning {
            collapse: Some(random.bool()),
            value_links: random.bool().then(|| random.usize(..60)),
            sort_run: random.bool().then(|| random.usize(40..200)),
            kept_matches: random.bool().then(|| random.usize(40..200)),
            ..Tuning::default()
        };
        let join = join.metric(self.metric).fold(Fold::Case).match_empty(false);
        join.threads(random.usize(1..4)).tuning(tuning)
    }

    pub fn compare<'a>(&self, join: Join<'a>, cut: Option<Cut>) -> RecordJoin<'a> {
        let comparisons = Vec::from_iter(self.columns.iter().map(Column::comparison));
        let records = join.compare_each(&comparisons).unwrap().agree(self.agree);
        match cut {
            Some(Cut::Score(least)) => records.min_score(least),
            Some(Cut::Probability(least)) => records.min_probability(least),
            None => records,
        }
    }
}
