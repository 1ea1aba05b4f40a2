//! The estimates that segments and tiles have in common.

use crate::plan::planner::Planner;

/// A task takes about a millisecond. Longer ones cost less to fork, but leave threads idle at the end of a phase.
pub(crate) const TASK_CYCLES: f64 = 3e6;
/// A band spans this fraction of its shortest length. Wider bands need fewer lookups and trials, but
/// leave more of their longer strings outside every segment [citations, k = 8].
const BAND_WIDTH_DIVISOR: usize = 5;
/// A guess is trusted without a trial if it wins by this factor [amplicons, k = 7].
const GUESS_ERROR: f64 = 4.0;
/// Trials may take this share of the work that they choose for [samples of titles].
const TRIAL_SHARE: f64 = 0.1;
/// Even a strict signature lets this share of unrelated strings through [names, k = 3].
const SIGNATURE_PASS_RATE: f64 = 0.02;
/// A kept index may take this much for each string, and this much more for each symbol.
const KEPT_BYTES_PER_STRING: usize = 256;
const KEPT_BYTES_PER_SYMBOL: usize = 8;

/// The longest length in a band that starts at `shortest`.
pub(in crate::plan) fn band_end(shortest: usize) -> usize {
    shortest + shortest / BAND_WIDTH_DIVISOR
}

/// Whether a guessed cost would still be the lower one if the guess were badly wrong.
pub(in crate::plan) fn is_clearly_less(guess: f64, other: f64) -> bool {
    GUESS_ERROR * guess < other
}

/// Whether a trial costs little beside the work that depends on its outcome.
pub(in crate::plan) fn trial_pays(trial_cycles: f64, at_stake: f64) -> bool {
    trial_cycles < TRIAL_SHARE * at_stake
}

impl Planner<'_> {
    /// The share of strings of `len` symbols that a signature lets through. It rises from none to all as the
    /// tolerance passes the usual difference between unrelated signatures.
    pub(super) fn guessed_pass_rate(&self, len: usize, k: usize) -> f64 {
        let ratio = self.signer.tolerance(k) as f64 / self.signer.usual_difference(len).max(1.0);
        let rise = (2.0 * ratio - 1.0).clamp(0.0, 1.0);
        (rise * rise).max(SIGNATURE_PASS_RATE)
    }

    /// What matches add to each pair that is compared. Most pairs match once k is three quarters of the
    /// length, and below that so few are assumed to that they cost nothing.
    pub(super) fn match_cycles(&self, len: usize, k: usize) -> f64 {
        match 4 * k >= 3 * self.threshold.metric.scale(len, len) {
            true => self.costs.pair,
            false => 0.0,
        }
    }

    /// The memory that a string of `len` symbols may take in indices or planes, if they are kept.
    pub(in crate::plan) fn kept_bytes(&self, len: usize) -> Option<usize> {
        self.is_kept
            .then_some(KEPT_BYTES_PER_STRING + KEPT_BYTES_PER_SYMBOL * len)
    }
}
