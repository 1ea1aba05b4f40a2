//! Searches that cost what their answer needs, at any threshold.
//!
//! Most rows have a near match. So the limit is raised in steps, and a row drops out once no link beyond
//! the limit could be of use to it. Where no filter helps any more, the open rows sweep the right side, each
//! within its own bound.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::encoded::{Encoded, Round, ids, retained};
use crate::base::{Bounds, Error, Link, Sink};
use crate::plan::{is_cheap, raised_limit, smaller_limit_pays};
use crate::reduce::OneToOne;
use crate::rules::{Rank, Shard, Threshold};

/// One-to-one pairs by similarity are taken in steps of this many hundredths.
const SIMILARITY_STEP: usize = 5;

/// Passes on the links that are new to their left row, and in a self-join each way that is needed.
pub(super) struct Fresh<'a> {
    pub sink: &'a dyn Sink<Link>,
    /// Links within this many edits were handed on before.
    pub settled: Option<usize>,
    pub is_self_join: bool,
    /// Whether a link comes once for both its ends.
    pub mirrors: bool,
}

impl Sink<Link> for Fresh<'_> {
    fn accept(&self, links: &[Link]) {
        if self.settled.is_none() && !self.is_self_join {
            return self.sink.accept(links);
        }
        let is_new = |link: &Link| {
            Some(link.distance as usize) > self.settled
                && (link.left != link.right || !self.is_self_join)
        };
        let mut fresh: Vec<Link> = links.iter().copied().filter(is_new).collect();
        self.sink.accept(&fresh);
        if self.mirrors {
            fresh.iter_mut().for_each(|link| *link = link.mirrored());
            self.sink.accept(&fresh);
        }
    }
}

impl Encoded<'_> {
    /// Hands `sink`, once for each left value, at least those of its links that are within `bounds`.
    pub fn search_nearest(
        &self,
        threshold: Threshold,
        sink: &dyn Sink<Link>,
        bounds: &dyn Bounds,
        mut share: f64,
    ) -> Result<(), Error> {
        let right = ids(self.right(), Shard::WHOLE);
        let is_self_join = self.is_self_join();
        let (mut open, mut most) =
            self.still_open(&ids(self.left(), Shard::WHOLE), &threshold, bounds, None);
        // A self-join of all the strings costs as much as a search for half of them.
        let mirrors = |open: &[u32]| is_self_join && 2 * open.len() > right.len();
        let searched = |open: f64| {
            if is_self_join {
                open.min(right.len() as f64 / 2.0)
            } else {
                open
            }
        };
        let mut settled = None;
        let mut settled_share = 0.0;
        let mut whole_per_row = None;
        for step in 0.. {
            if open.is_empty() {
                break;
            }
            let left = if mirrors(&open) { &right } else { &open };
            let fresh = Fresh {
                sink,
                settled,
                is_self_join,
                mirrors: mirrors(&open),
            };
            let plan_whole = || self.round(left, &right, threshold.capped(most));
            let mut whole = whole_per_row.is_none().then(plan_whole);
            if let Some(whole) = &whole {
                if self.tuning.raised_limits.is_none()
                    && is_cheap(whole.cycles(), open.len() + right.len())
                {
                    return whole.run(&fresh, share);
                }
                whole_per_row = Some(whole.cycles() / searched(open.len() as f64));
            }
            let bounded =
                self.bounded_round((&open, &right), threshold, bounds, settled.unwrap_or(0));
            let finishing = |share_open: f64| {
                (whole_per_row.unwrap_or(0.0) * searched(share_open * open.len() as f64))
                    .min(share_open * bounded.cycles())
            };
            let limit = settled.map_or(1, |settled| raised_limit(settled, settled_share));
            let pays = |round: &Round| {
                let saved = finishing(1.0) - finishing(1.0 - settled_share);
                self.tuning.raised_limits.map_or(
                    smaller_limit_pays(round.cycles(), finishing(1.0), saved),
                    |steps| step < steps,
                )
            };
            let Some(round) = (limit < most)
                .then(|| self.round(left, &right, threshold.capped(limit)))
                .filter(pays)
            else {
                let whole = whole.take().unwrap_or_else(plan_whole);
                return match whole.cycles() < bounded.cycles()
                    && self.tuning.raised_limits.is_none()
                {
                    true => whole.run(&fresh, share),
                    false => bounded.run(
                        &Fresh {
                            mirrors: false,
                            ..fresh
                        },
                        share,
                    ),
                };
            };
            let spent =
                share * round.cycles() / (round.cycles() + finishing(1.0 - settled_share) + 1.0);
            round.run(&fresh, spent)?;
            self.halt
                .control
                .record(|stats| stats.counters.raised_limits += 1);
            let (still_open, farthest) = self.still_open(&open, &threshold, bounds, Some(limit));
            settled = Some(limit);
            settled_share = 1.0 - still_open.len() as f64 / open.len() as f64;
            drop((round, bounded, whole));
            open = still_open;
            most = farthest;
            share = share - spent;
        }
        self.halt.control.advance(share);
        Ok(())
    }

    /// Those of the left `ids` that could use a link of more than `settled` edits, and the most that any could.
    fn still_open(
        &self,
        ids: &[u32],
        threshold: &Threshold,
        bounds: &dyn Bounds,
        settled: Option<usize>,
    ) -> (Vec<u32>, usize) {
        let left = self.left();
        let most = AtomicUsize::new(0);
        let Some(longest) = ids.last().map(|&id| left.string(id).len) else {
            return (Vec::new(), 0);
        };
        let possible = threshold.up_to(longest, self.right().longest());
        let is_open = |id: u32| {
            let farthest = bounds
                .farthest(left.row(id))
                .map(|edits| edits.min(possible));
            if let Some(edits) = farthest.filter(|&edits| edits > most.load(Relaxed)) {
                most.fetch_max(edits, Relaxed);
            }
            farthest > settled
        };
        (
            self.halt.control.phase("plan", || retained(ids, is_open)),
            most.into_inner(),
        )
    }

    /// Joins the free rows at looser and looser thresholds, so that most pairs are never listed.
    pub fn pair_off(
        &self,
        threshold: Threshold,
        rank: Rank,
        pairing: &mut OneToOne,
    ) -> Result<(), Error> {
        let mut left = ids(self.left(), Shard::WHOLE);
        let mut right = ids(self.right(), Shard::WHOLE);
        let most = threshold.up_to(self.left().longest(), self.right().longest());
        let limits = std::iter::successors(Some(0), |&limit| Some(raised_limit(limit, 1.0)));
        let steps: Vec<Threshold> = match rank {
            Rank::Distance => limits
                .take_while(|&limit| limit < most)
                .map(|limit| threshold.capped(limit))
                .collect(),
            Rank::Similarity => (0..=100)
                .rev()
                .step_by(SIMILARITY_STEP)
                .map_while(|percent| threshold.as_similar_as(percent))
                .collect(),
        };
        let mut share = 1.0;
        for (at, step) in steps.into_iter().map(Some).chain([None]).enumerate() {
            let whole = self.round(&left, &right, threshold);
            let is_last = self.tuning.raised_limits.map_or(
                is_cheap(whole.cycles(), left.len() + right.len()),
                |steps| at >= steps,
            );
            let Some(round) = step
                .filter(|_| !is_last)
                .map(|step| self.round(&left, &right, step))
            else {
                return pairing.take(|sink| whole.run(sink, share));
            };
            let spent = share * round.cycles() / (round.cycles() + whole.cycles() + 1.0);
            pairing.take(|sink| round.run(sink, spent))?;
            self.halt
                .control
                .record(|stats| stats.counters.raised_limits += 1);
            drop((round, whole));
            left = retained(&left, |id| pairing.is_left_free(self.left().row(id)));
            right = retained(&right, |id| pairing.is_right_free(self.right().row(id)));
            share -= spent;
        }
        Ok(())
    }
}
