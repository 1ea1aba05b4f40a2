//! Finds whether packed values are one edit apart, and where.
//!
//! The probe is as long as the member, or one symbol *shorter*. Their
//! *place* is the first position at which they differ, or the member's last if there is none. They
//! are within one edit if all that follows the place agrees, counted from the end:
//!
//! ```text
//!               before   window     after
//!   member      A C      G [T] A    C C        the place is in brackets
//!   probe       A C      G     A    C C
//! ```
//!
//! So two values whose place lies in a [`Window`] agree outside that window, and can be brought together
//! by a hash of that part. Each pair has one place, so windows that do not overlap never repeat a pair.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use crate::base::ones;

/// This many values are compared at once.
const LANES: usize = 16;

/// Some neighbouring places, in members of one length.
#[derive(Clone)]
pub(crate) struct Window {
    /// The bits of a symbol.
    bits: u32,
    last_place: u32,
    places: Range<u32>,
    /// The bits of a member before the window, and after it.
    before: u128,
    after: u128,
}

/// A value, lined up with the members both at its start and at its end.
#[derive(Clone, Copy)]
pub(crate) struct Aligned {
    at_start: u128,
    at_end: u128,
}

/// What a vector lane holds of a value: 32 bits from the window's start, in both alignments.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Excerpt {
    head: u32,
    tail: u32,
}

/// Some excerpts, laid out for vectors. Both words reach [`LANES`] past the last.
#[derive(Default)]
pub(crate) struct Excerpts {
    heads: Vec<u32>,
    tails: Vec<u32>,
}

impl Window {
    /// All the places of members that have `len` symbols of `bits` each.
    pub fn whole(bits: u32, len: usize) -> Self {
        let places = len.max(1) as u32;
        Window {
            bits,
            last_place: places - 1,
            places: 0..places,
            before: 0,
            after: 0,
        }
    }

    fn narrowed(&self, places: Range<u32>) -> Self {
        Window {
            before: !u128::MAX.unbounded_shl(places.start * self.bits),
            after: u128::MAX.unbounded_shl(places.end * self.bits),
            places,
            ..self.clone()
        }
    }

    /// Its two halves, unless it has only one place.
    pub fn halves(&self) -> Option<[Window; 2]> {
        let Range { start, end } = self.places;
        let middle = start.midpoint(end);
        (middle > start).then(|| [start..middle, middle..end].map(|half| self.narrowed(half)))
    }

    /// Whether an [`Excerpt`] holds all of the window, and so lets through little but matches.
    pub fn fits_in_excerpt(&self) -> bool {
        self.places.len() as u32 * self.bits <= u32::BITS
    }

    #[inline(always)]
    pub fn align(&self, symbols: u128, is_shorter: bool) -> Aligned {
        let shift = if is_shorter { self.bits } else { 0 };
        Aligned {
            at_start: symbols,
            at_end: symbols << (shift % 8),
        }
    }

    /// A hash of all that lies outside the window.
    #[inline(always)]
    pub fn key(&self, value: Aligned) -> u64 {
        let outside = value.at_start & self.before | value.at_end & self.after;
        let high = ((outside >> 64) as u64)
            .wrapping_mul(0xD6E8_FEB8_6659_FD93)
            .rotate_left(32);
        let mixed = u128::from(outside as u64 ^ high) * 0x9E37_79B9_7F4A_7C15;
        (mixed as u64 ^ (mixed >> 64) as u64).wrapping_mul(0xBF58_476D_1CE4_E5B9)
    }

    /// Equal keys cancel when two excerpts are compared, and unequal ones make them differ all over.
    #[inline(always)]
    pub fn excerpt(&self, value: Aligned, key: u32) -> Excerpt {
        let start = self.places.start * self.bits;
        Excerpt {
            head: (value.at_start >> start) as u32 ^ key,
            tail: (value.at_end >> start >> (self.bits % 8)) as u32 ^ key,
        }
    }

    /// The distance of a probe and a member, if it is at most 1 and their place is in the window.
    #[inline(always)]
    pub fn distance(&self, probe: u128, member: u128, is_shorter: bool) -> Option<u32> {
        let place = ((probe ^ member).trailing_zeros() / self.bits).min(self.last_place);
        let at_end = self.align(probe, is_shorter).at_end;
        let later_differences = (at_end ^ member).unbounded_shr((place + 1) * self.bits);
        let is_edited = is_shorter || probe != member;
        (self.places.contains(&place) && later_differences == 0).then_some(is_edited.into())
    }
}

impl Excerpts {
    #[inline(always)]
    pub fn fill(&mut self, excerpts: impl ExactSizeIterator<Item = Excerpt>) {
        let room = excerpts.len() + LANES;
        if self.heads.len() < room {
            self.heads = vec![0; room];
            self.tails = vec![0; room];
        }
        for ((head, tail), excerpt) in self.heads.iter_mut().zip(&mut self.tails).zip(excerpts) {
            *head = excerpt.head;
            *tail = excerpt.tail;
        }
    }

    /// Calls `passed` with each position in `list` whose excerpt may be one edit from `probe`: its tail agrees
    /// from the first bit on in which its head does not.
    #[inline(always)]
    pub fn scan<S: Simd>(
        &self,
        simd: S,
        probe: Excerpt,
        list: Range<usize>,
        mut passed: impl FnMut(usize),
    ) {
        let mut start = list.start;
        // An empty list is compared too, because a branch for it could not be predicted.
        loop {
            let head = u32x16::from_slice(simd, &self.heads[start..start + LANES]) ^ probe.head;
            let tail = u32x16::from_slice(simd, &self.tails[start..start + LANES]) ^ probe.tail;
            let from_first_difference = head | (u32x16::splat(simd, 0) - head);
            let is_close = (tail & from_first_difference).simd_eq(0);
            if is_close.any_true() {
                for lane in ones(is_close.to_bitmask()) {
                    if start + lane < list.end {
                        passed(start + lane);
                    }
                }
            }
            start += LANES;
            if start >= list.end {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::vectorized;
    use crate::rules::Metric;
    use crate::verify::naive::{distance, levels};

    fn narrowest(window: Window) -> Vec<Window> {
        window.halves().map_or(vec![window], |halves| {
            halves.into_iter().flat_map(narrowest).collect()
        })
    }

    #[test]
    fn a_pair_within_one_edit_is_found_in_exactly_one_window() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let bits = random.u32(2..=7);
            let len = random.usize(1..=128 / bits as usize);
            let symbols = random.choice([2, 1 << bits]).unwrap();
            let longer: Vec<u16> = (0..len).map(|_| random.u16(..symbols)).collect();
            let mut shorter = longer.clone();
            for _ in 0..random.usize(..3) {
                shorter[random.usize(..len)] = random.u16(..symbols);
            }
            if random.bool() {
                shorter.remove(random.usize(..len));
            }
            let expected = Some(distance(Metric::Levenshtein, &shorter, &longer) as u32)
                .filter(|&edits| edits <= 1);
            let whole = Window::whole(bits, len);
            let is_shorter = shorter.len() < len;
            let [shorter, longer] = [shorter, longer].map(|codes| {
                codes
                    .iter()
                    .rfold(0, |all, &code| all << bits | u128::from(code))
            });
            for level in levels() {
                let mut found = Vec::new();
                for window in narrowest(whole.clone()) {
                    let [probe, member] = [
                        window.align(shorter, is_shorter),
                        window.align(longer, false),
                    ]
                    .map(|value| window.excerpt(value, window.key(value) as u32));
                    let mut members = Excerpts::default();
                    members.fill(std::iter::once(member));
                    vectorized!(level, simd => members.scan(simd, probe, 0..1, |_| found.extend(window.distance(shorter, longer, is_shorter))));
                }
                assert_eq!(
                    found,
                    Vec::from_iter(expected),
                    "{bits}, {shorter:x}, {longer:x}"
                );
            }
        }
    }
}
