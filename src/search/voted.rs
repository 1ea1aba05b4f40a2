//! A tile whose members vote. Both tiled bands and long lists of segments are made of them.

use super::ballots::Ballots;
use super::context::Search;
use crate::base::Line;
use crate::corpus::{Class, Coded, differing};
use crate::plan::{Planner, marked_planes};
use crate::verify::votes::{self, Grams};

/// This many ballots are counted before the members that they let through are looked at.
const COUNTED_BALLOTS: usize = 256;

pub(super) struct VotePlanes(Vec<Line>);

impl VotePlanes {
    /// Marks the grams of `members` wherever one of `probes` could have them. It may fork.
    pub fn new(planner: &Planner, members: &[u32], probes: &[u32], grams: &Grams) -> Self {
        let longest = *planner.members.lengths_of(members).end();
        let k = planner
            .threshold
            .up_to(longest, planner.longest_probe(longest, probes));
        let strings: Vec<Coded> = members
            .iter()
            .map(|&id| planner.members.string(id))
            .collect();
        VotePlanes(marked_planes(grams, &strings, k))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// Calls `passed` with each of the tile's `members` and each of `probes` that both their votes and their
    /// signatures allow to be within `k` edits. The probes are all of one `class`.
    #[inline(always)]
    pub fn vote(
        &self,
        search: &Search,
        members: &[u32],
        (class, probes): (&Class, &[u32]),
        ballots: &Ballots,
        k: usize,
        mut passed: impl FnMut(u32, u32),
    ) {
        let (ballots, each) = ballots.of(probes, class.len);
        let tolerance = search.coding.signer.tolerance(k);
        let mut words = Vec::new();
        for (probes, ballots) in probes
            .chunks(COUNTED_BALLOTS)
            .zip(ballots.chunks(COUNTED_BALLOTS * each))
        {
            probes
                .iter()
                .for_each(|&probe| search.probes.corpus.prefetch_signature(probe));
            votes::count(search.level, &self.0, (ballots, each), k, &mut words);
            for word in words.drain(..) {
                let probe = probes[usize::from(word.ballot)];
                let signature = search.probes.corpus.signature(probe);
                for &member in word.places().map_while(|at| members.get(at)) {
                    if differing(search.members.corpus.signature(member), signature) <= tolerance
                        && search.pairs_up(member, probe)
                    {
                        passed(member, probe);
                    }
                }
            }
        }
    }
}
