//! One segment of one band, from its index to its last pair.

use super::{Job, heavy, lookup, slots};
use crate::corpus::Coded;
use crate::index::SegmentIndex;
use crate::plan::Band;
use crate::verify::owner::Pairing;

/// The shortest list that is worth gathering its probes for. A power of two.
const HEAVY_LIST: usize = 32;
/// From this length on, signatures turn away nearly all of a list at one edit, and scanning it on
/// the spot stays the cheapest way for longer.
const SPARSE_LENGTH: usize = 12;
const SPARSE_HEAVY_LIST: usize = 256;
/// Under a millisecond of lookups, where lists are short.
const TASK_LOOKUPS: usize = 1 << 14;
/// The share of a unit's progress that passes during its lookups, if it has heavy lists.
const LOOKUP_SHARE: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub job: Job<'a>,
    pub band: &'a Band<'a>,
    pub segment: usize,
    /// The unit whose heavy list this band was made from. It must own each pair too.
    pub parent: Option<&'a Unit<'a>>,
    /// The unit's estimated share of the whole join.
    pub progress: f64,
}

impl<'a> Unit<'a> {
    /// The units of `bands`, which share `progress` by their estimated cost.
    pub fn all(job: Job<'a>, bands: &'a [Band<'a>], parent: Option<&'a Unit<'a>>, progress: f64) -> Vec<Self> {
        let mut units = Vec::new();
        for band in bands {
            for segment in 0..band.cuts.count() {
                let unit = Unit { job, band, segment, parent, progress: 0.0 };
                let cost = (band.members.len() + unit.lookups()) as f64 * (1.0 + band.mean_list() / 128.0);
                units.push(Unit { progress: cost, ..unit });
            }
        }
        let total: f64 = units.iter().map(|unit| unit.progress).sum();
        units.iter_mut().for_each(|unit| unit.progress *= progress / total);
        units
    }

    /// About how many substrings are looked up.
    fn lookups(&self) -> usize {
        let shifts = match self.job.engine.threshold.has_indels() {
            true => 1 + self.segment.min(self.band.cuts.count() - 1 - self.segment) * 3 / 2,
            false => 1,
        };
        self.band.probes.len() * shifts
    }

    /// The lookups that make a task.
    pub fn task_lookups(&self) -> usize {
        let light_list = self.heavy_len().map_or(self.band.mean_list(), |_| 0.0) as usize;
        (TASK_LOOKUPS / (1 + light_list * (1 + self.band.edits * self.band.edits / 256) / 16)).max(1)
    }

    /// About the most memory that the unit holds.
    pub fn bytes(&self) -> usize {
        let per_member = 24 + 8 * self.job.engine.members.corpus.words;
        let deferred = if self.heavy_len().is_some() { 8 * self.lookups() } else { 0 };
        self.band.members.len() * per_member + deferred
    }

    /// Whether the probes of the band's own lengths are exactly its members. In a list that is
    /// split again they are not: other strings meet that list with shifted substrings.
    pub fn members_probe(&self) -> bool {
        self.job.members_probe && self.parent.is_none()
    }

    /// Whether a pair has more to pass once it is verified: a parent unit, or a block.
    pub fn checks_ids(&self) -> bool {
        self.parent.is_some() || !self.job.engine.members.corpus.blocks.is_empty()
    }

    pub fn depth(&self) -> usize {
        self.parent.map_or(0, |parent| parent.depth() + 1)
    }

    /// Heavy lists need members of one length.
    pub fn heavy_len(&self) -> Option<usize> {
        match self.job.engine.tuning.heavy_lists {
            _ if self.band.is_wide() => None,
            Some(all) => all.then_some(1),
            None if self.band.edits <= 1 && *self.band.lengths.end() >= SPARSE_LENGTH => Some(SPARSE_HEAVY_LIST),
            None => Some(HEAVY_LIST),
        }
    }

    pub fn run(&self) {
        let engine = self.job.engine;
        if engine.halt.stopped() {
            return;
        }
        let segment = (&self.band.cuts, self.segment);
        let index = SegmentIndex::new(engine.members.corpus, self.band.members, segment, self.heavy_len(), engine.halt);
        let _held = engine.halt.control.hold_index(index.bytes());
        let lookup_share = if index.heavy.is_empty() { 1.0 } else { LOOKUP_SHARE };
        let unshifted = if self.members_probe() { self.band.members.len() as f64 / self.lookups() as f64 } else { 0.0 };
        let (light, unshifted) = (self.progress * lookup_share, unshifted.min(1.0));
        if self.members_probe() {
            slots::run(self, &index, light * unshifted);
        }
        let deferred = lookup::run(self, &index, light * (1.0 - unshifted));
        heavy::run(self, &index, &deferred, self.progress * (1.0 - lookup_share));
        if self.parent.is_none() {
            // A reader should not wait for a full batch when pairs are rare.
            self.job.workers.mine().hand_over(self.job.sink);
        }
    }

    /// `None` if strings of these lengths cannot match.
    #[inline(always)]
    pub fn pairing(&self, member_len: usize, probe_len: usize) -> Option<Pairing<'a>> {
        let threshold = self.job.engine.threshold;
        let edits = threshold.between(member_len, probe_len)?;
        Some(Pairing { cuts: &self.band.cuts, member_len, probe_len, edits, indels: threshold.has_indels() })
    }

    /// Whether this unit, and each that it was made from, has the pair's first matching segment.
    pub fn owns(&self, member: Coded, probe: Coded) -> bool {
        let is_first = |pairing: Pairing| {
            pairing.first_match(member, probe, self.segment).is_some()
                && !pairing.matches_earlier(member, probe, self.segment)
        };
        self.pairing(member.len, probe.len).is_some_and(is_first)
            && self.parent.is_none_or(|parent| parent.owns(member, probe))
    }
}
