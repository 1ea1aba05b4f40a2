//! The distance of one pair.

use fearless_simd::Simd;

use super::myers::{self, Myers};
use crate::base::{Halt, Level, vectorized};
use crate::corpus::{Coded, PADDING};
use crate::fold::Value;
use crate::rules::{Metric, by_recurrence};

/// From this many edits on, one pair can take long enough to delay a cancellation.
const SLOW_EDITS: isize = 256;

/// Diagonal transition costs roughly this times k² on a pair that fails.
const CYCLES_PER_SQUARED_EDIT: usize = 6;

/// Roughly the cycles for a pair of `len` symbols that is given up after `rows` of them.
pub(crate) fn cycles(metric: Metric, rows: usize, len: usize, k: usize) -> usize {
    match metric.has_indels() {
        true => (CYCLES_PER_SQUARED_EDIT.saturating_mul(k * (k + 8)) + rows)
            .min(myers::cycles(rows, len, k)),
        false => 8 * k.min(rows) + rows / 4,
    }
}

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Measurer {
    reach: Vec<isize>,
    pub myers: Myers,
    decoded: [Vec<u8>; 2],
}

impl Measurer {
    /// The distance, if it is at most `k`. The lengths alone must not rule that out.
    #[inline]
    pub fn within(
        &mut self,
        r: Coded,
        s: Coded,
        k: usize,
        (level, metric): (Level, Metric),
        halt: &Halt,
    ) -> Option<usize> {
        debug_assert!(r.len.abs_diff(s.len) <= if metric.has_indels() { k } else { 0 });
        if !metric.has_indels() {
            return hamming(r, s, k);
        }
        let myers_cycles = myers::cycles(r.len, s.len, k);
        // Diagonal transition ends early on a close pair, so it gets a share of Myers' time first.
        let tried = match CYCLES_PER_SQUARED_EDIT.saturating_mul(k * k) <= myers_cycles {
            true => k,
            false => (myers_cycles / CYCLES_PER_SQUARED_EDIT).isqrt() / 4,
        };
        if r.len.abs_diff(s.len) <= tried {
            let found = vectorized!(level, simd => by_recurrence!(metric, METRIC => transition(simd, [r, s], tried, METRIC, &mut self.reach, halt)));
            if found.is_some() || tried == k {
                return found;
            }
        }
        self.myers.within(r, s, k, (level, metric), halt)
    }

    /// The same on the real symbols, for strings that have shared codes.
    pub fn exactly_within(
        &mut self,
        values: [Value; 2],
        k: usize,
        how: (Level, Metric),
        halt: &Halt,
    ) -> Option<usize> {
        let mut decoded = std::mem::take(&mut self.decoded);
        for (bytes, value) in decoded.iter_mut().zip(values) {
            bytes.clear();
            value.for_each_symbol(|symbol| bytes.extend(symbol.to_le_bytes()));
            bytes.extend([0; PADDING]);
        }
        let [r, s] = decoded
            .each_ref()
            .map(|bytes| Coded::new(bytes, (bytes.len() - PADDING) / 4, 2));
        let distance = self.within(r, s, k, how, halt);
        self.decoded = decoded;
        distance
    }
}

#[inline(always)]
fn hamming(r: Coded, s: Coded, k: usize) -> Option<usize> {
    let mut at = 0;
    for distance in 0..=k {
        at += r.common(at, s, at, r.len - at);
        if at == r.len {
            return Some(distance);
        }
        at += 1;
    }
    None
}

#[inline(always)]
fn is_swap(r: Coded, at: isize, s: Coded, s_at: isize) -> bool {
    let symbol = |string: Coded, at: isize| {
        string.word((at as usize) << string.width) << (64 - (8 << string.width))
    };
    (symbol(r, at) == symbol(s, s_at + 1)) & (symbol(r, at + 1) == symbol(s, s_at))
}

/// Diagonal transition (Ukkonen 1985; Landau and Vishkin 1989), in O(k² + length) for typical text.
///
/// After round e, `reach[d]` is the longest prefix of `r` that is within e edits of the prefix of
/// `s` that is d longer. Diagonals that are too far from the last cell's to return are left out.
#[inline(always)]
fn transition<S: Simd>(
    simd: S,
    [r, s]: [Coded; 2],
    k: usize,
    metric: Metric,
    reach: &mut Vec<isize>,
    halt: &Halt,
) -> Option<usize> {
    const UNREACHED: isize = isize::MIN / 2;
    let r_len = r.len as isize;
    let s_len = s.len as isize;
    let k = k as isize;
    let delta = s_len - r_len;
    if reach.len() < 2 * k as usize + 3 {
        *reach = vec![0; 2 * k as usize + 3];
    }
    let at = |d: isize| (d + k + 1) as usize;
    reach[at(0)] = -1;
    for e in 0..=k {
        if e >= SLOW_EDITS && halt.stopped() {
            return None;
        }
        reach[at(-e - 1)] = UNREACHED;
        reach[at(e + 1)] = UNREACHED;
        let low = (-e).max(delta - (k - e)).max(-r_len);
        let high = e.min(delta + (k - e)).min(s_len);
        let row = &mut reach[at(low - 1)..=at(high + 1)];
        let mut below = row[0];
        for i in 1..row.len() - 1 {
            let d = low - 1 + i as isize;
            let limit = r_len.min(s_len - d);
            let here = row[i];
            let from_below = std::mem::replace(&mut below, row[i]);
            let along = match metric {
                // A diagonal's distances are all even or all odd.
                Metric::Indel if (d + e) % 2 != 0 => continue,
                Metric::Indel if e > 0 => UNREACHED,
                Metric::Osa if here >= 0 && here + 1 < limit && is_swap(r, here, s, here + d) => {
                    here + 2
                }
                _ => here + 1,
            };
            let start = along.max(row[i + 1] + 1).max(from_below).min(limit);
            row[i] = start
                + r.common_in(
                    simd,
                    start as usize,
                    s,
                    (start + d) as usize,
                    (limit - start) as usize,
                ) as isize;
        }
        if e >= delta.abs() && reach[at(delta)] == r_len {
            return Some(e as usize);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::naive::{Writer, halt, levels};

    #[test]
    fn agrees_with_the_whole_matrix() {
        let mut measurer = Measurer::default();

        for mut writer in (0..4000).map(Writer::new) {
            let len = writer.random.usize(..90);
            let k = writer.random.usize(..14);
            let r = writer.fresh(len);
            let s = writer.edited(&r, k + 2, None);
            for level in levels().filter(|_| len.abs_diff(s.symbols.len()) <= k) {
                let found =
                    measurer.within(r.coded(), s.coded(), k, (level, writer.metric), &halt());
                assert_eq!(
                    found,
                    writer.within(&r, &s, k),
                    "{:?}, {:?}, {:?}",
                    writer.metric,
                    r.symbols,
                    s.symbols
                );
            }
        }
    }
}
