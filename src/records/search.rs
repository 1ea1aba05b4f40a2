//! Gives each column its turn to lead the search.
//!
//! A pair is found when the first column in which it agrees leads. The rarest lead first, so when
//! a common column's turn comes, what is left seldom reaches the floor, and few records take part.
//! Once the turns have taken as many steps as there are pairs, one last turn compares all pairs.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::numbered::Records;
use super::score::{Bound, Needs};
use super::sheet::{Sheet, most_from};
use super::sieve::{KnownBars, Sieve};
use super::state::State;
use super::tally::{Tallies, Tally};
use super::turn::{Task, Turn};
use super::values::MISSING;
use super::weights::Weights;
use crate::base::{Batcher, Bits, Error, Halt, Link, Sink, chosen, fork};

/// With this many times as many right records as left ones, it pays to leave out those that no left one meets.
const LOPSIDED: usize = 8;
const TASK_RECORDS: usize = 1024;

/// Which links a search hands on.
#[derive(Clone, Copy)]
pub(super) enum Links<'a> {
    /// Each once. In a self-join, the lesser row is on the left.
    Once,
    /// Each for its left record, and in a self-join for both its records. The function says whether a left
    /// record can still use a link whose total is within a bound. Links that it turns down may come as well.
    Useful(&'a (dyn Fn(u32, Bound) -> bool + Sync)),
}

#[derive(Clone, Copy)]
pub(super) struct RecordSearch<'a> {
    pub records: &'a Records,
    pub weights: &'a Weights,
    pub needs: Needs,
    /// The numbers of the left and of the right records that take part. A record stands for its copies.
    pub sides: [&'a [u32]; 2],
    pub is_self_join: bool,
    pub links: Links<'a>,
    pub sieve: Option<&'a Sieve<'a>>,
    /// Counts every link that is found.
    pub tallies: Option<&'a Tallies<'a>>,
    pub halt: &'a Halt,
}

impl RecordSearch<'_> {
    /// Hands the links to `sink`, and advances the progress by `share`. A link's distance is the number of
    /// columns that disagree.
    pub fn run(&self, sink: &dyn Sink<Link>, share: f64) -> Result<(), Error> {
        let leads = self.records.columns.len() + 1 - self.needs.agree as usize;
        let steps = AtomicU64::new(0);
        let all_pairs = self.sides[0].len() as u64 * self.sides[1].len() as u64;
        let all_pairs = all_pairs / (1 + u64::from(self.is_self_join));
        for first in 0..leads {
            if steps.load(Relaxed) > all_pairs {
                let share = share * (leads - first) as f64 / leads as f64;
                return self.take_turn(first, false, &steps, sink, share);
            }
            self.take_turn(first, true, &steps, sink, share / leads as f64)?;
        }
        Ok(())
    }

    fn take_turn(
        &self,
        first: usize,
        is_led: bool,
        steps: &AtomicU64,
        sink: &dyn Sink<Link>,
        share: f64,
    ) -> Result<(), Error> {
        let lead = is_led.then_some(first);
        let (left_keys, right_keys) = self.keys_of_sides(first, lead);
        if left_keys.is_empty() || right_keys.as_ref().is_some_and(Vec::is_empty) {
            self.halt.control.advance(share);
            return self.halt.check();
        }
        let values = lead.map_or(1, |lead| self.records.columns[lead].len());
        let sheet = |keys| Sheet::new(self.records, self.weights, keys, values, first);
        let left = sheet(left_keys);
        let right = right_keys.map(sheet);
        let is_one_sheet = right.is_none();
        let turn = Turn {
            records: self.records,
            weights: self.weights,
            needs: self.needs,
            first,
            is_led,
            left: &left,
            right: right.as_ref(),
            reporter: &|task| self.report(task, is_one_sheet, sink),
            steps,
            halt: self.halt,
        };
        turn.run(share)
    }

    /// The keys of the left sheet, and of the right one unless the left records are to meet each other.
    fn keys_of_sides(&self, first: usize, lead: Option<usize>) -> (Vec<u64>, Option<Vec<u64>>) {
        let [lefts, rights] = self.sides;
        let left_keys = match self.links {
            Links::Once => self.keys(lefts, first, lead, &|_, _| true),
            Links::Useful(is_useful) => self.keys(lefts, first, lead, is_useful),
        };
        if self.is_self_join && matches!(self.links, Links::Once) {
            return (left_keys, None);
        }
        let met = self.values_met(&left_keys, lead);
        let is_met = |record| {
            met.as_ref()
                .is_none_or(|met| met.get(self.records.cells(record)[first]))
        };
        let right_keys = self.keys(rights, first, lead, &|record, _| is_met(record));
        // Finding each pair of a self-join once costs as much as a search for half its records. The right
        // records include the left ones, and each link is handed on for both its ends.
        match self.is_self_join
            && lefts.len() == rights.len()
            && 2 * left_keys.len() > right_keys.len()
        {
            true => (right_keys, None),
            false => (left_keys, Some(right_keys)),
        }
    }

    /// The keys of a sheet: those of `records` that may match without the columns before `first`, and that
    /// `takes_part` lets in with the most that they could then get.
    fn keys(
        &self,
        records: &[u32],
        first: usize,
        lead: Option<usize>,
        takes_part: &(dyn Fn(u32, Bound) -> bool + Sync),
    ) -> Vec<u64> {
        chosen(records.len(), |nth| {
            let record = records[nth as usize];
            let cells = self.records.cells(record);
            let value = lead.map_or(0, |lead| cells[lead]);
            let most = most_from(self.weights, record, first);
            let is_in_reach = self
                .needs
                .are_in_reach(self.records.present(cells) >> first, most);
            (value != MISSING && is_in_reach && takes_part(record, most))
                .then(|| u64::from(value) << 32 | u64::from(record))
        })
    }

    /// The values of the lead that agree with some left record, if those are few and can be listed.
    fn values_met(&self, left_keys: &[u64], lead: Option<usize>) -> Option<Bits> {
        let column = &self.records.columns[lead?];
        let lookups = left_keys.len() * (1 + column.mean_neighbours() / LOPSIDED);
        if !column.can_list() || lookups * LOPSIDED >= self.sides[1].len() {
            return None;
        }
        let met = Bits::new(column.len());
        fork::map(left_keys.chunks(TASK_RECORDS).collect(), |keys| {
            for value in keys.iter().map(|key| (key >> 32) as u32) {
                column.span(value).for_each(|other| met.set(other));
                column
                    .neighbours(value)
                    .iter()
                    .for_each(|other| met.set(other.value()));
            }
        });
        Some(met)
    }

    /// Runs one task of a turn, and hands what it finds to `sink`.
    fn report(&self, task: &mut Task, is_one_sheet: bool, sink: &dyn Sink<Link>) {
        let mut batcher = Batcher::new(sink);
        let mut tally = Tally::default();
        let mut known_bars = KnownBars::default();
        task(&mut |found| {
            let [a, b] = found.records;
            // With two sheets, a record of a self-join also meets itself.
            if a == b {
                return;
            }
            let link = Link {
                left: a,
                right: b - self.records.first_right,
                distance: found.pattern.of(State::Disagreeing).count_ones(),
            };
            let mut hand_on = |link, cells| {
                if self
                    .sieve
                    .is_none_or(|sieve| sieve.admits(link, cells, found.pattern, &mut known_bars))
                {
                    batcher.push(link);
                }
            };
            let is_for_both = is_one_sheet && matches!(self.links, Links::Useful(_));
            if is_for_both || !is_one_sheet || a < b {
                hand_on(link, found.cells);
            }
            if is_for_both || is_one_sheet && b < a {
                hand_on(link.mirrored(), [found.cells[1], found.cells[0]]);
            }
            if let Some(tallies) = self.tallies {
                tallies.count_link(&mut tally, link, found.cells, found.pattern);
            }
        });
        batcher.flush();
        self.tallies.inspect(|tallies| tallies.add(tally));
    }
}
