//! The costs of bands that are cut into segments, and of their heavy lists.

use super::shared::band_end;
use crate::plan::bands::{CutBand, ListVotes};
use crate::plan::planner::Planner;
use crate::verify::{diagonals, pair, planes};

/// Segments shorter than this are too crowded for several lengths to share them [names, k = 3].
const MIN_WIDE_SEGMENT: usize = 3;
/// A wide band is halved while the average lookup meets more members than this. Halves need more
/// lookups, but single lengths can use bit planes [titles, k = 8].
pub(in crate::plan) const MAX_WIDE_LIST: f64 = 48.0;
/// A wide band looks up the shifts of all its lengths, which are this many times those of one length.
const WIDE_LOOKUPS: f64 = 2.0;
/// Anchored cuts leave this share of a wide band's lookups, but have longer lists [citations, k = 16].
const ANCHORED_LOOKUPS: f64 = 0.7;
/// This many signatures can be scanned for the price of one lookup [names, k = 2].
const SCANS_PER_LOOKUP: f64 = 6.0;
/// Cuts are fitted once the candidates outnumber the symbols in the sample by this much [urls, k = 2].
const CANDIDATES_PER_FITTED_SYMBOL: f64 = 150.0;

/// A list of this many members is worth gathering its probes for. It must be a power of two [names, k = 2].
const HEAVY_LIST: usize = 32;
/// From this length on, signatures turn away nearly all of a list at one edit, and scanning it on the
/// spot stays the cheapest way for longer [barcodes, k = 1].
const SPARSE_LENGTH: usize = 12;
const SPARSE_HEAVY_LIST: usize = 256;
/// A lookup in a list that is partitioned again costs this many visits of a probe to a tile, for each edit
/// allowed. More edits mean more pairs, and each is checked against both partitions [receptors, k = 2].
const VISITS_PER_LOOKUP: f64 = 0.4;
/// With fewer tiles than this for each lookup, planning a partition costs more than it could save [urls, k = 2].
const TILES_PER_LOOKUP: f64 = 1.5;
/// Below this many edits, bit planes cost so little that no list is worth a trial of votes [words, k = 2].
const FEWEST_VOTED_EDITS: usize = 3;
/// Each level multiplies the lookups, so a third never pays [places, k = 1].
const MAX_RESPLITS: usize = 2;

/// What the average probe of a band does.
#[derive(Clone, Copy, Default)]
pub(in crate::plan) struct Meetings {
    /// The substrings that it looks up.
    pub lookups: f64,
    /// The members in the lists that it finds.
    pub met: f64,
    /// Those of them that their signatures let through.
    pub passed: f64,
}

impl Meetings {
    pub fn guessed(planner: &Planner, band: &CutBand) -> Self {
        let lookups = match band.is_wide() && band.is_cut() {
            true => WIDE_LOOKUPS * band.lookups,
            false => band.lookups,
        };
        Meetings {
            lookups,
            met: band.candidates,
            passed: band.candidates * planner.guessed_pass_rate(*band.lengths.end(), band.edits),
        }
    }
}

/// A wide band this crowded is halved whatever its cuts.
pub(in crate::plan) fn is_about_to_be_halved(band: &CutBand) -> bool {
    band.is_wide() && band.mean_list() > 16.0 * MAX_WIDE_LIST
}

/// A band that is not cut has one list of all its members. Unfiltered tiles do the same work in better
/// tasks, so such a band can only win by using bit planes.
pub(in crate::plan) fn may_beat_tiles(band: &CutBand) -> bool {
    band.is_cut() || fits_planes(band) && !band.is_wide()
}

/// Whether the candidates that better cuts could spare outweigh the time to find those cuts.
pub(in crate::plan) fn fitting_pays(band: &CutBand, sampled_symbols: usize) -> bool {
    band.candidates * band.probes.len() as f64
        > CANDIDATES_PER_FITTED_SYMBOL * sampled_symbols as f64
}

/// Whether the lookups that anchored cuts spare outweigh the candidates that they add.
pub(in crate::plan) fn anchoring_pays(band: &CutBand, anchored_candidates: f64) -> bool {
    let scans = |candidates: f64| band.lookups * SCANS_PER_LOOKUP + candidates;
    ANCHORED_LOOKUPS * scans(anchored_candidates) < scans(band.candidates)
}

impl Planner<'_> {
    /// The longest length that may share cuts with `shortest`.
    pub(in crate::plan) fn widest_band(&self, shortest: usize) -> usize {
        match self.tuning.wide_bands {
            _ if !self.threshold.metric.has_indels() => shortest,
            Some(true) => band_end(shortest) + 2,
            None if shortest >= MIN_WIDE_SEGMENT * (self.threshold.edits(shortest) + 1) => {
                band_end(shortest)
            }
            _ => shortest,
        }
    }

    /// The cost of indexing the band, of its lookups, and of verifying what they meet.
    pub(in crate::plan) fn band_cycles(&self, band: &CutBand, meetings: Meetings) -> f64 {
        let costs = self.costs;
        let segments = band.cuts.count();
        let index_bytes = segments * (14 + 8 * self.members.words);
        if band.is_cut()
            && self
                .kept_bytes(*band.lengths.end())
                .is_some_and(|most| index_bytes > most)
        {
            return f64::INFINITY;
        }
        let key_bytes = band.cuts.segment(segments / 2).len() << self.members.width;
        let hashing = costs.key_byte * key_bytes as f64;
        let one_pass = costs.pass + band.members.len() as f64 * (costs.indexing + hashing);
        let lookups = band.probes.len() as f64 * meetings.lookups * (costs.lookup + hashing);
        let verifying =
            self.probing(band.members, band.probes) * self.meeting_cycles(band, meetings);
        segments as f64 * one_pass + lookups + verifying
    }

    /// What one probe spends on the members that it meets, by signature scans or, if cheaper, by bit planes.
    fn meeting_cycles(&self, band: &CutBand, meetings: Meetings) -> f64 {
        let Meetings {
            lookups,
            met,
            passed,
        } = meetings;
        let mut cycles = self.scan_cycles(met) + passed * self.candidate_cycles(band);
        let has_heavy_lists = self
            .heavy_len(band)
            .is_some_and(|heavy| met >= lookups * heavy as f64);
        if has_heavy_lists && fits_planes(band) {
            let visits = lookups + met / planes::MAX_MEMBERS as f64;
            cycles = cycles.min(visits * self.visit_cycles(band, met / lookups));
        }
        cycles + met * self.match_cycles(*band.lengths.end(), band.edits)
    }

    /// What one probe spends on a heavy list of `members`, if their signatures let `pass_rate` of them through.
    pub(in crate::plan) fn list_cycles(
        &self,
        band: &CutBand,
        members: usize,
        pass_rate: f64,
    ) -> f64 {
        let met = members as f64;
        self.meeting_cycles(
            band,
            Meetings {
                lookups: 1.0,
                met,
                passed: met * pass_rate,
            },
        )
    }

    fn scan_cycles(&self, members: f64) -> f64 {
        self.costs.scan * members * self.members.words as f64 / self.level.words() as f64
    }

    /// The cost of verifying one member that a scan has let through.
    fn candidate_cycles(&self, band: &CutBand) -> f64 {
        let len = *band.lengths.end();
        let k = band.edits;
        if len < diagonals::MAX_LEN && k <= diagonals::MAX_EDITS {
            return self.costs.candidate + self.costs.masked_edit * k as f64;
        }
        let measuring = pair::cycles(self.threshold.metric, len.min(2 * k + 8), len, k);
        2.0 * self.costs.candidate + measuring as f64
    }

    /// The cost of one probe against the bit planes of a list's `members`, or of a tile of them. At small limits
    /// the states stay in registers, and soon no member is left [names, k = 4].
    fn visit_cycles(&self, band: &CutBand, members: f64) -> f64 {
        let len = *band.lengths.end();
        let k = band.edits;
        let metric = self.threshold.metric;
        let states = if metric.has_indels() {
            k * k / 2 + k + 1
        } else {
            k + 1
        };
        let vectors = (members as usize)
            .min(planes::MAX_MEMBERS)
            .div_ceil(64 * self.level.words());
        let operations = match planes::is_unrolled(self.level, metric, k) {
            true => len.min(24) * states,
            false => 3 * len * states,
        };
        self.costs.plane_operation * (30 + 2 * len + vectors * operations) as f64
    }

    /// The fewest members in a list that is put off until all its probes are known. Such lists need
    /// members of one length.
    pub fn heavy_len(&self, band: &CutBand) -> Option<usize> {
        match self.tuning.heavy_lists {
            _ if band.is_wide() || self.is_kept => None,
            Some(all) => all.then_some(1),
            None if band.edits <= 1 && *band.lengths.end() >= SPARSE_LENGTH => {
                Some(SPARSE_HEAVY_LIST)
            }
            None => Some(HEAVY_LIST),
        }
    }

    /// Whether a tile of a heavy list is verified by bit planes, and not by signature scans. `try_scans` gives
    /// the members that a probe meets, and those that its signature lets through.
    pub fn prefers_planes(
        &self,
        band: &CutBand,
        members: usize,
        probes: usize,
        try_scans: impl FnOnce() -> (f64, f64),
    ) -> bool {
        let cheaper = || {
            let (met, passed) = try_scans();
            let loading =
                self.costs.plane_operation * (500 + members * (10 + 3 * band.lengths.end())) as f64;
            let scanning = 15.0 + self.scan_cycles(met) + passed * self.candidate_cycles(band);
            loading + probes as f64 * self.visit_cycles(band, members as f64)
                < probes as f64 * scanning
        };
        fits_planes(band) && self.tuning.planes.unwrap_or_else(cheaper)
    }

    /// Whether the band allows enough edits for votes to beat the other kernels of a heavy list.
    pub(in crate::plan) fn list_votes_may_pay(&self, band: &CutBand) -> bool {
        band.edits >= FEWEST_VOTED_EDITS
    }

    /// Whether the `members` of a heavy list should vote, and not be scanned or put in bit planes.
    pub fn prefers_votes(
        &self,
        band: &CutBand,
        votes: &ListVotes,
        members: &[u32],
        probes: &[u32],
    ) -> bool {
        let within_block = Planner {
            same_block: 1.0,
            ..*self
        };
        let is_cheaper = || {
            let scanning = self.probing(members, probes)
                * self.list_cycles(band, members.len(), votes.pass_signature);
            within_block.voted_cycles(&votes.votes, members, probes) < scanning
        };
        self.tuning.list_votes.unwrap_or_else(is_cheaper)
    }

    /// Whether `candidates` are verified by diagonal masks, which are first made for each of the band's lengths.
    pub fn prefers_masks(&self, band: &CutBand, candidates: usize) -> bool {
        let lengths = band.lengths.end() - band.lengths.start() + 1;
        band.edits <= diagonals::MAX_EDITS
            && self
                .tuning
                .diagonal_masks
                .unwrap_or(candidates > 2 * lengths)
    }

    /// Whether a heavy list of `band`, which is `depth` partitions deep, is long enough to plan new cuts for.
    pub(in crate::plan) fn resplit_may_pay(
        &self,
        band: &CutBand,
        depth: usize,
        members: usize,
        probes: usize,
    ) -> bool {
        let tiles = members as f64 / planes::MAX_MEMBERS as f64;
        let fewest_tiles = TILES_PER_LOOKUP * band.lookups.max(band.edits as f64 + 1.0);
        let is_promising = tiles > fewest_tiles && probes > members / 4;
        depth < MAX_RESPLITS && self.tuning.resplit.unwrap_or(is_promising)
    }

    /// Whether lookups under the new cuts of a heavy `list` cost less than visiting all its tiles.
    pub(in crate::plan) fn resplit_pays(&self, list: &CutBand) -> bool {
        let tile = planes::MAX_MEMBERS as f64;
        let lookups = list.lookups * VISITS_PER_LOOKUP * list.edits.max(2) as f64;
        let pays =
            list.is_cut() && lookups + list.candidates / tile < list.members.len() as f64 / tile;
        self.tuning.resplit.unwrap_or(pays)
    }
}

fn fits_planes(band: &CutBand) -> bool {
    *band.lengths.end() <= planes::MAX_LEN && band.edits <= planes::MAX_EDITS
}
