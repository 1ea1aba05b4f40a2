//! Verifies a probe against up to 512 members of one length at once, one bit for each member.
//!
//! `plane(c, j)` marks the members that have symbol c at position j. State `A[e][d]` marks those
//! whose first j symbols are within e edits of the probe's first j + d. One more position gives
//!
//! ```text
//! A'[e][d] = A[e][d] & plane(probe[j + d], j) | A[e-1][d] | A[e-1][d+1] | A'[e-1][d-1]
//! ```
//!
//! Only states with |d| ≤ e ≤ k − |Δ − d| can lie on an alignment within k. All start full, and at
//! the end `A[e][Δ]` marks the members within e edits. So the distances are exact.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::owner::Selection;
use crate::corpus::Coded;

pub(crate) const MAX_MEMBERS: usize = 512;
pub(crate) const MAX_LEN: usize = 127;
pub(crate) const MAX_EDITS: usize = 15;
/// Up to 512 KB of planes for each thread. Members with many distinct symbols fill them before 512.
const MAX_LINES: usize = 8192;
/// Room on both sides of the probe for the diagonals that leave it.
const MARGIN: usize = MAX_EDITS + 1;
/// Positions between checks that some member is still within reach.
const CHECK_EVERY: usize = 4;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([u64; MAX_MEMBERS / 64]);

#[derive(Default)]
pub(crate) struct Planes {
    /// A row of `stride` lines for each symbol that occurs, after one empty row for the others.
    lines: Vec<Line>,
    stride: usize,
    /// Where each code's row begins.
    row_of: Vec<u16>,
    used_codes: Vec<u16>,
    len: usize,
    /// How many symbols all members share with the first, at each end.
    prefix: usize,
    suffix: usize,
}

/// For each position of a probe, where its symbol's row begins. The margins point at the empty row.
pub(crate) struct Rows([u16; 256]);

impl Rows {
    pub fn new() -> Self {
        Rows([0; 256])
    }
}

/// The members that a probe owns within the threshold, among one vector's worth.
pub(crate) struct Matches {
    pub members: [u64; MAX_MEMBERS / 64],
    /// `closer[e]` marks the members within e edits, for e from |Δ| up to the threshold.
    closer: [[u64; MAX_MEMBERS / 64]; MAX_EDITS + 1],
}

impl Matches {
    pub fn new() -> Self {
        Matches { members: Default::default(), closer: Default::default() }
    }

    /// The distance of each member of a word, by its bit.
    #[inline(always)]
    pub fn distances(&self, word: usize, edits: Range<usize>) -> impl Fn(u32) -> u32 + use<> {
        // A binary counter for each member, of the thresholds that it is also within.
        let mut digits = [0; 4];
        for members in &self.closer[edits.clone()] {
            let mut carry = members[word % 8];
            for digit in &mut digits {
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        let [ones, twos, fours, eights] = digits;
        let is_small = edits.len() < 4;
        move |bit| {
            let low = (ones >> bit & 1) + 2 * (twos >> bit & 1);
            edits.end as u32
                - (low + if is_small { 0 } else { 4 * (fours >> bit & 1) + 8 * (eights >> bit & 1) }) as u32
        }
    }
}

impl Planes {
    /// Loads as many of `members` as fit, at least one, and returns their number.
    pub fn load<'a>(&mut self, members: impl ExactSizeIterator<Item = Coded<'a>> + Clone) -> usize {
        let members = members.take(MAX_MEMBERS);
        let Some(first) = members.clone().next() else { return 0 };
        members.clone().for_each(Coded::prefetch);
        self.used_codes.drain(..).for_each(|code| self.row_of[usize::from(code)] = 0);
        self.row_of.resize(256 << (8 * first.width), 0);
        // An odd stride spreads the rows over the cache's sets.
        (self.len, self.stride) = (first.len, first.len | 1);
        self.lines.clear();
        self.lines.reserve_exact(MAX_LINES);
        self.lines.resize(self.stride, Line::default());
        (self.prefix, self.suffix) = members.clone().fold((first.len, first.len), |(prefix, suffix), other| {
            (first.common(0, other, 0, prefix), first.common_suffix(other, suffix))
        });
        let varying = self.prefix..self.prefix.max(self.len - self.suffix);
        let shared_ends = [0..varying.start, varying.end..self.len];
        shared_ends.into_iter().for_each(|end| self.mark(first, end, |line| line.0.fill(u64::MAX)));
        let mut loaded = 0;
        for member in members {
            let (word, bit) = (loaded / 64 % 8, 1 << (loaded % 64));
            self.mark(member, varying.clone(), |line| line.0[word] |= bit);
            loaded += 1;
            if self.lines.len() > MAX_LINES {
                break;
            }
        }
        loaded
    }

    /// Applies `change` to the plane of the member's symbol at each of `positions`.
    #[inline(always)]
    fn mark(&mut self, member: Coded, positions: Range<usize>, change: impl Fn(&mut Line)) {
        let symbols = member.slice(positions.clone());
        loop {
            let (row_of, lines) = (&self.row_of[..], &mut self.lines[positions.start..]);
            let mut least_row = u16::MAX;
            symbols.for_each_code(|at, code| {
                least_row = least_row.min(row_of[code]);
                change(&mut lines[usize::from(row_of[code]) + at]);
            });
            if least_row > 0 {
                return;
            }
            // New symbols are rare, so they are only noticed once they have marked the empty row.
            self.lines[positions.clone()].fill(Line::default());
            symbols.for_each_code(|_, code| {
                if self.row_of[code] == 0 {
                    self.add_row(code);
                }
            });
        }
    }

    #[cold]
    fn add_row(&mut self, code: usize) {
        self.row_of[code] = self.lines.len() as u16;
        self.used_codes.push(code as u16);
        self.lines.resize(self.lines.len() + self.stride, Line::default());
    }

    /// Points `rows` at the probe's symbols, and returns the positions that have to be compared:
    /// ends that the probe shares with every member do not change a distance.
    /// `rows` has only been used for probes of this length.
    #[inline(always)]
    pub fn aim(&self, rows: &mut Rows, first_member: Coded, probe: Coded) -> Range<usize> {
        probe.for_each_code(
            #[inline(always)]
            |at, code| rows.0[(MARGIN + at) % 256] = self.row_of[code],
        );
        let shorter = self.len.min(probe.len);
        let prefix = first_member.common(0, probe, 0, self.prefix.min(shorter));
        prefix..self.len - first_member.common_suffix(probe, self.suffix.min(shorter - prefix))
    }

    /// The members in vector `lane` whose symbol at `at` is the probe's at `at + d`.
    #[inline(always)]
    fn equal<S: Simd>(&self, simd: S, rows: &Rows, at: usize, d: isize, lane: usize) -> S::u64s {
        let row = rows.0[(MARGIN + at).wrapping_add_signed(d) % 256];
        let words = S::u64s::LEN;
        S::u64s::from_slice(simd, &self.lines[usize::from(row) + at].0[lane % (8 / words) * words..][..words])
    }

    /// Compares the aimed probe with vector `lane` of the members. Returns whether `segment`
    /// owns any pair, and if so fills `matches`.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "a struct of them would keep them out of registers")]
    pub fn compare<S: Simd>(
        &self,
        simd: S,
        rows: &Rows,
        columns: Range<usize>,
        lane: usize,
        selection: &Selection,
        owners: &Owners,
        matches: &mut Matches,
    ) -> bool {
        let (k, delta, indels) = (selection.edits, selection.delta(), selection.indels);
        // With k and Δ known to the compiler, the loops over the states unroll into registers.
        macro_rules! unrolled {
            ($($k:literal: $($delta:literal)*;)*) => {
                match (k, delta, indels) {
                    $($(($k, $delta, true) => self.sweep::<S, { $k + 3 }>(simd, rows, columns, lane, ($k, $delta, true), matches),)*)*
                    $(($k, _, false) => self.sweep::<S, { $k + 3 }>(simd, rows, columns, lane, ($k, 0, false), matches),)*
                    _ => self.sweep::<S, { MAX_EDITS + 3 }>(simd, rows, columns, lane, (k, delta, indels), matches),
                }
            };
        }
        let within = unrolled! {
            1: -1 0 1;
            2: -2 -1 0 1 2;
            3: -3 -2 -1 0 1 2 3;
            4: -4 -3 -2 -1 0 1 2 3 4;
        };
        let Some(within) = within else { return false };
        let own = self.any_equal(simd, rows, &owners.own, lane);
        let owned = within & own & !self.any_equal(simd, rows, &owners.earlier, lane);
        owned.store_slice(&mut matches.members[..S::u64s::LEN]);
        true
    }

    /// Runs the recurrence, and returns the members within k unless there are none.
    #[inline(always)]
    fn sweep<S: Simd, const SIDE: usize>(
        &self,
        simd: S,
        rows: &Rows,
        columns: Range<usize>,
        lane: usize,
        (k, delta, indels): (usize, isize, bool),
        matches: &mut Matches,
    ) -> Option<S::u64s> {
        let none = S::u64s::splat(simd, 0);
        let (lowest, highest) = if indels { (-((k as isize - delta) / 2), (k as isize + delta) / 2) } else { (0, 0) };
        let edits_on = |d: isize| d.unsigned_abs()..k + 1 - delta.abs_diff(d);
        // `A[e][d]` is `states[d - lowest + 1][e + 1]`. States that do not exist stay empty.
        let mut states = [[none; SIDE]; SIDE];
        for d in lowest..highest + 1 {
            for e in edits_on(d) {
                states[(d - lowest + 1) as usize][e + 1] = !none;
            }
        }
        let goal = (delta - lowest + 1) as usize;
        for at in columns {
            for d in lowest..highest + 1 {
                let (x, equal) = ((d - lowest + 1) as usize, self.equal(simd, rows, at, d, lane));
                for e in edits_on(d).rev() {
                    states[x][e + 1] = states[x][e + 1] & equal | states[x][e] | states[x + 1][e] | states[x - 1][e];
                }
            }
            // Distances never fall along a diagonal, so a member that has left this state is out.
            if at % CHECK_EVERY == CHECK_EVERY - 1 && states[goal][k + 1].simd_eq(0).all_true() {
                return None;
            }
        }
        for e in delta.unsigned_abs()..k {
            states[goal][e + 1].store_slice(&mut matches.closer[e][..S::u64s::LEN]);
        }
        Some(states[goal][k + 1]).filter(
            #[inline(always)]
            |within| !within.simd_eq(0).all_true(),
        )
    }

    #[inline(always)]
    fn any_equal<S: Simd>(&self, simd: S, rows: &Rows, substrings: &[(Range<usize>, isize)], lane: usize) -> S::u64s {
        let mut any = S::u64s::splat(simd, 0);
        for (segment, shift) in substrings {
            let mut all = S::u64s::splat(simd, u64::MAX);
            for at in segment.clone() {
                all &= self.equal(simd, rows, at, *shift, lane);
            }
            any |= all;
        }
        any
    }
}

/// The selected substrings of one segment and of those before it, each as a segment and a shift.
#[derive(Default)]
pub(crate) struct Owners {
    own: Vec<(Range<usize>, isize)>,
    earlier: Vec<(Range<usize>, isize)>,
}

impl Owners {
    pub fn select(&mut self, selection: &Selection, segment: usize) {
        let substrings = |i: usize| {
            let segment = selection.cuts.segment(i);
            selection.positions(i).map(move |at| (segment.clone(), at as isize - segment.start as isize))
        };
        self.own.clear();
        self.own.extend(substrings(segment));
        self.earlier.clear();
        self.earlier.extend((0..segment).flat_map(substrings));
    }
}
