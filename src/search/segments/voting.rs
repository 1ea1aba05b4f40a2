//! Lets the members of a long list vote, as the tiles of a band would.
//!
//! At a loose threshold a segment such as `Street` holds a large part of all the addresses, and new cuts would
//! only find it again. Votes turn a member away for a fraction of what its signature costs to scan.

use super::candidates::{Candidate, Met};
use super::deferred::Deferred;
use super::pass::Pass;
use super::worker::Worker;
use crate::base::{PerThread, fork, vectorized};
use crate::index::SegmentIndex;
use crate::plan::ListVotes;
use crate::search::ballots::Ballots;
use crate::search::voted::VotePlanes;
use crate::verify::votes::{self, Grams};

/// The ballots of a slab of probes take about this much. Each tile's planes are made again for each slab.
const SLAB_BYTES: usize = 2 << 20;

/// One hit in this many is enough to tell how much work the heavy lists are.
const HITS_PER_SAMPLE: usize = 256;

pub(super) struct VotingList<'a> {
    /// They have one length. Both lists of ids ascend.
    pub members: &'a [u32],
    pub probes: &'a [u32],
    pub grams: &'a Grams,
}

/// Tries votes on the longest heavy list that has probes, to find the grams for all those of the pass.
pub(super) fn try_votes(
    pass: &Pass,
    index: &SegmentIndex,
    deferred: &[Deferred],
) -> Option<ListVotes> {
    let members_of = |list: usize| index.members_of(&index.heavy[list]);
    let sampled_hits = deferred
        .iter()
        .flat_map(|hits| hits.all().iter().step_by(HITS_PER_SAMPLE));
    let sampled_lists = sampled_hits.map(|&[list, _]| list as usize);
    let own_lists = if pass.members_probe {
        0..index.heavy.len()
    } else {
        0..0
    };
    let looked_up: usize = sampled_lists
        .clone()
        .map(|list| HITS_PER_SAMPLE * members_of(list).len())
        .sum();
    let own: usize = own_lists
        .clone()
        .map(|list| members_of(list).len().pow(2) / 2)
        .sum();

    let longest = sampled_lists
        .chain(own_lists)
        .max_by_key(|&list| members_of(list).len())?;
    let members_and_probes = || {
        let hits = deferred.iter().flat_map(|hits| hits.near(longest, index));
        let mut probes: Vec<u32> = hits
            .filter(|hit| hit[0] as usize == longest)
            .map(|hit| hit[1])
            .collect();
        if pass.members_probe {
            probes.extend(members_of(longest));
        }
        probes.sort_unstable();
        probes.dedup();
        [members_of(longest).to_vec(), probes]
    };
    pass.search
        .planner()
        .try_list_votes(pass.band, (looked_up + own) as f64, members_and_probes)
}

impl VotingList<'_> {
    pub fn run(&self, pass: &Pass, workers: &PerThread<Worker>, progress: f64) {
        let search = pass.search;
        let slab_probes =
            SLAB_BYTES / (size_of::<u16>() * self.grams.ballot_len(self.grams.longest));
        for slab in self
            .probes
            .chunks(slab_probes.max(1))
            .take_while(|_| !search.halt.stopped())
        {
            let ballots = Ballots::new(self.grams, search.probes.corpus, slab);
            fork::map(self.members.chunks(votes::MEMBERS).collect(), |tile| {
                let probes = search.planner().probes_of(tile, slab);
                if !probes.is_empty() && !search.halt.stopped() {
                    self.run_tile(pass, tile, probes, &ballots, workers);
                }
            });
            search
                .halt
                .control
                .advance(progress * slab.len() as f64 / self.probes.len() as f64);
        }
    }

    fn run_tile(
        &self,
        pass: &Pass,
        members: &[u32],
        probes: &[u32],
        ballots: &Ballots,
        workers: &PerThread<Worker>,
    ) {
        let search = pass.search;
        let planes = VotePlanes::new(&search.planner(), members, probes, self.grams);
        let _held = search.halt.control.hold_index(planes.bytes());
        let worker = &mut *workers.mine();
        for (class, probes) in search.probes.corpus.by_length(probes) {
            let Some(k) = search
                .threshold
                .between(*pass.band.lengths.end(), class.len)
            else {
                continue;
            };
            worker.links.counters.candidates += (members.len() * probes.len()) as u64;
            vectorized!(search.level, _simd => planes.vote(search, members, (class, probes), ballots, k, #[inline(always)] |member, probe| {
                worker.candidates.push(Candidate { member, probe, met: Met::Anywhere });
                worker.verify_if_full(pass);
            }));
        }
        worker.links.counters.voted_list_tiles += 1;
        worker.finish(pass);
    }
}
