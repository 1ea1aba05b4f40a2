//! Groups the indexed strings into length bands, and chooses each band's cuts by sampled cost.

use std::ops::RangeInclusive;

use super::fit::Sample;
use crate::base::{Tuning, fork};
use crate::corpus::{Class, Corpus, Signer, ids_in};
use crate::rules::{Cuts, Threshold};

/// Segments shorter than this are too crowded for several lengths to share them.
const MIN_WIDE_SEGMENT: usize = 3;
/// A wide band spans this fraction of its shortest length. Wider bands need fewer lookups, but
/// leave more of their longer strings outside every segment.
const BAND_WIDTH_DIVISOR: usize = 5;
/// A wide band is halved while the average lookup meets more members than this.
const MAX_WIDE_LIST: f64 = 48.0;
/// Signatures that can be scanned for the price of one lookup.
const SCANS_PER_LOOKUP: f64 = 6.0;
/// The share of a wide band's lookups that is left once its cuts are anchored.
const ANCHORED_LOOKUPS: f64 = 0.7;
/// Cuts are fitted once the candidates outnumber the symbols in the sample by this much.
const CANDIDATES_PER_FITTED_SYMBOL: f64 = 150.0;

/// Strings that share one set of cuts, and those that probe them. Both lists of ids ascend.
pub(crate) struct Band<'a> {
    pub members: &'a [u32],
    pub probes: &'a [u32],
    pub lengths: RangeInclusive<usize>,
    /// The most edits that any pair in the band may have.
    pub edits: usize,
    pub cuts: Cuts,
    pub fitted: bool,
    /// For a probe and one length of members: its lookups, and the members that they meet.
    pub lookups: f64,
    pub candidates: f64,
}

impl Band<'_> {
    pub fn is_wide(&self) -> bool {
        self.lengths.start() != self.lengths.end()
    }

    pub fn mean_list(&self) -> f64 {
        self.candidates / self.lookups
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Planner<'a> {
    pub members: &'a Corpus,
    /// `None` when the probes are not known yet.
    pub probes: Option<&'a Corpus>,
    /// In a self-join, a string only probes those before it.
    pub self_join: bool,
    pub signer: &'a Signer,
    pub threshold: &'a Threshold,
    pub tuning: &'a Tuning,
}

impl Planner<'_> {
    /// The bands of all `members`, from short to long.
    pub fn bands<'a>(&self, members: &'a [u32], probes: &'a [u32]) -> Vec<Band<'a>> {
        let mut proposed = Vec::new();
        let mut rest = &self.members.classes[..];
        while let Some(first) = rest.first() {
            let longest = first.len + self.extra_lengths(first.len);
            let (band, later) = rest.split_at(rest.partition_point(|class| class.len <= longest));
            proposed.push(band);
            rest = later;
        }
        self.refine(proposed, members, probes)
    }

    fn extra_lengths(&self, shortest: usize) -> usize {
        let roomy = shortest >= MIN_WIDE_SEGMENT * (self.threshold.edits(shortest) + 1);
        match self.tuning.wide_bands {
            _ if !self.threshold.has_indels() => 0,
            Some(true) => 2 + shortest / BAND_WIDTH_DIVISOR,
            None if roomy => shortest / BAND_WIDTH_DIVISOR,
            _ => 0,
        }
    }

    fn refine<'a>(&self, proposed: Vec<&[Class]>, members: &'a [u32], probes: &'a [u32]) -> Vec<Band<'a>> {
        let refined = fork::map(proposed, |classes| {
            let lengths = classes[0].len..=classes[classes.len() - 1].len;
            let Some(band) = self.band(lengths, ids_in(members, classes), probes) else { return Vec::new() };
            if band.is_wide() && band.mean_list() > MAX_WIDE_LIST && self.tuning.wide_bands.is_none() {
                let (shorter, longer) = classes.split_at(classes.len() / 2);
                return self.refine(vec![shorter, longer], members, probes);
            }
            vec![band]
        });
        refined.into_iter().flatten().collect()
    }

    /// Cuts `members`, unless none of `probes` has a length that could match.
    pub fn band<'a>(&self, lengths: RangeInclusive<usize>, members: &'a [u32], probes: &'a [u32]) -> Option<Band<'a>> {
        let (shortest, longest) = (*lengths.start(), *lengths.end());
        let (mut nearest, mut farthest) = self.threshold.partners(lengths.clone()).into_inner();
        if self.self_join {
            nearest = shortest;
        }
        let mut probes = probes;
        if let Some(corpus) = self.probes {
            probes = ids_in(probes, corpus.classes_with(nearest..=farthest));
            farthest = corpus.string(*probes.last()?).len;
        }
        let edits = self.threshold.edits(farthest.max(longest));
        let everyone = members.len() as f64;
        let mut band = Band {
            members,
            probes,
            lengths,
            edits,
            cuts: Cuts::none(),
            fitted: false,
            lookups: 1.0,
            candidates: everyone,
        };
        if shortest <= edits {
            return Some(band);
        }

        let weights = self.lookups_per_segment(edits);
        let lookups: f64 = weights.iter().sum();
        let forced = self.tuning.fitted_cuts.is_some();
        let few = if self.signer.tells_apart(edits) { lookups * SCANS_PER_LOOKUP } else { 2.0 };
        if everyone <= few && !forced {
            return Some(band);
        }
        let sample = Sample::new(self.members, members, shortest, &weights);
        let mut cuts = Cuts::even(0..shortest, edits + 1);
        let mut candidates = sample.candidates(&cuts);
        let probing = if self.probes.is_some() { probes.len() } else { members.len() };
        let pays = candidates * probing as f64 > CANDIDATES_PER_FITTED_SYMBOL * sample.symbols() as f64;
        let mut fitted = false;
        // A wide band this crowded is about to be halved anyway.
        let hopeless = band.is_wide() && candidates > 16.0 * MAX_WIDE_LIST * lookups;
        if self.tuning.fitted_cuts.unwrap_or(pays && !hopeless) {
            (cuts, fitted) = (sample.fit(), true);
            candidates = sample.candidates(&cuts);
        }
        if band.is_wide() && !hopeless {
            let anchored = cuts.anchored(shortest);
            let more = sample.candidates(&anchored);
            let cost = |candidates: f64| lookups * SCANS_PER_LOOKUP + candidates;
            if self.tuning.anchored_cuts.unwrap_or(ANCHORED_LOOKUPS * cost(more) < cost(candidates)) {
                (cuts, candidates) = (anchored, more);
            }
        }
        if candidates < everyone || forced {
            band = Band { cuts, fitted, lookups, candidates, ..band };
        }
        Some(band)
    }

    /// The multi-match selection's substrings for each segment, averaged over differences in length.
    fn lookups_per_segment(&self, k: usize) -> Vec<f64> {
        let shifted = |i: usize| (2 * i + 1) as f64 * (2 * (k - i) + 1) as f64 / (2 * k + 1) as f64;
        (0..=k).map(|i| if self.threshold.has_indels() { shifted(i) } else { 1.0 }).collect()
    }
}
