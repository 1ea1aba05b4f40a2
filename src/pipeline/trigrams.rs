//! Finds links by the similarity of their trigrams.

use std::cmp::Reverse;
use std::sync::Arc;

use super::finder::Finder;
use super::prepared::Prepared;
use crate::base::{Error, Link, Sink};
use crate::reduce::{Best, Matched, OneToOne, Ranking, Reduction, Rivals};
use crate::rules::{Cosine, LeastCosine};
use crate::trigram::{Need, Partners, Round, TrigramSearch, Weighed};

/// One-to-one pairs are taken from these similarities on, in turn. A step costs several times the one before,
/// unless most rows have been taken by then.
const PAIRING_STEPS: [f64; 10] = [0.95, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05];

pub(crate) struct TrigramFinder<'a> {
    join: Reduction<'a>,
    weighed: Arc<Weighed>,
    search: TrigramSearch<'a>,
    least: LeastCosine,
}

impl Ranking for Weighed {
    type Nearness = Reverse<Option<Cosine>>;

    fn nearness(&self, link: Link) -> Self::Nearness {
        let overlap = self.overlap(link.left, link.right);
        Reverse(overlap.map(|overlap| overlap.cosine))
    }
}

impl<'a> TrigramFinder<'a> {
    pub fn new(prepared: &'a Prepared<'a>) -> Result<Self, Error> {
        let join = prepared.reduction();
        let weighed = match &prepared.options.weighed {
            Some(weighed) => weighed.clone(),
            None => Arc::new(prepared.weigh()?),
        };
        Ok(TrigramFinder {
            join,
            search: TrigramSearch::new(weighed.clone(), join.level, join.tuning, join.halt),
            weighed,
            least: prepared.options.least_cosine()?,
        })
    }

    /// The round in which every left value meets every right one but itself.
    fn round(&self, need: Need) -> Round<'_> {
        Round {
            floor: &|_| Some(0.0),
            is_member: &|_| true,
            least: self.least,
            need,
            partners: match self.join.is_self_join() {
                true => Partners::Others,
                false => Partners::All,
            },
            share: 1.0,
        }
    }
}

impl Finder for TrigramFinder<'_> {
    type Ranking = Weighed;

    fn join(&self) -> &Reduction<'_> {
        &self.join
    }

    fn ranking(&self) -> &Weighed {
        &self.weighed
    }

    fn most_distance(&self) -> usize {
        self.weighed.most_distance()
    }

    fn find_all(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        let shard = self.join.wanted.shard;
        let round = Round {
            floor: &|row| (row % shard.parts == shard.part).then_some(0.0),
            partners: match self.join.is_self_join() {
                true => Partners::Lighter,
                false => Partners::All,
            },
            ..self.round(Need::All)
        };
        self.search.run(&round, sink)?;
        self.join.halt.control.advance(1.0);
        Ok(())
    }

    fn find_any(&self, matched: &Matched) -> Result<(), Error> {
        let round = Round {
            floor: &|row| (!matched.has_left(row)).then_some(0.0),
            ..self.round(Need::Any)
        };
        self.search.run(&round, matched)
    }

    fn find_best(&self, best: &Best<Weighed>, share: f64) -> Result<Option<Rivals>, Error> {
        // Other words may have just the same trigrams, and so tie with a value's own copies.
        let floor = |row| {
            if best.has_enough_copies(row) {
                1.0
            } else {
                0.0
            }
        };
        let round = Round {
            floor: &|row| best.is_open(row).then(|| floor(row)),
            share,
            ..self.round(Need::Best(best.n))
        };
        self.search.run(&round, best).map(|()| None)
    }

    fn pair_off(&self, pairing: &mut OneToOne<Weighed>) -> Result<(), Error> {
        let mut steps = Vec::new();
        for step in PAIRING_STEPS
            .into_iter()
            .filter(|&step| step > self.least.value())
        {
            steps.push(LeastCosine::new(step)?);
        }
        steps.push(self.least);
        for &least in &steps {
            pairing.take(|free, sink| {
                let round = Round {
                    floor: &|row| free.left_row(row).map(|_| 0.0),
                    is_member: &|row| free.right_row(row).is_some(),
                    least,
                    share: 1.0 / steps.len() as f64,
                    ..self.round(Need::All)
                };
                self.search.run(&round, sink)
            })?;
        }
        Ok(())
    }
}
