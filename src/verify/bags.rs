//! The bag filter: a probe against a vector of members, by how often each symbol occurs in them.
//!
//! Number the repeats of each symbol, so that `anna` is the set {a₁, n₁, n₂, a₂}. Each item of the probe that a
//! member lacks has to be deleted or replaced, and each symbol that the member has more has to be inserted. So
//! those together are at most k. Symbols that share a class, and items that are left out, only let more members
//! through.
//!
//! On short text this turns away most of the tiles that a search for the nearest would sweep, at a fifth of the cost.

use fearless_simd::prelude::*;

use super::votes::carry_save_add;
use crate::base::Line;
use crate::corpus::Coded;

/// Repeats are told apart up to this many, and 64 classes of symbols then make 256 items.
const REPEATS: usize = 4;
const ITEMS: usize = 256;
/// The last item is never in a bag. It fills the end of a list, and nobody lacks it.
const NO_ITEM: u8 = u8::MAX;
/// A probe lists at most this many items.
pub(crate) const MAX_ITEMS: usize = 32;
/// The planes that are added at once.
const ROUND: usize = 4;
/// The counters reach `MAX_ITEMS`.
const COUNT_BITS: usize = 5;

/// The items of one probe.
pub(crate) type Bag = [u8; MAX_ITEMS];

/// Visits the items of `string`. `classes` has a number below 64 for each one-byte code.
#[inline(always)]
fn for_each_item(string: Coded, classes: &[u8; 256], mut visit: impl FnMut(u8)) {
    let mut seen = [0; ITEMS / REPEATS];
    for &code in string.bytes() {
        let class = usize::from(classes[usize::from(code)]) % seen.len();
        let item = (class * REPEATS) as u8 + seen[class];
        if usize::from(seen[class]) < REPEATS && item != NO_ITEM {
            seen[class] += 1;
            visit(item);
        }
    }
}

/// The items of a probe of one-byte codes, as far as they fit.
pub(crate) fn bag(probe: Coded, classes: &[u8; 256]) -> Bag {
    let mut bag = [NO_ITEM; MAX_ITEMS];
    let mut places = bag.iter_mut();
    for_each_item(probe, classes, |item| {
        if let Some(place) = places.next() {
            *place = item;
        }
    });
    bag
}

/// For each item, a plane that marks the members that lack it.
pub(crate) struct BagPlanes {
    lacking: Box<[Line; ITEMS]>,
    /// The bits that stand for no member.
    absent: Line,
    len: usize,
}

impl BagPlanes {
    /// `members` have `len` one-byte codes each, and fit in one vector.
    pub fn new<'a>(
        members: impl Iterator<Item = Coded<'a>>,
        len: usize,
        classes: &[u8; 256],
    ) -> Self {
        let everyone = Line([u64::MAX; 8]);
        let mut lacking = Box::new([everyone; ITEMS]);
        let mut absent = everyone;
        lacking[usize::from(NO_ITEM)] = Line::default();
        for (at, member) in members.enumerate() {
            let others = !(1 << (at % 64));
            absent.0[at / 64] &= others;
            for_each_item(member, classes, |item| {
                lacking[usize::from(item)].0[at / 64] &= others
            });
        }
        BagPlanes {
            lacking,
            absent,
            len,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.lacking)
    }

    /// Marks the members that cannot be within `k` edits of a probe of `len` symbols, and all bits beyond them.
    /// The lengths alone must not rule the members out.
    #[inline(always)]
    pub fn rule_out<S: Simd>(&self, simd: S, bag: &Bag, len: usize, k: usize) -> S::u64s {
        let lanes = S::u64s::LEN;
        let room = k - self.len.saturating_sub(len);
        let mut out = S::u64s::from_slice(simd, &self.absent.0[..lanes]);
        if room >= MAX_ITEMS {
            return out;
        }
        // The counts start so high that one item too many carries out of their top.
        let mut counts = [S::u64s::splat(simd, 0); COUNT_BITS];
        for (bit, count) in counts.iter_mut().enumerate() {
            *count = S::u64s::splat(simd, ((!room >> bit & 1) as u64).wrapping_neg());
        }
        for round in &bag.as_chunks::<ROUND>().0[..len.min(MAX_ITEMS).div_ceil(ROUND)] {
            let mut planes = [out; ROUND];
            for (plane, &item) in planes.iter_mut().zip(round) {
                *plane = S::u64s::from_slice(simd, &self.lacking[usize::from(item)].0[..lanes]);
            }
            let first = carry_save_add(&mut counts[0], planes[0], planes[1]);
            let second = carry_save_add(&mut counts[0], planes[2], planes[3]);
            let mut carry = carry_save_add(&mut counts[1], first, second);
            for count in &mut counts[2..] {
                let sum = *count ^ carry;
                carry &= *count;
                *count = sum;
            }
            out |= carry;
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::vectorized;
    use crate::verify::naive::{Text, Writer, levels};

    #[test]
    fn rules_out_strangers_and_no_match() {
        let classes = std::array::from_fn(|code| (63 - code % 20) as u8);
        let mut ruled_out = 0;
        for mut writer in (0..1200)
            .map(Writer::new)
            .filter(|writer| writer.width == 0)
        {
            let len = writer.random.usize(..45);
            let k = writer.random.usize(..=len.min(34));
            let stem = writer.fresh(len);
            let probe = writer.edited(&stem, k / 2, None);
            let members: Vec<Text> = (0..writer.random.usize(1..=70))
                .map(|_| writer.edited(&stem, 4 * k + 1, Some(len)))
                .collect();
            let planes = BagPlanes::new(members.iter().map(Text::coded), len, &classes);
            let bag = bag(probe.coded(), &classes);
            for level in levels() {
                let out = vectorized!(level, simd => planes.rule_out(simd, &bag, probe.symbols.len(), k).as_slice().to_vec());
                for at in 0..64 * level.words() {
                    let is_out = out[at / 64] >> (at % 64) & 1 == 1;
                    match members.get(at) {
                        Some(member) if is_out => {
                            assert_eq!(
                                writer.within(member, &probe, k),
                                None,
                                "{:?}, {k}",
                                writer.metric
                            );
                            ruled_out += 1;
                        }
                        member => assert_eq!(is_out, member.is_none()),
                    }
                }
            }
        }
        assert!(ruled_out > 1000);
    }
}
