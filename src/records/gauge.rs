//! Measures the values of one column, a pair at a time or by a join.

use std::ops::Range;
use std::sync::Arc;

use super::comparison::{Comparison, Limit};
use super::decimal::Decimal;
use super::state::State;
use super::values::{Distinct, Numbering, Texts};
use crate::base::{Error, Halt, Level, Link, Sink, Tuning};
use crate::fold::{Inputs, Rules, Strings, Value};
use crate::pipeline::{EditFinder, Finder, Options, Prepared};
use crate::rules::{LeastCosine, Metric, Threshold};
use crate::trigram::{Need, Partners, Round, TrigramSearch, Weighed};
use crate::verify::pair::Measurer;

/// How far apart two values are that agree.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// The edits, the trigrams that only one has, or the difference.
    pub distance: f64,
    /// It rises as the values get further apart, and can be added up over columns. One edit is 1.
    pub remoteness: f64,
    pub state: State,
}

/// The values that take part in a join: the left ones, and the right ones unless they are the same.
pub(super) struct Joined<'a> {
    pub left: &'a (dyn Fn(u32) -> bool + Sync),
    pub right: Option<&'a (dyn Fn(u32) -> bool + Sync)>,
}

pub(super) enum Gauge {
    Edits(Edits),
    Trigrams(Trigrams),
    Amounts(Amounts),
}

pub(super) struct Edits {
    texts: Texts,
    /// Those of the join of the values.
    options: Box<Options>,
    threshold: Threshold,
    level: Level,
    /// Whether all values agree. The join then finds only those that are near.
    pub is_unlimited: bool,
}

pub(super) struct Trigrams {
    weighed: Arc<Weighed>,
    least: LeastCosine,
    level: Level,
}

/// Numbers or dates, in rising order.
pub(super) struct Amounts {
    values: Vec<Decimal>,
    limit: Decimal,
    /// The cells that could not be read.
    pub unreadable: u64,
}

impl Gauge {
    /// Numbers the values of `cells`, whose right rows start at `first_right`.
    pub fn new(
        cells: Strings,
        comparison: &Comparison,
        options: &Options,
        first_right: u32,
        halt: &Halt,
    ) -> Result<(Self, Numbering), Error> {
        let mut own = Options {
            metric: comparison.metric.unwrap_or(options.metric),
            rules: options.rules.clone(),
            simd: options.simd,
            ..Options::default()
        };
        own.tuning.collapse = Some(true);
        if !comparison.folds.is_empty() {
            own.rules.folds = comparison.folds.clone();
        }
        let distinct = |rules: &Rules| Distinct::new(cells.clone(), rules, first_right, halt);
        let amounts = |limit: String, read| {
            if comparison.metric.is_some() || !comparison.folds.is_empty() {
                return Err(Error::invalid(
                    "a column of numbers or dates takes no metric and no folds",
                ));
            }
            let (amounts, numbering) = Amounts::new(distinct(&Rules::default())?, &limit, read)?;
            Ok((Gauge::Amounts(amounts), numbering))
        };
        match comparison.limit {
            Limit::Number(limit) => {
                return amounts(limit.to_string(), Decimal::of_number as fn(&str) -> _);
            }
            Limit::Days(limit) => return amounts(limit.to_string(), Decimal::of_date),
            Limit::Distance(u32::MAX) if own.metric == Metric::Trigram => {}
            Limit::Distance(_) if own.metric == Metric::Trigram => {
                return Err(Error::invalid(
                    "a column of trigrams needs a least similarity, such as 0.7, and not a number of edits",
                ));
            }
            Limit::Distance(k) => own.max_distance = Some(k),
            Limit::Similarity(least) => own.min_similarity = Some(least),
        }
        let Distinct {
            texts,
            numbering,
            right_rows,
        } = distinct(&own.value_rules())?;
        let gauge = match own.metric {
            Metric::Trigram => Gauge::Trigrams(Trigrams::new(&texts, &right_rows, &own, halt)?),
            _ => Gauge::Edits(Edits::new(texts, own)?),
        };
        Ok((gauge, numbering))
    }

    /// How far apart two different values are, if they agree.
    pub fn measure(&self, a: u32, b: u32, measurer: &mut Measurer, halt: &Halt) -> Option<Gap> {
        match self {
            Gauge::Edits(edits) => edits.measure(a, b, measurer, halt),
            Gauge::Trigrams(trigrams) => trigrams.measure(a, b),
            Gauge::Amounts(amounts) => amounts.measure(a, b),
        }
    }

    /// The state of a link that [`Gauge::join`] found.
    #[inline]
    pub fn state_of(&self, link: &Link) -> State {
        match self {
            Gauge::Edits(edits) => edits.state_at(link.distance as usize),
            Gauge::Trigrams(trigrams) => (trigrams.measure(link.left, link.right))
                .map_or(State::Disagreeing, |gap| gap.state),
            Gauge::Amounts(amounts) => amounts.state(link.left, link.right),
        }
    }

    /// Whether values that are near are always one edit apart.
    pub fn is_near_one_edit(&self) -> bool {
        matches!(self, Gauge::Edits(edits) if edits.threshold.metric.substitution() == 1)
    }

    /// Hands `sink` each pair of different texts that agree. Within one set of values, the lesser is on the left.
    pub fn join(&self, joined: &Joined, sink: &dyn Sink<Link>, halt: &Halt) -> Result<(), Error> {
        let inner = Halt::new(halt.control.child());
        let pass_on = |links: &[Link]| match halt.stopped() {
            true => inner.stop(),
            false => sink.accept(&Vec::from_iter(
                links.iter().copied().filter(|link| link.left != link.right),
            )),
        };
        let outcome = match self {
            Gauge::Edits(edits) => edits.join(joined, &pass_on, &inner),
            Gauge::Trigrams(trigrams) => trigrams.join(joined, &pass_on, &inner),
            Gauge::Amounts(_) => unreachable!("amounts agree in spans, and need no join"),
        };
        halt.control
            .record(|stats| stats.counters += inner.control.stats().counters);
        halt.check().and(outcome)
    }
}

impl Edits {
    fn new(texts: Texts, given: Options) -> Result<Self, Error> {
        let threshold = given.threshold()?;
        let is_unlimited = given.max_distance == Some(u32::MAX) && given.metric.has_indels();
        let options = Options {
            max_distance: match is_unlimited {
                true => Some(given.metric.substitution() as u32),
                false => given.max_distance,
            },
            // The texts are folded and distinct already.
            rules: Options::default().rules,
            tuning: Tuning {
                collapse: Some(false),
                ..Tuning::default()
            },
            ..given
        };
        Ok(Edits {
            texts,
            threshold,
            level: Level::new(options.simd)?,
            options: options.into(),
            is_unlimited,
        })
    }

    #[inline]
    fn state_at(&self, edits: usize) -> State {
        match edits <= self.threshold.metric.substitution() {
            true => State::Near,
            false => State::Far,
        }
    }

    fn measure(&self, a: u32, b: u32, measurer: &mut Measurer, halt: &Halt) -> Option<Gap> {
        let values = [a, b].map(|value| Value::Text(self.texts.get(value)));
        let most = self.threshold.between(values[0].len(), values[1].len())?;
        let edits =
            measurer.exactly_within(values, most, (self.level, self.threshold.metric), halt)?;
        Some(Gap {
            distance: edits as f64,
            remoteness: edits as f64,
            state: self.state_at(edits),
        })
    }

    fn join(&self, joined: &Joined, sink: &dyn Sink<Link>, halt: &Halt) -> Result<(), Error> {
        if self.options.max_distance == Some(0) {
            return Ok(());
        }
        let sides = [joined.left]
            .into_iter()
            .chain(joined.right)
            .map(|takes_part| {
                let text = move |value: usize| {
                    takes_part(value as u32).then(|| self.texts.get(value as u32))
                };
                Strings::from_fn(self.texts.len, text)
            });
        let sides: Vec<Strings> = sides.collect();
        EditFinder::new(&Prepared::new(&sides, &self.options, halt)?)?.find_all(sink)
    }
}

impl Trigrams {
    /// How remote two values are that share nothing.
    const MOST_REMOTENESS: f64 = 8.0;

    fn new(
        texts: &Texts,
        right_rows: &[u32],
        options: &Options,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let words = [Strings::from_fn(texts.len, |value| {
            Some(texts.get(value as u32))
        })];
        let inputs = Inputs::new(&words, &Rules::default(), Some(false), halt)?;
        let weighed = Weighed::counting(&inputs, &|value| right_rows[value as usize], halt)?;
        Ok(Trigrams {
            weighed: Arc::new(weighed),
            least: options.least_cosine()?,
            level: Level::new(options.simd)?,
        })
    }

    fn measure(&self, a: u32, b: u32) -> Option<Gap> {
        let overlap = self.weighed.overlap(a, b)?;
        let unlikeness = 1.0 - overlap.cosine.value();
        self.least.admits(overlap.cosine).then(|| Gap {
            distance: overlap.distance.into(),
            remoteness: Self::MOST_REMOTENESS * unlikeness,
            state: match 2.0 * unlikeness <= 1.0 - self.least.value() {
                true => State::Near,
                false => State::Far,
            },
        })
    }

    fn join(&self, joined: &Joined, sink: &dyn Sink<Link>, halt: &Halt) -> Result<(), Error> {
        let round = Round {
            floor: &|value| (joined.left)(value).then_some(0.0),
            is_member: joined.right.unwrap_or(joined.left),
            least: self.least,
            need: Need::All,
            partners: match joined.right {
                Some(_) => Partners::Others,
                None => Partners::Lighter,
            },
            share: 1.0,
        };
        let tuning = Tuning::default();
        TrigramSearch::new(self.weighed.clone(), self.level, &tuning, halt).run(&round, sink)
    }
}

impl Amounts {
    /// How remote two values are that only just agree.
    const MOST_REMOTENESS: f64 = 2.0;

    fn new(
        distinct: Distinct,
        limit: &str,
        read: fn(&str) -> Option<Decimal>,
    ) -> Result<(Self, Numbering), Error> {
        let Some(limit) = Decimal::of_number(limit).filter(|&limit| limit >= Decimal::ZERO) else {
            return Err(Error::invalid(format!(
                "the largest difference must be a number from 0, not {limit}"
            )));
        };
        let cells = |numbering: &Numbering| {
            numbering
                .rows
                .iter()
                .map(|&rows| u64::from(rows))
                .sum::<u64>()
        };
        let written = cells(&distinct.numbering);
        let (values, numbering) = distinct.read(read);
        let amounts = Amounts {
            values,
            limit,
            unreadable: written - cells(&numbering),
        };
        Ok((amounts, numbering))
    }

    pub fn are_whole(&self) -> bool {
        self.values.iter().all(|value| value.is_small_and_whole())
    }

    /// The values that are near `value`, and those that agree with it. Both include itself.
    pub fn spans(&self, value: u32) -> [Range<u32>; 2] {
        let own = self.values[value as usize];
        [self.limit.half(), self.limit].map(|limit| {
            let start = self
                .values
                .partition_point(|&other| own.exceeds(other, limit));
            let end = self
                .values
                .partition_point(|&other| !other.exceeds(own, limit));
            start as u32..end as u32
        })
    }

    fn state(&self, a: u32, b: u32) -> State {
        let exceeds =
            |limit| self.values[a.max(b) as usize].exceeds(self.values[a.min(b) as usize], limit);
        match (exceeds(self.limit.half()), exceeds(self.limit)) {
            (false, _) => State::Near,
            (true, false) => State::Far,
            (true, true) => State::Disagreeing,
        }
    }

    fn measure(&self, a: u32, b: u32) -> Option<Gap> {
        let state = Some(self.state(a, b)).filter(|&state| state != State::Disagreeing)?;
        let distance = self.values[a as usize].difference(self.values[b as usize]);
        Some(Gap {
            distance,
            remoteness: Self::MOST_REMOTENESS * distance / self.limit.difference(Decimal::ZERO),
            state,
        })
    }
}
