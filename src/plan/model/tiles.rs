//! The costs of tiles that meet every probe.

use crate::plan::bands::{Filter, Kinship, TiledBand, Votes};
use crate::plan::planner::Planner;
use crate::rules::Metric;
use crate::verify::{banded, pair, sweep, votes};

/// This many planes stay in an L2 cache of 512 KB while ballots stream through it.
const NEAR_PLANES: f64 = 3600.0;

/// What some members cost under one filter.
#[derive(Clone, Copy)]
pub(in crate::plan) struct TileCost {
    pub filter: Filter,
    /// The cycles to make their planes.
    pub loading: f64,
    /// The cycles for each probe's visit.
    pub visit: f64,
}

impl TileCost {
    fn total(self, visits: f64) -> f64 {
        self.loading + visits * self.visit
    }
}

/// Up to this many members cost less to measure one by one than their tile does to sweep [nearest names].
#[inline(always)]
pub(crate) fn few_beside_a_sweep(k: usize) -> usize {
    k / 2
}

/// The symbols after which an unrelated pair is past `k` edits.
fn failing_rows(len: usize, k: usize) -> usize {
    len.min(2 * k + 8)
}

impl Planner<'_> {
    /// The cost of each of a batch of `pairs` that `filter` has let through: in vector lanes, and one by one.
    fn measuring_cycles(&self, filter: Filter, len: usize, k: usize, pairs: usize) -> [f64; 2] {
        let costs = self.costs;
        let metric = self.threshold.metric;
        let rows = if filter == Filter::None {
            failing_rows(len, k)
        } else {
            len
        };
        let comparing = costs.band_compare * f64::from(1 + self.members.width);
        let advancing = costs.band_advance / pairs.min(banded::LANES) as f64;
        let in_lanes = if metric.has_indels() && k <= banded::MAX_EDITS {
            let words = rows.next_multiple_of(banded::COLUMNS) * banded::words(metric, k);
            words as f64 * (comparing + advancing)
        } else {
            f64::INFINITY
        };
        let singly = pair::cycles(metric, rows, len, k) as f64;
        [in_lanes, singly].map(|cycles| costs.measure_start + cycles)
    }

    fn pair_cycles(&self, filter: Filter, len: usize, k: usize) -> f64 {
        let [in_lanes, singly] = self.measuring_cycles(filter, len, k, banded::LANES);
        in_lanes.min(singly)
    }

    /// Whether a batch of `pairs` that `filter` has let through is measured in vector lanes.
    pub fn prefers_lanes(&self, filter: Filter, len: usize, k: usize, pairs: usize) -> bool {
        let [in_lanes, singly] = self.measuring_cycles(filter, len, k, pairs);
        in_lanes.is_finite() && self.tuning.banded_lanes.unwrap_or(in_lanes < singly)
    }

    fn unfiltered_cost(&self, len: usize, k: usize, members: f64, kinship: Kinship) -> TileCost {
        // The pairs that pass beyond the guess are related, and so are measured to their ends.
        let unrelated = self.guessed_pass_rate(len, k);
        let related = (kinship.pass_rate - unrelated).max(0.0);
        let measuring = unrelated * self.pair_cycles(Filter::None, len, k)
            + related * self.pair_cycles(Filter::Sweep, len, k);
        TileCost {
            filter: Filter::None,
            loading: self.costs.tile * members.min(1.0),
            visit: members * (self.costs.signature + measuring + self.match_cycles(len, k)),
        }
    }

    fn swept_cost(&self, len: usize, k: usize, members: f64, kinship: Kinship) -> TileCost {
        let costs = self.costs;
        let tiles = (members / (64 * self.level.words()) as f64).ceil();
        let cells_per_row = match self.threshold.metric {
            Metric::Hamming => 1.0,
            Metric::Osa => 1.5 * (k + 2).min(len) as f64,
            Metric::Indel => 0.6 * (k + 1).min(len) as f64,
            _ => (k + 1).min(len) as f64,
        };
        let row = costs.sweep_row + cells_per_row * costs.sweep_cell;
        let rows = (failing_rows(len, k) as f64).max(kinship.swept_share * len as f64);
        let one_tile = costs.sweep_visit + rows * row;
        let clearing = tiles * (4.0 * costs.tile + len as f64 * costs.sweep_clear);
        TileCost {
            filter: Filter::Sweep,
            loading: clearing + members * len as f64 * costs.sweep_mark,
            visit: tiles * one_tile + members * self.match_cycles(len, k),
        }
    }

    /// The cheaper way for `members` of one length to meet `probes` without votes.
    pub(in crate::plan) fn unvoted_cost(
        &self,
        len: usize,
        members: f64,
        probes: f64,
        kinship: Kinship,
    ) -> TileCost {
        let k = self.threshold.edits(len);
        let unfiltered = self.unfiltered_cost(len, k, members, kinship);
        let swept = self.swept_cost(len, k, members, kinship);
        let sweep_pays = swept.total(probes) < unfiltered.total(probes);
        match len <= sweep::MAX_LEN && self.tuning.sweep.unwrap_or(sweep_pays) {
            true => swept,
            false => unfiltered,
        }
    }

    /// The cost of a whole band without votes, in all its blocks.
    pub(in crate::plan) fn unvoted_cycles(
        &self,
        members: &[u32],
        probes: &[u32],
        kinship: Kinship,
    ) -> f64 {
        let of_one_length = |len: usize, members: &[u32]| {
            let probing = self.probing(members, self.probes_of(members, probes)) * self.same_block;
            let in_block = members.len() as f64 * self.same_block;
            self.unvoted_cost(len, in_block, probing, kinship)
                .total(probing)
                / self.same_block
        };
        self.members
            .by_length(members)
            .map(|(class, members)| of_one_length(class.len, members))
            .sum()
    }

    /// The cost of making the planes of all the `members`, and of a visit to one of their tiles.
    pub(in crate::plan) fn voted_cost(
        &self,
        votes: &Votes,
        len: usize,
        k: usize,
        members: f64,
    ) -> TileCost {
        let costs = self.costs;
        let metric = self.threshold.metric;
        let grams = &votes.grams;
        let tiles = (members / votes::MEMBERS as f64).ceil();

        // A gram is marked in every window that its edits could move it to.
        let windows = if metric.has_indels() {
            1.0 + 2.0 * k as f64 / grams.step as f64
        } else {
            1.0
        };
        let spellings = if metric.has_swaps() { 2.5 } else { 1.0 };
        let marking = members * len as f64 * windows * spellings * costs.vote_mark;
        let clearing = tiles * grams.planes() as f64 * costs.vote_clear;

        // A probe only reads the windows that its own length covers.
        let planes_in_use = (grams.planes() * len) as f64 / grams.longest as f64;
        let far_share = (1.0 - NEAR_PLANES / planes_in_use).max(0.0);
        let plane = (1.0 - far_share) * costs.near_plane + far_share * costs.far_plane;
        let member = votes.pass_vote * costs.voted_member
            + votes.pass_both * self.pair_cycles(Filter::Votes, len, k);
        TileCost {
            filter: Filter::Votes,
            loading: clearing + marking,
            visit: costs.vote_visit + votes.planes_per_visit * plane + member * members / tiles,
        }
    }

    /// The cost of a whole band with `votes`, in all its blocks.
    pub(in crate::plan) fn voted_cycles(
        &self,
        votes: &Votes,
        members: &[u32],
        probes: &[u32],
    ) -> f64 {
        let (len, k) = self.typical(members, probes);
        let cost = self.voted_cost(votes, len, k, members.len() as f64 * self.same_block);
        let grams = (len / votes.grams.len) as f64;
        // Sorting a ballot is most of its cost.
        let ballot = self.costs.ballot_gram
            * if votes.grams.rarity.is_empty() {
                grams / 2.0
            } else {
                8.0 + grams
            };
        cost.loading / self.same_block
            + self.vote_visits(members, probes) * cost.visit
            + probes.len() as f64 * ballot
    }

    /// How often a probe visits a tile that votes, in the whole band.
    fn vote_visits(&self, members: &[u32], probes: &[u32]) -> f64 {
        let in_all_blocks = (votes::MEMBERS as f64 / self.same_block) as usize;
        members
            .chunks(in_all_blocks)
            .map(|tile| self.probes_of(tile, probes).len() as f64)
            .sum()
    }

    /// What the band would cost with the best votes imaginable. Even those need k + 1 planes to turn a member away.
    pub(in crate::plan) fn least_tiled_cycles(&self, band: &TiledBand) -> f64 {
        let (len, k) = self.typical(band.members, band.probes);
        let symbols = ((band.members.len() + band.probes.len()) * len) as f64;
        let planes = (k + 1).next_multiple_of(votes::ROUND) as f64;
        let visit = self.costs.vote_visit + planes * self.costs.near_plane;
        band.cycles
            .min(2.0 * symbols + self.vote_visits(band.members, band.probes) * visit)
    }
}
