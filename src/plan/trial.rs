//! Tries a plan on samples, where a guess at its cost is not good enough. How well a filter works
//! depends on how related the strings are, and no formula knows that.

use super::cost::{Meetings, VoteRates, trial_pays};
use super::{CutBand, Planner, TiledBand};
use crate::base::{fork, ones};
use crate::corpus::{Coded, Keys};
use crate::fold::sample_rows;
use crate::verify::votes::{self, Grams};

/// The members, probes, segments and shifts of a trial of lookups, and about what it costs.
const LOOKUP_MEMBERS: usize = 512;
const LOOKUP_PROBES: usize = 48;
const LOOKUP_SEGMENTS: usize = 12;
const LOOKUP_SHIFTS: usize = 16;
const LOOKUP_TRIAL_CYCLES: f64 = 4e5;
/// With a full tile, these probes can tell one pair in 100,000 from none.
const VOTE_PROBES: usize = 192;
const FEWEST_VOTE_MEMBERS: usize = 64;
/// The settings that are tried in all, and about what each costs for a symbol.
const VOTE_TRIALS: f64 = 10.0;
const VOTE_TRIAL_CYCLES: f64 = 8.0;

fn sample(ids: &[u32], wanted: usize) -> Vec<u32> {
    sample_rows(ids.len(), wanted).map(|at| ids[at]).collect()
}

/// Each of about `wanted` numbers of `range`, and how many it stands for.
fn spread(range: std::ops::Range<usize>, wanted: usize) -> impl Iterator<Item = (usize, f64)> {
    let weight = range.len() as f64 / range.len().min(wanted) as f64;
    sample_rows(range.len(), wanted).map(move |at| (range.start + at, weight))
}

impl Planner<'_> {
    fn is_same_string(&self, member: u32, probe: u32) -> bool {
        member == probe && std::ptr::eq(self.members, self.probes)
    }

    /// Corrects the band's cost, unless it or `rival` costs too little for that to matter.
    pub(super) fn try_lookups(&self, band: &mut CutBand, rival: f64) {
        if !trial_pays(LOOKUP_TRIAL_CYCLES, rival.min(4.0 * band.cycles)) {
            return;
        }
        let members = sample(band.members, LOOKUP_MEMBERS);
        let probes = sample(band.probes, LOOKUP_PROBES);
        let mut found = Meetings::default();
        let for_each_member = band.members.len() as f64 / members.len() as f64;
        for (i, for_segments) in spread(0..band.cuts.count(), LOOKUP_SEGMENTS) {
            let keys = Keys::new(band.cuts.segment(i).len(), self.members.width);
            let entry = |&id: &u32| {
                let member = self.members.string(id);
                (
                    keys.at(
                        member,
                        band.cuts.segment_in(i, member.len).start,
                        self.members.block(id),
                    ),
                    id,
                )
            };
            let mut index: Vec<(u32, u32)> = members.iter().map(entry).collect();
            index.sort_unstable();
            for &id in &probes {
                let probe = self.probes.string(id);
                let Some(selected) =
                    band.cuts
                        .selected(i, self.threshold, band.lengths.clone(), probe.len)
                else {
                    continue;
                };
                let weight = for_segments / probes.len() as f64;
                found.lookups += weight * (selected.plain.len() + selected.swapped.len()) as f64;
                for (position, for_shifts) in spread(selected.plain, LOOKUP_SHIFTS) {
                    let key = keys.at(probe, position, self.probes.block(id));
                    let list = &index[index.partition_point(|entry| entry.0 < key)
                        ..index.partition_point(|entry| entry.0 <= key)];
                    for (at, for_entries) in spread(0..list.len(), 4)
                        .filter(|&(at, _)| !self.is_same_string(list[at].1, id))
                    {
                        let met = weight * for_shifts * for_entries * for_each_member;
                        let passes = self.signer.allows(
                            self.members.signature(list[at].1),
                            self.probes.signature(id),
                            selected.edits,
                        );
                        found.met = found.met + met;
                        found.passed = found.passed + if passes { met } else { 0.0 };
                    }
                }
            }
        }
        band.cycles = self.band_cycles(band, found);
    }

    /// Gives the band the best grams that a few trials find, if votes then cost less than it does now.
    /// Makes no trial if that would cost much beside `rival`.
    pub(super) fn try_votes(&self, band: &mut TiledBand, rival: f64) {
        let (len, k) = self.typical(band.members, band.probes);
        let longest = *self.members.lengths_of(band.members).end();
        let longest_probe = self.longest_probe(longest, band.probes);
        let most_edits = self.threshold.up_to(longest, longest_probe);
        // A probe needs more than k grams.
        let longest_gram = (len / (k + 1)).min(votes::MAX_GRAM_BYTES >> self.members.width);
        let members = (band.members.len() / 4).clamp(FEWEST_VOTE_MEMBERS, votes::MEMBERS);
        let trial_cycles =
            VOTE_TRIALS * VOTE_TRIAL_CYCLES * ((members + VOTE_PROBES / 4) * (len + 32)) as f64;
        let is_promising = self.least_tiled_cycles(band) < rival
            && trial_pays(trial_cycles, 3.0 * band.cycles.min(rival));
        if longest_gram == 0
            || most_edits > votes::MAX_EDITS.min(2 * longest)
            || !self.tuning.votes.unwrap_or(is_promising)
        {
            return;
        }

        let middle =
            &band.members[band.members.len() / 4..band.members.len() - band.members.len() / 4];
        let members = sample(middle, members);
        let probes = sample(self.probes_of(middle, band.probes), VOTE_PROBES);
        let most_planes = self
            .kept_bytes(len)
            .map_or(usize::MAX, |bytes| bytes * votes::MEMBERS / 64)
            .min(votes::MAX_PLANES);
        let metric = self.threshold.metric;
        let longest = longest.max(longest_probe);
        let most = 4 * most_edits + 64;
        // A setting is the length of a gram, the places in a window, and the planes to aim for.
        let tried = |(gram, step, planes): (usize, usize, usize)| {
            let step = step.max(longest / 64).max(2);
            let hashes = (planes.min(most_planes - 1) / (2 * longest / step + 1)).max(2);
            let grams = Grams {
                metric,
                len: gram,
                step,
                hash_bits: hashes.ilog2(),
                longest,
                most,
                rarity: Vec::new(),
            };
            let votes = self.vote_rates(grams, &members, &probes);
            (
                self.voted_total(&votes, band.members, band.probes),
                (gram, step, planes),
                votes,
            )
        };
        let best_of = |settings: Vec<_>, so_far: Option<_>| {
            let all = so_far.into_iter().chain(fork::map(settings, tried));
            all.min_by(|a: &(f64, _, _), b| a.0.total_cmp(&b.0))
        };
        let mut gram_lengths = [4, 3, 2, 1]
            .map(|quarters| (longest_gram * quarters).div_ceil(4))
            .to_vec();
        gram_lengths.dedup();
        let mut best = best_of(
            gram_lengths
                .into_iter()
                .map(|gram| (gram, 2 * k, 64 * len.clamp(64, 1024)))
                .collect(),
            None,
        );
        if let Some((_, (gram, step, planes), _)) = best {
            best = best_of(
                [step / 4, step / 2, 2 * step]
                    .map(|step| (gram, step, planes))
                    .to_vec(),
                best,
            );
        }
        if let Some((_, (gram, step, planes), _)) = best {
            best = best_of(
                [planes / 2, 2 * planes, 4 * planes]
                    .map(|planes| (gram, step, planes))
                    .to_vec(),
                best,
            );
        }
        if let Some((cycles, _, votes)) =
            best.filter(|best| best.0 < band.cycles || self.tuning.votes.is_some())
        {
            band.cycles = cycles;
            band.votes = Some(votes);
        }
    }

    /// Lets `probes` vote on one tile of `members`, which also teaches `grams` their rarity.
    fn vote_rates(&self, mut grams: Grams, members: &[u32], probes: &[u32]) -> (Grams, VoteRates) {
        let strings: Vec<Coded> = members.iter().map(|&id| self.members.string(id)).collect();
        let len = strings[strings.len() / 2].len;
        let reach = self.threshold.farthest(len, grams.longest);
        let mut planes = grams.blank_planes();
        grams
            .windows(&mut planes)
            .for_each(|(window, planes)| grams.mark(window, &strings, reach, planes));
        grams.learn(&planes, members.len());
        let mut rounds = 0;
        let mut voted = 0;
        let mut signed = 0;
        let mut all = Vec::new();
        let mut passed = Vec::new();
        for &id in probes {
            let probe = self.probes.string(id);
            let k = self.threshold.up_to(len, probe.len);
            let mut ballot = vec![0; grams.ballot_len(probe.len)];
            grams.write_ballot(probe, &mut all, &mut ballot);
            rounds += votes::count(self.level, &planes, (&ballot, ballot.len()), k, &mut passed);
            let places = passed
                .drain(..)
                .flat_map(|word| ones(word.members).map(move |bit| usize::from(word.first) + bit));
            for &member in places
                .filter_map(|at| members.get(at))
                .filter(|&&member| !self.is_same_string(member, id))
            {
                voted += 1;
                signed += usize::from(self.signer.allows(
                    self.members.signature(member),
                    self.probes.signature(id),
                    k,
                ));
            }
        }
        let visits = probes.len().max(1) as f64;
        let planes = (rounds * votes::ROUND) as f64 / visits;
        let [voted, signed] =
            [voted, signed].map(|pairs: usize| pairs as f64 / (visits * members.len() as f64));
        (
            grams,
            VoteRates {
                planes,
                voted,
                signed,
            },
        )
    }
}
