//! The costs of bands that are cut into segments, and of their heavy lists.

use super::{Planner, band_end};
use crate::plan::CutBand;
use crate::verify::{diagonals, pair, planes};

/// Segments shorter than this are too crowded for several lengths to share them [names, k = 3].
const MIN_WIDE_SEGMENT: usize = 3;
/// A wide band is halved while the average lookup meets more members than this. Halves need more
/// lookups, but single lengths can use bit planes [titles, k = 8].
pub(in crate::plan) const MAX_WIDE_LIST: f64 = 48.0;
/// A wide band looks up the shifts of all its lengths, so this many more than one length does. Anchored
/// cuts leave this share of them, and have longer lists [citations, k = 16].
const WIDE_LOOKUPS: f64 = 2.0;
const ANCHORED_LOOKUPS: f64 = 0.7;
/// Signatures that can be scanned for the price of one lookup [names, k = 2].
const SCANS_PER_LOOKUP: f64 = 6.0;
/// Cuts are fitted once the candidates outnumber the symbols in the sample by this much [urls, k = 2].
const CANDIDATES_PER_FITTED_SYMBOL: f64 = 150.0;

/// Starting a pass, indexing a member, and a lookup. Each byte of a segment adds to the last two
/// [citations, k = 16; pieces, k = 150].
const PASS_CYCLES: f64 = 12_000.0;
const INDEXING_CYCLES: f64 = 50.0;
const LOOKUP_CYCLES: f64 = 24.0;
const KEY_BYTE_CYCLES: f64 = 0.6;
/// Fetching a candidate and finding its owner, and what each edit adds [reads, k = 8].
const CANDIDATE_CYCLES: f64 = 60.0;
const MASKED_EDIT_CYCLES: f64 = 15.0;

/// The shortest list that is worth gathering its probes for. A power of two [names, k = 2].
const HEAVY_LIST: usize = 32;
/// From this length on, signatures turn away nearly all of a list at one edit, and scanning it on the
/// spot stays the cheapest way for longer [barcodes, k = 1].
const SPARSE_LENGTH: usize = 12;
const SPARSE_HEAVY_LIST: usize = 256;
/// What a lookup in a partitioned list costs for each edit allowed, in visits of a probe to a tile. More
/// edits mean more pairs, and each has to be checked against both partitions [cdr3, k = 2].
const VISITS_PER_LOOKUP: f64 = 0.4;
/// With fewer tiles than this for each lookup, planning a partition costs more than it could save [urls, k = 2].
const TILES_PER_LOOKUP: f64 = 1.5;
/// Each level multiplies the lookups, so a third never pays [places, k = 1].
const MAX_RESPLITS: usize = 2;

/// What the average probe of a band does.
#[derive(Clone, Copy, Default)]
pub(in crate::plan) struct Meetings {
    pub lookups: f64,
    /// The members in its lists, and those of them that their signatures let through.
    pub met: f64,
    pub passed: f64,
}

impl Meetings {
    pub fn guessed(planner: &Planner, band: &CutBand) -> Self {
        let lookups = band.lookups
            * if band.is_wide() && band.is_cut() {
                WIDE_LOOKUPS
            } else {
                1.0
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

/// One list of all the members does what unfiltered tiles do, in larger tasks, unless it can use bit planes.
pub(in crate::plan) fn may_beat_tiles(band: &CutBand) -> bool {
    band.is_cut() || fits_planes(band)
}

pub(in crate::plan) fn fitting_pays(band: &CutBand, sampled_symbols: usize) -> bool {
    band.candidates * band.probes.len() as f64
        > CANDIDATES_PER_FITTED_SYMBOL * sampled_symbols as f64
}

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

    pub(in crate::plan) fn band_cycles(
        &self,
        band: &CutBand,
        Meetings {
            lookups,
            met,
            passed,
        }: Meetings,
    ) -> f64 {
        let len = *band.lengths.end();
        let segments = band.cuts.count();
        if band.is_cut()
            && self
                .kept_bytes(len)
                .is_some_and(|most| segments * (14 + 8 * self.members.words) > most)
        {
            return f64::INFINITY;
        }
        let key =
            KEY_BYTE_CYCLES * (band.cuts.segment(segments / 2).len() << self.members.width) as f64;
        let indexing =
            segments as f64 * (PASS_CYCLES + band.members.len() as f64 * (INDEXING_CYCLES + key));
        let mut meeting = self.scan_cycles(met) + passed * self.candidate_cycles(band);
        if self
            .heavy_len(band)
            .is_some_and(|heavy| met >= lookups * heavy as f64)
            && fits_planes(band)
        {
            meeting = meeting.min(
                (lookups + met / planes::MAX_MEMBERS as f64)
                    * self.visit_cycles(band, met / lookups),
            );
        }
        meeting += met * self.match_cycles(len, band.edits);
        indexing
            + band.probes.len() as f64 * lookups * (LOOKUP_CYCLES + key)
            + self.probing(band.members, band.probes) * meeting
    }

    fn scan_cycles(&self, members: f64) -> f64 {
        1.5 * members * self.members.words as f64 / self.level.words() as f64
    }

    fn candidate_cycles(&self, band: &CutBand) -> f64 {
        let len = *band.lengths.end();
        let k = band.edits;
        match len < diagonals::MAX_LEN && k <= diagonals::MAX_EDITS {
            true => CANDIDATE_CYCLES + MASKED_EDIT_CYCLES * k as f64,
            false => {
                2.0 * CANDIDATE_CYCLES
                    + pair::cycles(self.threshold.metric, len.min(2 * k + 8), len, k) as f64
            }
        }
    }

    /// A probe against the bit planes of a list's `members`, or of a tile of them. Small limits keep
    /// the states in registers and soon leave no member [names, k = 4].
    fn visit_cycles(&self, band: &CutBand, members: f64) -> f64 {
        let len = *band.lengths.end();
        let k = band.edits;
        let states = if self.threshold.metric.has_indels() {
            k * k / 2 + k + 1
        } else {
            k + 1
        };
        let vectors = (members as usize)
            .min(planes::MAX_MEMBERS)
            .div_ceil(64 * self.level.words());
        let (columns, per_state) = if planes::is_unrolled(self.level, self.threshold.metric, k) {
            (len.min(24), 1)
        } else {
            (len, 3)
        };
        // The planes hardly branch, so their operations overlap.
        0.6 * (30 + 2 * len + vectors * columns * states * per_state) as f64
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

    /// Bit planes or signature scans, for a tile of a heavy list. `try_scans` gives the members that a
    /// probe meets, and those that its signature lets through.
    pub fn prefers_planes(
        &self,
        band: &CutBand,
        members: usize,
        probes: usize,
        try_scans: impl FnOnce() -> (f64, f64),
    ) -> bool {
        let cheaper = || {
            let (met, passed) = try_scans();
            let loading = 0.6 * (500 + members * (10 + 3 * band.lengths.end())) as f64;
            let scanning = 15.0 + self.scan_cycles(met) + passed * self.candidate_cycles(band);
            loading + probes as f64 * self.visit_cycles(band, members as f64)
                < probes as f64 * scanning
        };
        fits_planes(band) && self.tuning.planes.unwrap_or_else(cheaper)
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

    /// New cuts for a heavy list of `band`, which is `depth` partitions deep, if lookups there cost less
    /// than visiting all its tiles.
    pub fn resplit<'a>(
        &self,
        band: &CutBand,
        depth: usize,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Option<CutBand<'a>> {
        let tiles = members.len() as f64 / planes::MAX_MEMBERS as f64;
        let least = TILES_PER_LOOKUP * band.lookups.max(band.edits as f64 + 1.0);
        let is_promising = tiles > least && probes.len() > members.len() / 4;
        if depth == MAX_RESPLITS || !self.tuning.resplit.unwrap_or(is_promising) {
            return None;
        }
        // A list holds one block.
        let band = Planner {
            same_block: 1.0,
            ..*self
        }
        .band(members, probes)?;
        let lookups = band.lookups * VISITS_PER_LOOKUP * band.edits.max(2) as f64;
        let pays =
            band.is_cut() && lookups + band.candidates / (planes::MAX_MEMBERS as f64) < tiles;
        self.tuning.resplit.unwrap_or(pays).then_some(band)
    }
}

fn fits_planes(band: &CutBand) -> bool {
    *band.lengths.end() <= planes::MAX_LEN && band.edits <= planes::MAX_EDITS
}
