//! Lets the search of records serve every kind of result.

use super::ranking::RecordRanking;
use super::score::{BIT, Bound, Needs, Score, bound};
use super::search::{Links, RecordSearch};
use super::sieve::Sieve;
use super::tally::Tallies;
use crate::base::{Error, Link, Sink, chosen};
use crate::pipeline::Finder;
use crate::reduce::{Best, Free, Matched, OneToOne, Ranking, Reduction, Rivals};

/// One-to-one pairs are taken in steps of this much merit.
const PAIRING_STEP: Score = 3 * BIT;

pub(super) struct RecordFinder<'a> {
    pub join: Reduction<'a>,
    /// The search for all the matches.
    pub search: RecordSearch<'a>,
    pub ranking: RecordRanking<'a>,
    pub tallies: &'a Tallies<'a>,
}

impl RecordFinder<'_> {
    fn run(&self, search: RecordSearch, sink: &dyn Sink<Link>, share: f64) -> Result<(), Error> {
        self.join
            .halt
            .control
            .phase("search", || search.run(sink, share))
    }

    /// The falling merits from which on one-to-one pairs are taken, before all the rest.
    ///
    /// Chance matches begin at about log₂ of the number of records, and double with each bit below it.
    fn pairing_steps(&self) -> Vec<Score> {
        let records = self.search.records;
        let first = records.logarithms.of(records.len() as u32);
        let steps = std::iter::successors(Some(first), |step| Some(step - PAIRING_STEP));
        steps
            .take_while(|&step| step >= self.search.needs.score.max(0) + PAIRING_STEP)
            .collect()
    }

    /// The left and the right records that have a free row.
    fn still_free(&self, free: &Free) -> [Vec<u32>; 2] {
        let [lefts, rights] = self.search.sides;
        let first_right = self.search.records.first_right;
        let left =
            |nth: u32| Some(lefts[nth as usize]).filter(|&record| free.left_row(record).is_some());
        let right = |nth: u32| {
            Some(rights[nth as usize])
                .filter(|&record| free.right_row(record - first_right).is_some())
        };
        [chosen(lefts.len(), left), chosen(rights.len(), right)]
    }

    /// Whether a link that has enough merit is also a match.
    fn is_match(&self, link: &Link) -> bool {
        let RecordSearch {
            records,
            weights,
            needs,
            ..
        } = self.search;
        let cells = records.cells_of_pair(link.left, link.right);
        weights.total(records, cells, records.pattern(cells)) >= needs.score
    }
}

impl<'a> Finder for RecordFinder<'a> {
    type Ranking = RecordRanking<'a>;

    fn join(&self) -> &Reduction<'_> {
        &self.join
    }

    fn ranking(&self) -> &RecordRanking<'a> {
        &self.ranking
    }

    fn most_distance(&self) -> usize {
        self.search.records.columns.len()
    }

    fn find_all(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        let search = RecordSearch {
            tallies: Some(self.tallies).filter(|_| !self.join.wanted.chooses()),
            ..self.search
        };
        if search.is_self_join && search.tallies.is_some() {
            self.tallies.count_copies(search.sides[0]);
        }
        self.run(search, sink, 1.0)?;
        self.join.halt.control.advance(1.0);
        Ok(())
    }

    fn find_any(&self, matched: &Matched) -> Result<(), Error> {
        self.find_all(matched)
    }

    /// A record leaves the search once its remaining columns cannot give it as much as its matches have.
    fn find_best(&self, best: &Best<RecordRanking>, share: f64) -> Result<Option<Rivals>, Error> {
        let is_useful = |record: u32, most: Bound| {
            let reaches = |bar: Link| most >= bound(self.ranking.nearness(bar).merit.0);
            best.is_open(record) && best.bar_link(record).is_none_or(reaches)
        };
        let sieve = Sieve {
            best,
            ranking: &self.ranking,
            prefers_earlier: !self.join.wanted.keep_ties && self.join.right().weights.is_none(),
        };
        let search = RecordSearch {
            links: Links::Useful(&is_useful),
            sieve: Some(&sieve),
            ..self.search
        };
        self.run(search, best, share).map(|()| None)
    }

    fn pair_off(&self, pairing: &mut OneToOne<RecordRanking>) -> Result<(), Error> {
        let steps = self.pairing_steps();
        let share = 1.0 / (steps.len() + 1) as f64;
        for step in steps.into_iter().map(Some).chain([None]) {
            pairing.take(|free, sink| {
                let [lefts, rights] = &self.still_free(free);
                let all = RecordSearch {
                    sides: [lefts, rights],
                    ..self.search
                };
                let Some(merit) = step else {
                    return self.run(all, sink, share);
                };
                let nearest = RecordSearch {
                    weights: self.ranking.weights(),
                    needs: Needs::new(all.needs.agree, merit),
                    ..all
                };
                let pass_on = |links: &[Link]| {
                    sink.accept(&Vec::from_iter(
                        links.iter().copied().filter(|link| self.is_match(link)),
                    ));
                };
                self.run(nearest, &pass_on, share)
            })?;
        }
        Ok(())
    }
}
