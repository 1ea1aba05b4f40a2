//! Looks up a few probes in a small index, to count what the average probe of a band meets.
//!
//! Members, probes, segments, shifts and list entries are all sampled. Each thing that is seen is
//! weighted by how many it stands for.

use super::sampling::{sample, weighted_sample};
use crate::corpus::Keys;
use crate::plan::bands::CutBand;
use crate::plan::model::{Meetings, trial_pays};
use crate::plan::planner::Planner;

const MEMBERS: usize = 512;
const PROBES: usize = 48;
const SEGMENTS: usize = 12;
const SHIFTS: usize = 16;
const LIST_ENTRIES: usize = 4;
/// A trial of that size costs about this much.
const TRIAL_CYCLES: f64 = 4e5;

/// One segment of the sampled members.
struct SampleIndex {
    segment: usize,
    keys: Keys,
    /// Each member's key and id, sorted.
    entries: Vec<(u32, u32)>,
    /// How many of the band's members each entry stands for.
    weight: f64,
}

impl SampleIndex {
    fn new(planner: &Planner, band: &CutBand, members: &[u32], segment: usize) -> Self {
        let corpus = planner.members;
        let keys = Keys::new(band.cuts.segment(segment).len(), corpus.width);
        let entry = |&id: &u32| {
            let member = corpus.string(id);
            let start = band.cuts.segment_in(segment, member.len).start;
            (keys.at(member, start, corpus.block(id)), id)
        };
        let mut entries: Vec<(u32, u32)> = members.iter().map(entry).collect();
        entries.sort_unstable();
        SampleIndex {
            segment,
            keys,
            entries,
            weight: band.members.len() as f64 / members.len() as f64,
        }
    }

    fn list(&self, key: u32) -> &[(u32, u32)] {
        let start = self.entries.partition_point(|entry| entry.0 < key);
        let end = self.entries.partition_point(|entry| entry.0 <= key);
        &self.entries[start..end]
    }
}

impl Planner<'_> {
    /// Corrects the band's cost, unless it or that of the `rival` plan is too small for this to matter.
    pub(in crate::plan) fn try_lookups(&self, band: &mut CutBand, rival: f64) {
        if !trial_pays(TRIAL_CYCLES, rival.min(4.0 * band.cycles)) {
            return;
        }
        let members = sample(band.members, MEMBERS);
        let probes = sample(band.probes, PROBES);
        let mut average = Meetings::default();
        for (segment, segments) in weighted_sample(0..band.cuts.count(), SEGMENTS) {
            let index = SampleIndex::new(self, band, &members, segment);
            let weight = segments / probes.len() as f64;
            for &probe in &probes {
                let meetings = self.look_up(band, &index, probe);
                average.lookups += weight * meetings.lookups;
                average.met += weight * meetings.met;
                average.passed += weight * meetings.passed;
            }
        }
        band.cycles = self.band_cycles(band, average);
    }

    /// What one probe would meet in the whole index of one segment.
    fn look_up(&self, band: &CutBand, index: &SampleIndex, id: u32) -> Meetings {
        let probe = self.probes.string(id);
        let mut meetings = Meetings::default();
        let Some(selected) = band.cuts.selected(
            index.segment,
            self.threshold,
            band.lengths.clone(),
            probe.len,
        ) else {
            return meetings;
        };
        meetings.lookups = (selected.plain.len() + selected.swapped.len()) as f64;
        for (position, shifts) in weighted_sample(selected.plain, SHIFTS) {
            let list = index.list(index.keys.at(probe, position, self.probes.block(id)));
            for (at, entries) in weighted_sample(0..list.len(), LIST_ENTRIES) {
                let (_, member) = list[at];
                if self.is_same_string(member, id) {
                    continue;
                }
                let met = shifts * entries * index.weight;
                meetings.met += met;
                if self.signer.allows(
                    self.members.signature(member),
                    self.probes.signature(id),
                    selected.edits,
                ) {
                    meetings.passed += met;
                }
            }
        }
        meetings
    }
}
