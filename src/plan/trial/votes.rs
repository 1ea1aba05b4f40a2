//! Finds the grams for a band's votes, by letting a few probes vote on one sampled tile.
//!
//! A vote has three settings. They are improved one after the other: the length of a gram, the width
//! of a window, and the number of planes.

use super::sampling::sample;
use crate::base::{Line, fork};
use crate::corpus::Coded;
use crate::plan::bands::{CutBand, ListVotes, TiledBand, Votes};
use crate::plan::marking::marked_planes;
use crate::plan::model::trial_pays;
use crate::plan::planner::Planner;
use crate::verify::votes::{self, Grams};

/// Against a full tile, this many probes can tell one pair in 100,000 from none.
const PROBES: usize = 192;
const FEWEST_MEMBERS: usize = 64;
/// About this many settings are tried in all.
const SETTINGS: f64 = 10.0;
/// Trying one setting costs about this much for each symbol of the sample.
const SYMBOL_CYCLES: f64 = 8.0;

/// A trial for heavy lists is often in vain, so it has to cost this many times less than others.
const LIST_TRIAL_CAUTION: f64 = 2.0;

#[derive(Clone, Copy)]
struct Setting {
    /// The symbols in a gram.
    gram: usize,
    /// The places in a window.
    window: usize,
    /// The planes to aim for in all.
    planes: usize,
}

/// A setting that was tried, and what the whole band would cost with it.
struct Outcome {
    setting: Setting,
    votes: Votes,
    cycles: f64,
}

/// The sample of one band, on which every setting is tried.
struct Trial<'a> {
    planner: &'a Planner<'a>,
    band: &'a TiledBand<'a>,
    members: Vec<u32>,
    probes: Vec<u32>,
    /// The longest member or probe of the band.
    longest: usize,
    /// The most edits between any of them.
    most_edits: usize,
    /// The planes that a tile has memory for.
    most_planes: usize,
    /// Whether ballots name their rarest grams first.
    sorts_ballots: bool,
}

impl Planner<'_> {
    /// Gives the band the best grams that a few trials find, if it then costs less than it does now.
    /// There is no trial if votes could not beat the `rival` plan's cost, or if trying would cost too much.
    pub(in crate::plan) fn try_votes(&self, band: &mut TiledBand, rival: f64) {
        let (len, k) = self.typical(band.members, band.probes);
        let members = (band.members.len() / 4).clamp(FEWEST_MEMBERS, votes::MEMBERS);

        let is_promising = self.least_tiled_cycles(band) < rival
            && trial_pays(trial_cycles(members, len), 3.0 * band.cycles.min(rival));
        if !self.tuning.votes.unwrap_or(is_promising) {
            return;
        }
        let longest_probe =
            self.longest_probe(*self.members.lengths_of(band.members).end(), band.probes);
        let best = Trial::new(self, band, members, len, longest_probe)
            .and_then(|trial| trial.best_outcome(len, k));
        if let Some(best) = best
            && (best.cycles < band.cycles || self.tuning.votes.is_some())
        {
            band.cycles = best.cycles;
            band.votes = Some(best.votes);
        }
    }

    /// Finds the grams for the heavy lists of one pass over `band`, by a trial on the `members` and `probes` of
    /// one of them. There is no trial unless scanning the `pairs` of all those lists would cost far more.
    pub fn try_list_votes(
        &self,
        band: &CutBand,
        pairs: f64,
        list: impl FnOnce() -> [Vec<u32>; 2],
    ) -> Option<ListVotes> {
        let len = *band.lengths.end();
        let scanning = pairs / votes::MEMBERS as f64 * self.list_cycles(band, votes::MEMBERS, 0.0);
        let is_promising = self.list_votes_may_pay(band)
            && trial_pays(
                LIST_TRIAL_CAUTION * trial_cycles(votes::MEMBERS, len),
                scanning,
            );
        if !self.tuning.list_votes.unwrap_or(is_promising) {
            return None;
        }
        let [members, probes] = list();
        let within_block = Planner {
            same_block: 1.0,
            ..*self
        };
        let list = within_block.tiled_band(&members, &probes, *self.threshold)?;
        let (_, k) = self.typical(&members, list.probes);
        let longest_probe = self.longest_probe(len, band.probes);
        let trial = Trial {
            sorts_ballots: false,
            ..Trial::new(&within_block, &list, votes::MEMBERS, len, longest_probe)?
        };
        let best = trial.best_outcome(len, k)?;

        Some(ListVotes {
            votes: best.votes,
            pass_signature: trial.signature_pass_rate(k),
        })
    }
}

/// About what it costs to try all the settings on a sample of `members` that have `len` symbols.
fn trial_cycles(members: usize, len: usize) -> f64 {
    SETTINGS * SYMBOL_CYCLES * ((members + PROBES / 4) * (len + 32)) as f64
}

impl<'a> Trial<'a> {
    /// Samples about `members` of the middle lengths. `None` if the band allows too many edits to vote on.
    fn new(
        planner: &'a Planner,
        band: &'a TiledBand,
        members: usize,
        len: usize,
        longest_probe: usize,
    ) -> Option<Self> {
        let longest_member = *planner.members.lengths_of(band.members).end();

        let most_edits = planner.threshold.up_to(longest_member, longest_probe);
        let quarter = band.members.len() / 4;
        let middle = &band.members[quarter..band.members.len() - quarter];
        let kept_planes = planner
            .kept_bytes(len)
            .map(|bytes| bytes * votes::MEMBERS / size_of::<Line>());
        (most_edits <= votes::MAX_EDITS.min(2 * longest_member)).then(|| Trial {
            planner,
            band,
            members: sample(middle, members),
            probes: sample(planner.probes_of(middle, band.probes), PROBES),
            longest: longest_member.max(longest_probe),
            most_edits,
            most_planes: kept_planes.unwrap_or(usize::MAX).min(votes::MAX_PLANES),
            sorts_ballots: true,
        })
    }

    /// For members of about `len` symbols and `k` edits. `None` if they are too short for k + 1 grams.
    fn best_outcome(&self, len: usize, k: usize) -> Option<Outcome> {
        let longest_gram = (len / (k + 1)).min(votes::MAX_GRAM_BYTES >> self.planner.members.width);
        let mut grams =
            Vec::from([4, 3, 2, 1].map(|quarters| (longest_gram * quarters).div_ceil(4)));
        grams.dedup();
        grams.retain(|&gram| gram > 0);
        let window = 2 * k;
        let planes = 64 * len.clamp(64, 1024);
        let best = self.best_of(
            None,
            grams.into_iter().map(|gram| Setting {
                gram,
                window,
                planes,
            }),
        )?;

        let setting = best.setting;
        let windows = [window / 4, window / 2, 2 * window];
        let best = self.best_of(
            Some(best),
            windows.map(|window| Setting { window, ..setting }),
        )?;

        let setting = best.setting;
        let planes = [planes / 2, 2 * planes, 4 * planes];
        self.best_of(
            Some(best),
            planes.map(|planes| Setting { planes, ..setting }),
        )
    }

    /// Tries `settings` side by side, and returns the cheapest of them and of the best so far.
    fn best_of(
        &self,
        so_far: Option<Outcome>,
        settings: impl IntoIterator<Item = Setting>,
    ) -> Option<Outcome> {
        let outcomes = fork::map(settings.into_iter().collect(), |setting| {
            let votes = self.vote(self.grams(setting));
            let cycles = self
                .planner
                .voted_cycles(&votes, self.band.members, self.band.probes);
            Outcome {
                setting,
                votes,
                cycles,
            }
        });
        so_far
            .into_iter()
            .chain(outcomes)
            .min_by(|a, b| a.cycles.total_cmp(&b.cycles))
    }

    /// The share of the sample's pairs that their signatures alone let through.
    fn signature_pass_rate(&self, k: usize) -> f64 {
        let Planner {
            members,
            probes,
            signer,
            ..
        } = *self.planner;
        let mut passed = 0;
        for &probe in &self.probes {
            let passes = |&&member: &&u32| {
                signer.allows(members.signature(member), probes.signature(probe), k)
                    && !self.planner.is_same_string(member, probe)
            };
            passed += self.members.iter().filter(passes).count();
        }
        passed as f64 / (self.probes.len() * self.members.len()).max(1) as f64
    }

    fn grams(&self, setting: Setting) -> Grams {
        let step = setting.window.max(self.longest / 64).max(2);
        let windows = 2 * self.longest / step + 1;
        let hashes = setting.planes.min(self.most_planes - 1) / windows;
        Grams {
            metric: self.planner.threshold.metric,
            len: setting.gram,
            step,
            hash_bits: hashes.max(2).ilog2(),
            longest: self.longest,
            most: 4 * self.most_edits + 64,
            rarity: Vec::new(),
        }
    }

    /// Lets the probes vote on one tile of the members, which also teaches `grams` their rarity.
    fn vote(&self, mut grams: Grams) -> Votes {
        let Planner {
            members,
            probes,
            threshold,
            signer,
            level,
            ..
        } = *self.planner;
        let strings: Vec<Coded> = self.members.iter().map(|&id| members.string(id)).collect();
        let len = strings[strings.len() / 2].len;
        let reach = threshold.farthest(len, grams.longest);
        let planes = marked_planes(&grams, &strings, reach);
        if self.sorts_ballots {
            grams.learn(&planes, strings.len());
        }

        let mut rounds = 0;
        let mut passed_vote = 0;
        let mut passed_both = 0;
        let mut scratch = Vec::new();
        let mut passed = Vec::new();
        for &id in &self.probes {
            let probe = probes.string(id);
            let k = threshold.up_to(len, probe.len);
            let mut ballot = vec![0; grams.ballot_len(probe.len)];
            grams.write_ballot(probe, &mut scratch, &mut ballot);
            rounds += votes::count(level, &planes, (&ballot, ballot.len()), k, &mut passed);
            let places = passed.drain(..).flat_map(|word| word.places());
            for &member in places.filter_map(|at| self.members.get(at)) {
                if !self.planner.is_same_string(member, id) {
                    passed_vote += 1;
                    passed_both += usize::from(signer.allows(
                        members.signature(member),
                        probes.signature(id),
                        k,
                    ));
                }
            }
        }
        let visits = self.probes.len().max(1) as f64;
        let pairs = visits * strings.len() as f64;
        Votes {
            grams,
            planes_per_visit: (rounds * votes::ROUND) as f64 / visits,
            pass_vote: f64::from(passed_vote) / pairs,
            pass_both: passed_both as f64 / pairs,
        }
    }
}
