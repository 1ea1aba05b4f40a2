//! The hits on heavy lists, which are put off until all the probes of each list are known.

use crate::base::Run;
use crate::index::SegmentIndex;

/// One task gathers the probes of lists with about this many members in all.
const GROUP_MEMBERS: usize = 4096;
const MAX_GROUPS: usize = 2048;

/// One task's hits on heavy lists, each a list and a probe, in groups of lists.
pub(super) struct Deferred(Run<[u32; 2]>);

/// Lists are grouped by dropping this many bits of their place.
pub(super) fn group_bits(index: &SegmentIndex) -> u32 {
    let groups = (index.members.len() / GROUP_MEMBERS).clamp(1, MAX_GROUPS);
    (index.heavy.len() / groups)
        .next_power_of_two()
        .trailing_zeros()
}

pub(super) fn groups(index: &SegmentIndex) -> usize {
    index.heavy.len().div_ceil(1 << group_bits(index))
}

impl Deferred {
    pub fn new(hits: &[[u32; 2]], index: &SegmentIndex) -> Self {
        let bits = group_bits(index);
        Deferred(Run::new(hits, groups(index), |[list, _]| {
            list as usize >> bits
        }))
    }

    pub fn all(&self) -> &[[u32; 2]] {
        &self.0.items
    }

    pub fn in_group(&self, group: usize) -> &[[u32; 2]] {
        self.0.bucket(group)
    }

    /// The hits on all the lists of the group that `list` is in.
    pub fn near(&self, list: usize, index: &SegmentIndex) -> &[[u32; 2]] {
        self.in_group(list >> group_bits(index))
    }
}

/// The ascending probes of each of a group's lists.
pub(super) fn probes_by_list(own: &[&[u32]], hits: &[&[[u32; 2]]], lists: usize) -> Vec<Vec<u32>> {
    let mut counts = vec![0; lists];
    for &[list, _] in hits.iter().copied().flatten() {
        counts[list as usize & (lists - 1)] += 1;
    }
    let mut probes: Vec<Vec<u32>> = own
        .iter()
        .zip(counts)
        .map(|(own, hits)| Vec::with_capacity(own.len() + hits))
        .collect();
    probes
        .iter_mut()
        .zip(own)
        .for_each(|(probes, own)| probes.extend_from_slice(own));
    for &[list, probe] in hits.iter().copied().flatten() {
        let list = list as usize & (lists - 1);
        let probes = &mut probes[list];
        let first_hit = own[list].len();
        // Hits come nearly in order.
        probes.push(probe);
        let hits = &mut probes[first_hit..];
        let mut at = hits.len() - 1;
        while at > 0 && hits[at - 1] > probe {
            hits.swap(at - 1, at);
            at -= 1;
        }
    }
    for probes in &mut probes {
        // This merges the two runs. A probe that has the key at several shifts visits the list once.
        probes.sort();
        probes.dedup();
    }
    probes
}
