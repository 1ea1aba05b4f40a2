//! Groups members into length bands, and chooses each band's cuts.

use std::ops::RangeInclusive;

use super::Planner;
use super::cost::{self, Meetings};
use super::fit::Sample;
use crate::base::fork;
use crate::corpus::{Class, ids_in};
use crate::rules::Cuts;

/// Strings that share one set of cuts, and those that probe them. Both lists of ids ascend.
#[derive(Clone)]
pub(crate) struct CutBand<'a> {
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
    pub cycles: f64,
}

impl CutBand<'_> {
    pub fn is_wide(&self) -> bool {
        self.lengths.start() != self.lengths.end()
    }

    pub fn is_cut(&self) -> bool {
        !self.cuts.segment(0).is_empty()
    }

    pub fn mean_list(&self) -> f64 {
        self.candidates / self.lookups
    }
}

impl<'p> Planner<'p> {
    /// The members' lengths, in the widest bands that might pay.
    pub(super) fn proposed_bands(&self) -> impl Iterator<Item = &'p [Class]> {
        let mut rest = &self.members.classes[..];
        std::iter::from_fn(move || {
            let longest = self.widest_band(rest.first()?.len);
            rest.split_off(..rest.partition_point(|class| class.len <= longest))
        })
    }

    /// Cuts each of `proposed`, after halving those whose lists would be crowded.
    pub(super) fn cut_bands<'a>(
        &self,
        proposed: Vec<&[Class]>,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Vec<CutBand<'a>> {
        let refined = fork::map(proposed, |classes| {
            let Some(band) = self.band(ids_in(members, classes), probes) else {
                return Vec::new();
            };
            if band.is_wide()
                && band.mean_list() > cost::MAX_WIDE_LIST
                && self.tuning.wide_bands.is_none()
            {
                let (shorter, longer) = classes.split_at(classes.len() / 2);
                return self.cut_bands(vec![shorter, longer], members, probes);
            }
            vec![band]
        });
        refined.into_iter().flatten().collect()
    }

    /// Cuts `members`, or leaves them in one list if that costs less. `None` if there can be no pair.
    pub fn band<'a>(&self, members: &'a [u32], probes: &'a [u32]) -> Option<CutBand<'a>> {
        let lengths = self
            .members
            .lengths_of(Some(members).filter(|members| !members.is_empty())?);
        let probes = Some(self.probes_of(members, probes)).filter(|probes| !probes.is_empty())?;
        let (shortest, longest) = lengths.clone().into_inner();
        let edits = self
            .threshold
            .up_to(longest, self.longest_probe(longest, probes));
        let everyone = members.len() as f64 * self.same_block;
        let priced = |band: CutBand<'a>| CutBand {
            cycles: self.band_cycles(&band, Meetings::guessed(self, &band)),
            ..band
        };
        let cuts = Cuts::none();
        let candidates = everyone;
        let whole = priced(CutBand {
            members,
            probes,
            lengths,
            edits,
            cuts,
            fitted: false,
            lookups: 1.0,
            candidates,
            cycles: 0.0,
        });
        if shortest <= edits {
            return Some(whole);
        }

        let weights = self.lookups_per_segment(edits);
        let cuts = Cuts::even(0..shortest, edits + 1);
        let lookups = weights.iter().sum();
        let mut band = priced(CutBand {
            cuts,
            lookups,
            candidates: 0.0,
            ..whole.clone()
        });
        let forced = self.tuning.fitted_cuts.is_some();
        if whole.cycles <= band.cycles && !forced {
            return Some(whole);
        }
        let sample = Sample::new(self.members, members, shortest, &weights);
        band.candidates = sample.candidates(&band.cuts);
        let is_hopeless = cost::is_about_to_be_halved(&band);
        if self
            .tuning
            .fitted_cuts
            .unwrap_or(cost::fitting_pays(&band, sample.symbols()) && !is_hopeless)
        {
            band.cuts = sample.fit();
            band.fitted = true;
            band.candidates = sample.candidates(&band.cuts);
        }
        if band.is_wide() && !is_hopeless {
            let anchored = band.cuts.anchored(shortest);
            let candidates = sample.candidates(&anchored);
            if self
                .tuning
                .anchored_cuts
                .unwrap_or(cost::anchoring_pays(&band, candidates))
            {
                band.cuts = anchored;
                band.candidates = candidates;
            }
        }
        let band = priced(band);
        Some(if band.cycles < whole.cycles || forced {
            band
        } else {
            whole
        })
    }

    /// The multi-match selection's substrings for each segment, averaged over differences in length.
    fn lookups_per_segment(&self, k: usize) -> Vec<f64> {
        let shifted = |left: usize, right: usize| {
            (2 * left + 1) as f64 * (2 * right + 1) as f64 / (2 * k + 1) as f64
        };
        let lookups = |i: usize| match self.threshold.metric {
            metric if !metric.has_indels() => 1.0,
            metric if metric.has_swaps() && i > 0 => shifted(i, k - i) + shifted(i - 1, k - i),
            _ => shifted(i, k - i),
        };
        (0..=k).map(lookups).collect()
    }
}
