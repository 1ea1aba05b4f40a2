//! A pass is one segment of one band.

use crate::corpus::Coded;
use crate::plan::CutBand;
use crate::search::context::Search;
use crate::verify::owner::Pairing;

/// This many lookups take under a millisecond, where lists are short.
const TASK_LOOKUPS: usize = 1 << 14;

#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub search: &'a Search<'a>,
    pub band: &'a CutBand<'a>,
    pub segment: usize,
    /// The pass whose heavy list this band was made from. It must own each pair too.
    pub parent: Option<&'a Pass<'a>>,
    /// Whether the probes of the band's own lengths are exactly its members. They are not in a shard, nor
    /// in a list that is split again: other strings meet that with shifted substrings.
    pub members_probe: bool,
    /// The pass's estimated share of the whole join.
    pub progress: f64,
}

impl<'a> Pass<'a> {
    /// The passes of `band`, which share `progress` by their lookups.
    pub fn all(
        search: &'a Search,
        band: &'a CutBand,
        parent: Option<&'a Pass<'a>>,
        progress: f64,
    ) -> Vec<Self> {
        let own_probes = search
            .probes
            .corpus
            .ids_with(band.probes, band.lengths.clone());
        let members_probe =
            search.is_self_join() && parent.is_none() && std::ptr::eq(own_probes, band.members);
        let passes = (0..band.cuts.count()).map(|segment| Pass {
            search,
            band,
            segment,
            parent,
            members_probe,
            progress,
        });
        let steps = |pass: &Pass| (band.members.len() + pass.lookups()) as f64;
        let total: f64 = passes.clone().map(|pass| steps(&pass)).sum();
        passes
            .map(|pass| Pass {
                progress: progress * steps(&pass) / total,
                ..pass
            })
            .collect()
    }

    /// About how many substrings are looked up.
    pub fn lookups(&self) -> usize {
        let shifts = match self.search.threshold.metric.has_indels() {
            true => 1 + self.segment.min(self.band.cuts.count() - 1 - self.segment) * 3 / 2,
            false => 1,
        };
        self.band.probes.len() * shifts
    }

    /// The lookups that make a task.
    pub fn task_lookups(&self) -> usize {
        let light_list = self
            .search
            .planner()
            .heavy_len(self.band)
            .map_or(self.band.mean_list(), |_| 0.0) as usize;
        (TASK_LOOKUPS / (1 + light_list * (1 + self.band.edits * self.band.edits / 256) / 16))
            .max(1)
    }

    /// About the most memory that the pass holds.
    pub fn bytes(&self) -> usize {
        let per_member = 24 + 8 * self.search.members.corpus.words;
        let deferred = if self.search.planner().heavy_len(self.band).is_some() {
            8 * self.lookups()
        } else {
            0
        };
        self.band.members.len() * per_member + deferred
    }

    /// Whether a pair has more to pass once it is verified: a parent pass, or a block.
    pub fn checks_ids(&self) -> bool {
        self.parent.is_some() || !self.search.members.corpus.blocks.is_empty()
    }

    pub fn depth(&self) -> usize {
        self.parent.map_or(0, |parent| parent.depth() + 1)
    }

    /// `None` if strings of these lengths cannot match.
    #[inline(always)]
    pub fn pairing(&self, member_len: usize, probe_len: usize) -> Option<Pairing<'a>> {
        let threshold = &self.search.threshold;
        let edits = threshold.between(member_len, probe_len)?;
        Some(Pairing {
            cuts: &self.band.cuts,
            member_len,
            probe_len,
            edits,
            metric: threshold.metric,
        })
    }

    /// Whether this pass, and each that it was made from, has the pair's first matching segment.
    pub fn owns(&self, member: Coded, probe: Coded) -> bool {
        let is_first = |pairing: Pairing| {
            pairing.first_match(member, probe, self.segment).is_some()
                && !pairing.matches_earlier(member, probe, self.segment)
        };
        self.pairing(member.len, probe.len).is_some_and(is_first)
            && self.parent.is_none_or(|parent| parent.owns(member, probe))
    }
}
