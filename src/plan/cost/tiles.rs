//! The costs of tiles that meet every probe.

use super::Planner;
use crate::plan::Filter;
use crate::rules::Metric;
use crate::verify::votes::{self, Grams};
use crate::verify::{banded, pair, sweep};

/// Setting up a tile, and testing a pair's lengths and signatures [titles in blocks of five].
const TILE_CYCLES: f64 = 300.0;
const SIGNATURE_CYCLES: f64 = 12.0;
/// Starting a pair; comparing one column of a word; and filling that column for all the lanes [genes, k = 42].
const START_CYCLES: f64 = 80.0;
const COMPARE_CYCLES: f64 = 1.4;
const ADVANCE_CYCLES: f64 = 11.0;
/// A sweep's visit, each of its rows, and each of their cells [nearest titles and names].
const SWEEP_VISIT_CYCLES: f64 = 50.0;
const SWEEP_ROW_CYCLES: f64 = 14.0;
const SWEEP_CELL_CYCLES: f64 = 2.4;
/// Clearing a sweep's planes for one position, and marking one symbol of a member [nearest titles].
const SWEEP_CLEAR_CYCLES: f64 = 60.0;
const SWEEP_MARK_CYCLES: f64 = 4.0;
/// A vote's visit, and each plane that it adds from the L2 cache or beyond [titles and citations, 0.8].
const VOTE_VISIT_CYCLES: f64 = 25.0;
const NEAR_PLANE_CYCLES: f64 = 3.5;
const FAR_PLANE_CYCLES: f64 = 5.5;
/// Taking a member that a vote has let through to its signature [titles, 0.8].
const VOTED_CYCLES: f64 = 40.0;
/// The planes that stay in an L2 cache of 512 KB while ballots stream through it.
const NEAR_PLANES: f64 = 3600.0;
/// Clearing a vote's plane, marking one gram of a member, and putting one on a ballot [pieces, k = 150].
const VOTE_CLEAR_CYCLES: f64 = 6.0;
const VOTE_MARK_CYCLES: f64 = 5.0;
const BALLOT_CYCLES: f64 = 12.0;

/// What a trial of votes found.
#[derive(Clone, Copy)]
pub(in crate::plan) struct VoteRates {
    /// The planes that a visit adds.
    pub planes: f64,
    /// The share of pairs that the vote lets through, and of those that their signatures then do too.
    pub voted: f64,
    pub signed: f64,
}

/// The symbols after which an unrelated pair is past `k` edits.
fn failing_rows(len: usize, k: usize) -> usize {
    len.min(2 * k + 8)
}

impl Planner<'_> {
    /// For each of a batch of `pairs`, in lanes and alone.
    fn measuring_cycles(&self, filter: Filter, len: usize, k: usize, pairs: usize) -> [f64; 2] {
        let metric = self.threshold.metric;
        let rows = if filter == Filter::None {
            failing_rows(len, k)
        } else {
            len
        };
        let per_word = COMPARE_CYCLES * f64::from(1 + self.members.width)
            + ADVANCE_CYCLES / pairs.min(banded::LANES) as f64;
        let in_lanes = match metric.has_indels() && k <= banded::MAX_EDITS {
            true => {
                (rows.next_multiple_of(banded::COLUMNS) * banded::words(metric, k)) as f64
                    * per_word
            }
            false => f64::INFINITY,
        };
        [in_lanes, pair::cycles(metric, rows, len, k) as f64].map(|cycles| START_CYCLES + cycles)
    }

    fn pair_cycles(&self, filter: Filter, len: usize, k: usize) -> f64 {
        let [in_lanes, alone] = self.measuring_cycles(filter, len, k, banded::LANES);
        in_lanes.min(alone)
    }

    /// Whether a batch of `pairs` that `filter` has let through is measured in vector lanes.
    pub fn prefers_lanes(&self, filter: Filter, len: usize, k: usize, pairs: usize) -> bool {
        let [in_lanes, alone] = self.measuring_cycles(filter, len, k, pairs);
        in_lanes.is_finite() && self.tuning.banded_lanes.unwrap_or(in_lanes < alone)
    }

    /// The cheaper way for `members` of one length to meet `probes` without votes. Returns it with the
    /// cycles to set it up, and those for each probe.
    pub(in crate::plan) fn unvoted_cycles(
        &self,
        len: usize,
        k: usize,
        members: f64,
        probes: f64,
    ) -> (Filter, f64, f64) {
        let metric = self.threshold.metric;
        let matching = members * self.match_cycles(len, k);
        let pair = SIGNATURE_CYCLES
            + self.guessed_pass_rate(len, k) * self.pair_cycles(Filter::None, len, k);
        let unfiltered = (
            Filter::None,
            TILE_CYCLES * members.min(1.0),
            members * pair + matching,
        );

        let tiles = (members / (64 * self.level.words()) as f64).ceil();
        let cells = match metric {
            Metric::Hamming => 1.0,
            Metric::Levenshtein => (k + 1).min(len) as f64,
            Metric::Osa => 1.5 * (k + 2).min(len) as f64,
            Metric::Indel => 0.6 * (k + 1).min(len) as f64,
        };
        let visit = SWEEP_VISIT_CYCLES
            + failing_rows(len, k) as f64 * (SWEEP_ROW_CYCLES + cells * SWEEP_CELL_CYCLES);
        let loading = tiles * (4.0 * TILE_CYCLES + len as f64 * SWEEP_CLEAR_CYCLES)
            + members * len as f64 * SWEEP_MARK_CYCLES;
        let swept = (Filter::Sweep, loading, tiles * visit + matching);

        let total = |(_, once, each): (Filter, f64, f64)| once + probes * each;
        let sweeps = len <= sweep::MAX_LEN
            && self
                .tuning
                .sweep
                .unwrap_or(total(swept) < total(unfiltered));
        if sweeps { swept } else { unfiltered }
    }

    /// The cycles to make the planes of `members`, in tiles, and those for a probe's visit to one.
    pub(in crate::plan) fn voted_cycles(
        &self,
        grams: &Grams,
        rates: VoteRates,
        len: usize,
        k: usize,
        members: f64,
    ) -> (f64, f64) {
        let tiles = (members / votes::MEMBERS as f64).ceil();
        let metric = self.threshold.metric;
        let windows = if metric.has_indels() {
            1.0 + 2.0 * k as f64 / grams.step as f64
        } else {
            1.0
        };
        let marks = members * len as f64 * windows * if metric.has_swaps() { 2.5 } else { 1.0 };
        let loading = tiles * grams.planes() as f64 * VOTE_CLEAR_CYCLES + marks * VOTE_MARK_CYCLES;
        let far =
            (1.0 - NEAR_PLANES * grams.longest as f64 / (grams.planes() * len) as f64).max(0.0);
        let each_member =
            rates.voted * VOTED_CYCLES + rates.signed * self.pair_cycles(Filter::Votes, len, k);
        let adding =
            rates.planes * (NEAR_PLANE_CYCLES + far * (FAR_PLANE_CYCLES - NEAR_PLANE_CYCLES));
        (
            loading,
            VOTE_VISIT_CYCLES + adding + each_member * members / tiles,
        )
    }

    pub(in crate::plan) fn ballot_cycles(&self, grams: &Grams, len: usize) -> f64 {
        (8 + len / grams.len) as f64 * BALLOT_CYCLES
    }

    /// No vote turns a member away with fewer than k + 1 planes.
    pub(in crate::plan) fn least_vote_cycles(&self, k: usize) -> f64 {
        VOTE_VISIT_CYCLES + (k + 1).next_multiple_of(votes::ROUND) as f64 * NEAR_PLANE_CYCLES
    }
}
