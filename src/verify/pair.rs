//! The distance of one pair.

use super::myers;
use crate::base::Halt;
use crate::corpus::{Coded, PADDING};
use crate::fold::Value;

/// From this many edits on, one pair can take long enough to delay a cancellation.
const SLOW_EDITS: isize = 256;

/// Roughly what diagonal transition costs on a pair that fails.
const CYCLES_PER_SQUARED_EDIT: usize = 6;

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct Measurer {
    reach: Vec<isize>,
    steps: Vec<i8>,
    decoded: [Vec<u8>; 2],
}

impl Measurer {
    /// The distance, if it is at most `k`. The lengths differ by at most `k`, or not at all
    /// without `indels`.
    #[inline(always)]
    pub fn within(&mut self, r: Coded, s: Coded, k: usize, indels: bool, halt: &Halt) -> Option<usize> {
        if !indels {
            return hamming(r, s, k);
        }
        // Diagonal transition ends early on a close pair, so it gets a share of Myers' time first.
        let affordable = (myers::cost(r.len, k) / CYCLES_PER_SQUARED_EDIT).isqrt();
        if k <= affordable {
            return transition(r, s, k, &mut self.reach, halt);
        }
        let is_close = r.len.abs_diff(s.len) <= affordable / 3;
        let close = is_close.then(|| transition(r, s, affordable / 3, &mut self.reach, halt)).flatten();
        close.or_else(|| myers::distance(r, s, k, &mut self.steps, halt))
    }

    /// The same on the real symbols, for strings that have shared codes.
    pub fn exactly_within(&mut self, values: [Value; 2], k: usize, indels: bool, halt: &Halt) -> Option<usize> {
        let mut decoded = std::mem::take(&mut self.decoded);
        for (bytes, value) in decoded.iter_mut().zip(values) {
            bytes.clear();
            value.for_each_symbol(|symbol| bytes.extend(symbol.to_le_bytes()));
            bytes.extend([0; PADDING]);
        }
        let [r, s] = decoded.each_ref().map(|bytes| Coded::new(bytes, (bytes.len() - PADDING) / 4, 2));
        let distance = self.within(r, s, k, indels, halt);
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

/// Diagonal transition (Ukkonen 1985; Landau and Vishkin 1989), in O(k² + length) for typical text.
///
/// After round e, `reach[d]` is the longest prefix of `r` that is within e edits of the prefix of
/// `s` that is d longer. Diagonals that are too far from the last cell's to return are left out.
#[inline(always)]
fn transition(r: Coded, s: Coded, k: usize, reach: &mut Vec<isize>, halt: &Halt) -> Option<usize> {
    const UNREACHED: isize = isize::MIN / 2;
    let (r_len, s_len) = (r.len as isize, s.len as isize);
    let (k, delta) = (k as isize, s_len - r_len);
    if reach.len() < 2 * k as usize + 3 {
        *reach = vec![0; 2 * k as usize + 3];
    }
    let at = |d: isize| (d + k + 1) as usize;
    reach[at(0)] = -1;
    for e in 0..=k {
        if e >= SLOW_EDITS && halt.stopped() {
            return None;
        }
        (reach[at(-e - 1)], reach[at(e + 1)]) = (UNREACHED, UNREACHED);
        let low = (-e).max(delta - (k - e)).max(-r_len);
        let high = e.min(delta + (k - e)).min(s_len);
        let row = &mut reach[at(low - 1)..=at(high + 1)];
        let mut below = row[0];
        for i in 1..row.len() - 1 {
            let d = low - 1 + i as isize;
            let limit = r_len.min(s_len - d);
            let start = (row[i].max(row[i + 1]) + 1).max(below).min(limit);
            below = row[i];
            row[i] = start + r.common(start as usize, s, (start + d) as usize, (limit - start) as usize) as isize;
        }
        if e >= delta.abs() && reach[at(delta)] == r_len {
            return Some(e as usize);
        }
    }
    None
}
