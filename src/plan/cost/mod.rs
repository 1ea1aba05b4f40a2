//! The cost model. Every choice of plan is made from these estimates, and none of them can change a result.
//!
//! Costs are rough processor cycles with AVX2. Each constant names, in brackets, the workload of
//! `BENCHMARKS.md` that set it.

mod segments;
mod tiles;

pub(super) use segments::{
    MAX_WIDE_LIST, Meetings, anchoring_pays, fitting_pays, is_about_to_be_halved, may_beat_tiles,
};
pub(super) use tiles::VoteRates;

use super::Planner;

/// About a millisecond. Longer tasks cost less to fork, and leave threads idle at the end of a phase.
pub(crate) const TASK_CYCLES: f64 = 3e6;
/// A band spans this fraction of its shortest length. Wider bands need fewer lookups and trials, but
/// leave more of their longer strings outside every segment [citations, k = 8].
const BAND_WIDTH_DIVISOR: usize = 5;
/// A guess is trusted without a trial if it wins by this factor [v4, k = 7].
const GUESS_ERROR: f64 = 4.0;
/// Trials may take this share of the work that they choose for [samples of titles].
const TRIAL_SHARE: f64 = 0.1;
/// The share of unrelated strings that even a strict signature lets through [names, k = 3].
const SIGNATURE_PASS_RATE: f64 = 0.02;
/// What a pair costs on its way to the result [cjk, k = 1].
const PAIR_CYCLES: f64 = 12.0;
/// A kept index may take this much for each string, and this much more for each symbol.
const KEPT_BYTES_PER_STRING: usize = 256;
const KEPT_BYTES_PER_SYMBOL: usize = 8;
/// A search for nearest matches just finds all pairs if that costs this little for each string [names, k = 2].
const CHEAP_CYCLES_PER_STRING: f64 = 3000.0;
/// A smaller limit is tried if it costs less than it is likely to save, or less than this share of
/// finishing without it [nearest titles, where little is saved].
const RAISED_LIMIT_SHARE: f64 = 1.0 / 16.0;
/// The rows that a limit settles are those that would have cost the least to finish [nearest names].
const SAVING_DISCOUNT: f64 = 0.5;
/// Below this much for each string, planning a join both ways round costs more than it could save.
const TURNING_CYCLES_PER_STRING: f64 = 200.0;

/// The longest length in a band that starts at `shortest`.
pub(super) fn band_end(shortest: usize) -> usize {
    shortest + shortest / BAND_WIDTH_DIVISOR
}

pub(super) fn is_clearly_less(guess: f64, other: f64) -> bool {
    GUESS_ERROR * guess < other
}

pub(super) fn trial_pays(trial_cycles: f64, at_stake: f64) -> bool {
    trial_cycles < TRIAL_SHARE * at_stake
}

/// Whether a search of `strings` costs too little to be worth narrowing.
pub(crate) fn is_cheap(cycles: f64, strings: usize) -> bool {
    cycles <= CHEAP_CYCLES_PER_STRING * strings as f64
}

/// Whether to plan a two-set join with its larger side indexed too. Indexing grows as k, and lookups as k².
pub(crate) fn turning_may_pay(cycles: f64, smaller: usize, larger: usize) -> bool {
    larger > 3 * smaller && cycles > 10.0 * TASK_CYCLES + TURNING_CYCLES_PER_STRING * larger as f64
}

/// The edits within which a row of about `scale` probably has its match, if it has none within `settled`
/// [nearest names and titles].
pub(super) fn likely_edits(settled: usize, scale: usize) -> usize {
    (settled + settled / 3 + 1).max(2 * scale / 5)
}

/// Whether to search at a smaller limit first, which is likely to lower the cost of finishing by `saved`.
pub(crate) fn smaller_limit_pays(cycles: f64, finishing: f64, saved: f64) -> bool {
    cycles < (SAVING_DISCOUNT * saved).max(RAISED_LIMIT_SHARE * finishing)
}

/// The limit after `limit`. It grows faster if the last one settled hardly any rows [nearest titles].
pub(crate) fn raised_limit(limit: usize, settled_share: f64) -> usize {
    limit
        + (if settled_share < 0.03 {
            limit
        } else {
            limit / 3
        })
        .max(1)
}

impl Planner<'_> {
    /// The share of strings of `len` symbols that a signature lets through. It rises from none to all as the
    /// tolerance passes the usual difference.
    fn guessed_pass_rate(&self, len: usize, k: usize) -> f64 {
        let ratio = self.signer.tolerance(k) as f64 / self.signer.usual_difference(len).max(1.0);
        (2.0 * ratio - 1.0)
            .clamp(0.0, 1.0)
            .powi(2)
            .max(SIGNATURE_PASS_RATE)
    }

    /// What the matches cost for each pair that is compared. At such limits most pairs match.
    fn match_cycles(&self, len: usize, k: usize) -> f64 {
        if 4 * k >= 3 * self.threshold.metric.scale(len, len) {
            PAIR_CYCLES
        } else {
            0.0
        }
    }

    /// The memory that a string of `len` symbols may take in indices or planes, if they are kept.
    pub(super) fn kept_bytes(&self, len: usize) -> Option<usize> {
        self.is_kept
            .then_some(KEPT_BYTES_PER_STRING + KEPT_BYTES_PER_SYMBOL * len)
    }
}
