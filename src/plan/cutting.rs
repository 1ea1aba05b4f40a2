//! Groups members into length bands, and chooses each band's cuts.

use super::bands::CutBand;
use super::fit::Sample;
use super::model::{self, Meetings};
use super::planner::Planner;
use crate::base::fork;
use crate::corpus::{Class, ids_in};
use crate::rules::Cuts;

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
                && band.mean_list() > model::MAX_WIDE_LIST
                && self.tuning.wide_bands.is_none()
            {
                let (shorter, longer) = classes.split_at(classes.len() / 2);
                return self.cut_bands(vec![shorter, longer], members, probes);
            }
            vec![band]
        });
        refined.into_iter().flatten().collect()
    }

    /// New cuts for a heavy list of `band`, which is `depth` partitions deep, if lookups under them cost less
    /// than visiting all the list's tiles.
    pub fn resplit<'a>(
        &self,
        band: &CutBand,
        depth: usize,
        members: &'a [u32],
        probes: &'a [u32],
    ) -> Option<CutBand<'a>> {
        if !self.resplit_may_pay(band, depth, members.len(), probes.len()) {
            return None;
        }
        let within_block = Planner {
            same_block: 1.0,
            ..*self
        };
        within_block
            .band(members, probes)
            .filter(|list| self.resplit_pays(list))
    }

    /// Cuts `members`, or leaves them in one list if that costs less. `None` if there can be no pair.
    fn band<'a>(&self, members: &'a [u32], probes: &'a [u32]) -> Option<CutBand<'a>> {
        let uncut = self.priced(self.uncut_band(members, probes)?);
        let shortest = *uncut.lengths.start();
        if shortest <= uncut.edits {
            return Some(uncut);
        }
        let lookups = self.lookups_per_segment(uncut.edits);
        let mut band = self.priced(CutBand {
            cuts: Cuts::even(0..shortest, uncut.edits + 1),
            lookups: lookups.iter().sum(),
            candidates: 0.0,
            ..uncut.clone()
        });
        // The lookups alone may already cost too much, and then no sample is needed.
        let is_forced = self.tuning.fitted_cuts.is_some();
        if uncut.cycles <= band.cycles && !is_forced {
            return Some(uncut);
        }
        self.improve_cuts(
            &mut band,
            &Sample::new(self.members, members, shortest, &lookups),
        );
        let band = self.priced(band);
        Some(if band.cycles < uncut.cycles || is_forced {
            band
        } else {
            uncut
        })
    }

    /// All the `members` in one list, which every probe meets.
    fn uncut_band<'a>(&self, members: &'a [u32], probes: &'a [u32]) -> Option<CutBand<'a>> {
        if members.is_empty() {
            return None;
        }
        let probes = self.probes_of(members, probes);
        let lengths = self.members.lengths_of(members);
        let longest = *lengths.end();
        (!probes.is_empty()).then(|| CutBand {
            members,
            probes,
            lengths,
            edits: self
                .threshold
                .up_to(longest, self.longest_probe(longest, probes)),
            cuts: Cuts::none(),
            fitted: false,
            lookups: 1.0,
            candidates: members.len() as f64 * self.same_block,
            cycles: 0.0,
        })
    }

    /// Counts the candidates of the band's even cuts, and then fits and anchors the cuts where that pays.
    fn improve_cuts(&self, band: &mut CutBand, sample: &Sample) {
        band.candidates = sample.candidates(&band.cuts);
        let will_stay = !model::is_about_to_be_halved(band);
        let fitting_pays = will_stay && model::fitting_pays(band, sample.symbols());
        if self.tuning.fitted_cuts.unwrap_or(fitting_pays) {
            band.cuts = sample.fit();
            band.fitted = true;
            band.candidates = sample.candidates(&band.cuts);
        }
        if band.is_wide() && will_stay {
            let anchored = band.cuts.anchored(*band.lengths.start());
            let candidates = sample.candidates(&anchored);
            if self
                .tuning
                .anchored_cuts
                .unwrap_or(model::anchoring_pays(band, candidates))
            {
                band.cuts = anchored;
                band.candidates = candidates;
            }
        }
    }

    fn priced<'a>(&self, band: CutBand<'a>) -> CutBand<'a> {
        CutBand {
            cycles: self.band_cycles(&band, Meetings::guessed(self, &band)),
            ..band
        }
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
