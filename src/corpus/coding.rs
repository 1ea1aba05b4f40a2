//! Chooses the codes and the signatures of a join, from a sample of its values.

use super::alphabet::Alphabet;
use super::coded::{Coded, PADDING};
use super::signature::Signer;
use crate::base::{Tuning, fork};
use crate::fold::{Rows, Value, sample_rows};
use crate::rules::Threshold;

/// This much text is enough to rank the common symbols. Reading it is serial, so more would add to the span.
const SAMPLE_BYTES: usize = 48 << 10;
pub(crate) const SAMPLE_ROWS: usize = 2048;

/// How both sides of a join are coded and signed.
pub(crate) struct Coding {
    pub alphabet: Alphabet,
    pub signer: Signer,
}

impl Coding {
    pub fn choose(sides: &[&Rows], threshold: &Threshold, tuning: &Tuning) -> Self {
        let sample = sample_values(sides);
        let alphabet = Alphabet::choose(&sample, tuning.wide_codes);
        let width = alphabet.width();

        let mut lengths: Vec<usize> = sample.iter().map(|value| value.len()).collect();
        let mut codes = vec![0; (lengths.iter().sum::<usize>() << width) + PADDING];
        let mut places = Vec::new();
        let mut start = 0;
        for (&value, &len) in sample.iter().zip(&lengths) {
            alphabet.encode(value, &mut codes[start..][..len << width]);
            places.push((start, len));
            start += len << width;
        }
        let coded = Vec::from_iter(
            places
                .iter()
                .map(|&(start, len)| Coded::new(&codes[start..], len, width)),
        );

        lengths.sort_unstable();
        let typical = lengths.get(lengths.len() / 2).copied().unwrap_or(0);
        // At a looser limit than this, signatures turn nothing away. They are still sized for it, because a
        // search for nearest matches starts at small limits.
        let edits = threshold.edits(typical).min((typical / 3).max(4));
        Coding {
            signer: Signer::choose(&coded, threshold.metric, edits),
            alphabet,
        }
    }
}

/// Values from all over `sides`, which are the same on every run.
pub(super) fn sample_values<'a>(sides: &[&'a Rows]) -> Vec<Value<'a>> {
    let mut sample: Vec<Value> = Vec::new();
    for &side in sides {
        // Each row costs a cache miss or two, so several workers fetch them.
        let rows: Vec<usize> = sample_rows(side.len(), SAMPLE_ROWS).collect();
        let fetch = |rows: &[usize]| Vec::from_iter(rows.iter().filter_map(|&row| side.get(row)));
        sample.extend(fork::map(rows.chunks(SAMPLE_ROWS / 4).collect(), fetch).concat());
    }
    sample.retain(|value| value.bytes().len() <= SAMPLE_BYTES);
    let bytes: usize = sample.iter().map(|value| value.bytes().len()).sum();
    sample
        .into_iter()
        .step_by(1 + bytes / SAMPLE_BYTES)
        .collect()
}
