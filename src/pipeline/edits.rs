//! Finds links by edit distance, with the engine or with the paper's serial algorithm.

use std::sync::OnceLock;

use super::encoded::{Encoded, ids, retained};
use super::finder::Finder;
use super::nearest::Fresh;
use super::prepared::Prepared;
use super::short::{PACKED_SHARE, Short};
use crate::base::{Bounds, Error, Link, Sink};
use crate::plan::{is_cheap, raised_limit};
use crate::reduce::{Best, EditRanking, Free, Matched, OneToOne, Reduction, Rivals, Stars};
use crate::reference;
use crate::rules::{Rank, Shard, Threshold};

/// One-to-one pairs by similarity are taken in steps of this many hundredths.
const SIMILARITY_STEP: usize = 5;
/// Packed values cannot leave rows out, so a batch with a smaller share of the rows would pay for them all.
const LEAST_PACKED_SHARE: f64 = 0.5;

pub(crate) struct EditFinder<'a> {
    prepared: &'a Prepared<'a>,
    join: Reduction<'a>,
    ranking: EditRanking<'a>,
    /// The codes are made when a search first needs them. The serial algorithm never does, nor do packed values.
    encoded: OnceLock<Encoded<'a>>,
}

impl<'a> EditFinder<'a> {
    pub fn new(prepared: &'a Prepared<'a>) -> Result<Self, Error> {
        let options = prepared.options;

        Ok(EditFinder {
            prepared,
            join: prepared.reduction(),
            ranking: EditRanking {
                inputs: &prepared.inputs,
                metric: options.metric,
                rank: options.rank.unwrap_or_default(),
            },
            encoded: OnceLock::new(),
        })
    }

    /// Codes the values of at least `shortest` symbols.
    fn encode(&self, shortest: usize) -> Result<Encoded<'a>, Error> {
        let prepared = self.prepared;
        let limits = (&prepared.threshold, prepared.reach());
        let encode = || {
            Encoded::new(
                &prepared.inputs,
                limits,
                shortest,
                prepared.level,
                &prepared.options.tuning,
                prepared.halt,
            )
        };
        prepared.halt.control.phase("encode", encode)
    }

    /// The codes of all the values, unless the serial algorithm is to run.
    fn encoded(&self) -> Result<Option<&Encoded<'a>>, Error> {
        if self.prepared.options.serial.is_none() && self.encoded.get().is_none() {
            _ = self.encoded.set(self.encode(0)?);
        }
        Ok(self.encoded.get())
    }

    fn find_all_links(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        let threshold = self.prepared.threshold;
        let shard = self.join.wanted.shard;
        if let Some(short) = Short::choose(self.prepared) {
            match short.left_over {
                None if short.search(sink, 1.0)? => return Ok(()),
                Some(shortest) if short.search(sink, PACKED_SHARE)? => {
                    return self.encode(shortest)?.search_all(
                        threshold,
                        shard,
                        sink,
                        1.0 - PACKED_SHARE,
                    );
                }
                _ => {}
            }
        }
        match self.encoded()? {
            Some(encoded) => encoded.search_all(threshold, shard, sink, 1.0),
            None => self.search_serially(threshold, sink),
        }
    }

    fn search_serially(&self, threshold: Threshold, sink: &dyn Sink<Link>) -> Result<(), Error> {
        let Reduction { inputs, halt, .. } = self.join;
        let methods = self.prepared.options.serial.unwrap_or_default();
        let search = || reference::search(inputs, &threshold, methods, halt, sink);
        let counters = halt.control.phase("search", search);
        halt.control.record(|stats| stats.counters += counters);
        halt.check()
    }

    /// Hands `reducer`, once for each left value, at least those of its links that are within its bounds.
    /// The search does this `share` of the rows, and advances the progress by as much.
    fn search_nearest(
        &self,
        threshold: Threshold,
        reducer: &(impl Sink<Link> + Bounds),
        share: f64,
    ) -> Result<(), Error> {
        let is_self_join = self.join.is_self_join();
        let both_ways = Fresh {
            sink: reducer,
            settled: None,
            is_self_join,
            mirrors: is_self_join,
        };
        if share > LEAST_PACKED_SHARE
            && let Some(short) =
                Short::choose(self.prepared).filter(|short| short.left_over.is_none())
            && short.search(&both_ways, share)?
        {
            return Ok(());
        }
        match self.encoded()? {
            Some(encoded) => encoded.search_nearest(threshold, reducer, reducer, share),
            None => self.search_serially(threshold, &both_ways),
        }
    }

    /// Looser and looser thresholds that end below the join's own.
    fn steps(&self) -> Vec<Threshold> {
        let threshold = self.prepared.threshold;
        match self.ranking.rank {
            Rank::Distance => {
                std::iter::successors(Some(0), |&limit| Some(raised_limit(limit, 1.0)))
                    .take_while(|&limit| limit < self.prepared.most_edits())
                    .map(|limit| threshold.capped(limit))
                    .collect()
            }
            Rank::Similarity => (0..=100)
                .rev()
                .step_by(SIMILARITY_STEP)
                .map_while(|percent| threshold.as_similar_as(percent))
                .collect(),
        }
    }
}

impl<'a> Finder for EditFinder<'a> {
    type Ranking = EditRanking<'a>;

    fn join(&self) -> &Reduction<'_> {
        &self.join
    }

    fn ranking(&self) -> &EditRanking<'a> {
        &self.ranking
    }

    fn most_distance(&self) -> usize {
        self.prepared.most_edits()
    }

    fn find_all(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        self.find_all_links(sink)?;
        self.join.halt.control.advance(1.0);
        Ok(())
    }

    fn form_stars(&self, stars: &Stars) -> Result<(), Error> {
        // At one edit, all the links cost little.
        if self.prepared.most_edits() > 1
            && let Some(encoded) = self.encoded()?
        {
            return encoded.form_stars(self.prepared.threshold, stars);
        }
        stars.take_turns(&|sink| self.find_all(sink))
    }

    fn find_any(&self, matched: &Matched) -> Result<(), Error> {
        self.search_nearest(self.prepared.threshold, matched, 1.0)
    }

    fn find_best(&self, best: &Best<EditRanking>, share: f64) -> Result<Option<Rivals>, Error> {
        let threshold = self.prepared.threshold;
        let Some(margin) = self.join.wanted.margin else {
            return self.search_nearest(threshold, best, share).map(|()| None);
        };
        self.search_nearest(threshold, best, share / 2.0)?;
        let rivals = Rivals::new(best, self.join.left().rows.len(), margin);
        let beyond = Threshold::any(threshold.metric).capped(self.prepared.reach());
        self.search_nearest(beyond, &rivals, share / 2.0)?;
        Ok(Some(rivals))
    }

    /// Joins the free rows at looser and looser thresholds, so that most pairs are never listed.
    fn pair_off(&self, pairing: &mut OneToOne<EditRanking>) -> Result<(), Error> {
        let threshold = self.prepared.threshold;
        let Some(encoded) = self.encoded()? else {
            return pairing.take(|_, sink| self.search_serially(threshold, sink));
        };
        let mut open = [encoded.left(), encoded.right()].map(|corpus| ids(corpus, Shard::WHOLE));
        let mut steps = self.steps().into_iter();
        let mut share = 1.0;
        // Planning takes as long as a small step, so the whole is planned again only once it may be cheap.
        let mut whole_per_pair = 0.0;
        for nth in 0.. {
            let [left, right] = &open;
            let pairs = left.len() as f64 * right.len() as f64;
            let is_cheap = |cycles: f64| is_cheap(cycles, left.len() + right.len());
            let plan_whole = || encoded.round(left, right, threshold);
            let whole = is_cheap(whole_per_pair * pairs).then(plan_whole);
            if let Some(whole) = &whole {
                whole_per_pair = whole.cycles() / pairs.max(1.0);
            }
            let whole_cycles = whole_per_pair * pairs;
            let is_last = match self.join.tuning.raised_limits {
                Some(forced) => nth >= forced,
                None => is_cheap(whole_cycles),
            };
            let step = steps.next().filter(|_| !is_last);
            let (round, spent) = match step.map(|step| encoded.round(left, right, step)) {
                Some(round) => {
                    let part = round.cycles() / (round.cycles() + whole_cycles + 1.0);
                    (round, share * part)
                }
                None => (whole.unwrap_or_else(plan_whole), share),
            };
            let mut planned = Some(round);
            pairing.take(|free, sink| match planned.take() {
                Some(round) => round.run(sink, spent),
                None => {
                    let [left, right] = still_free(encoded, &open, free);
                    let again = encoded.round(&left, &right, step.unwrap_or(threshold));
                    again.run(sink, 0.0)
                }
            })?;
            if step.is_none() {
                break;
            }
            encoded.count_raised_limit();
            drop(planned);
            open = still_free(encoded, &open, &pairing.free);
            share -= spent;
        }
        Ok(())
    }
}

/// Those of the left and of the right ids whose values have a free row.
fn still_free(encoded: &Encoded, [left, right]: &[Vec<u32>; 2], free: &Free) -> [Vec<u32>; 2] {
    [
        retained(left, |id| free.left_row(encoded.left().row(id)).is_some()),
        retained(right, |id| {
            free.right_row(encoded.right().row(id)).is_some()
        }),
    ]
}
