//! Myers' bit-vector algorithm (1999), in blocks of 64 rows that each keep to the band of diagonals
//! that an alignment within k can use. It takes O(length × k / 64), whatever the distance.
//!
//! Cells outside the band are taken to be one more than their neighbours. That is never too low,
//! so a distance within k is exact.

use crate::base::Halt;
use crate::corpus::Coded;

const ROWS: usize = 64;
const SLOTS: usize = 256;

/// For each symbol of a block, the rows that have it. One-byte codes never collide.
struct Occurrences([(usize, u64); SLOTS]);

impl Occurrences {
    #[inline(always)]
    fn slot(&self, code: usize) -> usize {
        let mut slot = (code ^ code >> 8) % SLOTS;
        while (self.0[slot].0 != code) & (self.0[slot].1 != 0) {
            slot = (slot + 1) % SLOTS;
        }
        slot
    }
}

/// Roughly the cycles that [`distance`] takes at worst.
pub(super) fn cost(len: usize, k: usize) -> usize {
    len.div_ceil(ROWS).saturating_mul(5 * (k.min(len) + 2 * ROWS))
}

/// The lengths differ by at most `k`. `steps` is scratch space.
pub(super) fn distance(r: Coded, s: Coded, k: usize, steps: &mut Vec<i8>, halt: &Halt) -> Option<usize> {
    let delta = s.len as isize - r.len as isize;
    let (below, above) = ((k as isize - delta) as usize / 2, (k as isize + delta) as usize / 2);
    // Along the row above the block: the step into each column, and the distance at column `first`.
    steps.clear();
    steps.resize(s.len, 1);
    let (mut first, mut corner) = (0, 0);
    let sum = |steps: &[i8]| steps.iter().map(|&step| isize::from(step)).sum::<isize>();
    for top in (0..r.len).step_by(ROWS) {
        let bottom = r.len.min(top + ROWS);
        let mut rows = Occurrences([(0, 0); SLOTS]);
        for (row, code) in r.slice(top..bottom).codes().enumerate() {
            let slot = rows.slot(code);
            rows.0[slot] = (code, rows.0[slot].1 | 1 << row);
        }
        let columns = top.saturating_sub(below)..s.len.min(bottom + above);
        corner += sum(&steps[first..columns.start]) + (bottom - top) as isize;
        first = columns.start;

        let (last_row, steps_here) = (bottom - top - 1, &mut steps[columns.clone()]);
        let (mut up, mut down) = (u64::MAX, 0u64);
        for (step, code) in steps_here.iter_mut().zip(s.slice(columns).codes()) {
            let (rises, falls) = (u64::from(*step > 0), u64::from(*step < 0));
            let equal = rows.0[rows.slot(code)].1;
            let level = ((((equal | falls) & up).wrapping_add(up)) ^ up) | equal | falls;
            let (right_up, right_down) = (down | !(level | up), up & level);
            *step = (right_up >> last_row & 1) as i8 - (right_down >> last_row & 1) as i8;
            let (right_up, right_down) = (right_up << 1 | rises, right_down << 1 | falls);
            (up, down) = (right_down | !(equal | down | right_up), right_up & (equal | down));
        }
        // Distances never fall along the diagonal that leads to the last cell.
        let on_diagonal = bottom.checked_add_signed(delta).map_or(0, |column| corner + sum(&steps[first..column]));
        if on_diagonal > k as isize || halt.stopped() {
            return None;
        }
    }
    Some((corner + sum(&steps[first..])) as usize)
}
