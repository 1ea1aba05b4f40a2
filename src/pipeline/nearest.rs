//! Searches that cost what their answer needs, at any threshold.
//!
//! Most rows have a near match. So the limit is raised in steps, and a row drops out once no link beyond
//! the limit could be of use to it. Where no filter helps any more, the open rows sweep the right side, each
//! within its own bound.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::encoded::{Encoded, Round, ids, retained};
use crate::base::{Bounds, Error, Link, Sink};
use crate::plan::{is_cheap, raised_limit, smaller_limit_pays};
use crate::rules::{Shard, Threshold};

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

/// The left values whose answers are not known yet.
struct Open {
    ids: Vec<u32>,
    /// The most edits that any of them could still use.
    most_edits: usize,
    /// All their links within this many edits have been handed on.
    settled: Option<usize>,
    /// The share of the values open before it that the last limit settled. The next is guessed to do as well.
    settled_share: f64,
}

/// A search for the nearest matches of the left values.
struct Nearest<'a> {
    encoded: &'a Encoded<'a>,
    threshold: Threshold,
    sink: &'a dyn Sink<Link>,
    bounds: &'a dyn Bounds,
    /// The ids of all the right values.
    right: Vec<u32>,
}

impl Nearest<'_> {
    fn run(&self, mut progress: f64) -> Result<(), Error> {
        let forced_steps = self.encoded.tuning.raised_limits;
        let mut open = self.still_open(&ids(self.encoded.left(), Shard::WHOLE), None);
        if open.ids.is_empty() {
            self.encoded.halt.control.advance(progress);
            return Ok(());
        }
        let whole = self.round(&open, open.most_edits);
        if forced_steps.is_none() && is_cheap(whole.cycles(), open.ids.len() + self.right.len()) {
            return whole.run(&self.fresh(&open), progress);
        }
        let whole_per_value = whole.cycles() / self.searched(open.ids.len() as f64);

        for step in 0.. {
            // A share of the open values can be finished at the whole threshold, or within their bounds.
            let bounded = self.bounded_round(&open);
            let cost_to_finish = |share: f64| {
                let by_threshold = whole_per_value * self.searched(share * open.ids.len() as f64);
                by_threshold.min(share * bounded.cycles())
            };
            let finish_now = cost_to_finish(1.0);
            let finish_later = cost_to_finish(1.0 - open.settled_share);

            // If even one edit costs too much, ruling out equal values still spares the rows that are one edit away.
            let limits = match open.settled {
                Some(settled) => vec![raised_limit(settled, open.settled_share)],
                None => vec![1, 0],
            };
            let pays = |round: &Round| match forced_steps {
                Some(steps) => step < steps,
                None => smaller_limit_pays(round.cycles(), finish_now, finish_now - finish_later),
            };
            let limits = limits.into_iter().filter(|&limit| limit < open.most_edits);
            let mut rounds = limits.map(|limit| (limit, self.round(&open, limit)));
            let Some((limit, round)) = rounds.find(|(_, round)| pays(round)) else {
                return self.finish(&open, &bounded, progress);
            };

            let spent = progress * round.cycles() / (round.cycles() + finish_later + 1.0);
            round.run(&self.fresh(&open), spent)?;
            self.encoded.count_raised_limit();
            progress -= spent;
            open = self.still_open(&open.ids, Some(limit));
            if open.ids.is_empty() {
                break;
            }
        }
        self.encoded.halt.control.advance(progress);
        Ok(())
    }

    /// Finds all that the open values still need, at the whole threshold or within their bounds.
    fn finish(&self, open: &Open, bounded: &Round, progress: f64) -> Result<(), Error> {
        let whole = self.round(open, open.most_edits);
        if whole.cycles() < bounded.cycles() && self.encoded.tuning.raised_limits.is_none() {
            return whole.run(&self.fresh(open), progress);
        }
        bounded.run(
            &Fresh {
                mirrors: false,
                ..self.fresh(open)
            },
            progress,
        )
    }

    /// A self-join of all the values costs as much as a search for half of them. So it is used while
    /// more than half are open, and each link then serves both its ends.
    fn joins_all(&self, open: &Open) -> bool {
        self.encoded.is_self_join() && 2 * open.ids.len() > self.right.len()
    }

    /// The values that a search for `open` of them has to pay for.
    fn searched(&self, open: f64) -> f64 {
        match self.encoded.is_self_join() {
            true => open.min(self.right.len() as f64 / 2.0),
            false => open,
        }
    }

    /// Plans the search for the links of the open values within `limit`.
    fn round<'r>(&'r self, open: &'r Open, limit: usize) -> Round<'r> {
        let left = if self.joins_all(open) {
            &self.right
        } else {
            &open.ids
        };
        self.encoded
            .round(left, &self.right, self.threshold.capped(limit))
    }

    /// Plans the search for the links of each open value within its own bound.
    fn bounded_round<'r>(&'r self, open: &'r Open) -> Round<'r> {
        self.encoded.bounded_round(
            (&open.ids, &self.right),
            self.threshold,
            self.bounds,
            open.settled,
        )
    }

    fn fresh(&self, open: &Open) -> Fresh<'_> {
        Fresh {
            sink: self.sink,
            settled: open.settled,
            is_self_join: self.encoded.is_self_join(),
            mirrors: self.joins_all(open),
        }
    }

    /// Those of the left `ids` that could use a link of more than `settled` edits.
    fn still_open(&self, ids: &[u32], settled: Option<usize>) -> Open {
        let left = self.encoded.left();
        let longest = ids.last().map_or(0, |&id| left.string(id).len);
        let possible = self
            .threshold
            .up_to(longest, self.encoded.right().longest());
        let most_edits = AtomicUsize::new(0);
        let is_open = |id: u32| {
            let farthest = self
                .bounds
                .farthest(left.row(id))
                .map(|edits| edits.min(possible));
            // Reading first keeps the workers from writing to one cache line all the time.
            if let Some(edits) = farthest
                && edits > most_edits.load(Relaxed)
            {
                most_edits.fetch_max(edits, Relaxed);
            }
            farthest > settled
        };
        let open = self
            .encoded
            .halt
            .control
            .phase("plan", || retained(ids, is_open));
        Open {
            settled_share: settled.map_or(0.0, |_| 1.0 - open.len() as f64 / ids.len() as f64),
            ids: open,
            most_edits: most_edits.into_inner(),
            settled,
        }
    }
}

impl Encoded<'_> {
    /// Hands `sink`, once for each left value, at least those of its links that are within `bounds`. It
    /// advances the progress by `share`.
    pub fn search_nearest(
        &self,
        threshold: Threshold,
        sink: &dyn Sink<Link>,
        bounds: &dyn Bounds,
        share: f64,
    ) -> Result<(), Error> {
        let right = ids(self.right(), Shard::WHOLE);
        Nearest {
            encoded: self,
            threshold,
            sink,
            bounds,
            right,
        }
        .run(share)
    }

    pub fn count_raised_limit(&self) {
        self.halt
            .control
            .record(|stats| stats.counters.raised_limits += 1);
    }
}
