//! The layout of an index, and how a key is looked up in it.

use std::ops::Range;

use crate::base::prefetch;
use crate::corpus::MAX_WORDS;

/// This many signatures follow the last member's, so that a whole vector can be read at any member.
pub(super) const SIGNATURE_PADDING: usize = crate::verify::scan::LANES;
/// A cache line holds this many signature words.
const LINE_WORDS: usize = 8;
/// The processor fetches a list ahead by itself once it is this long.
const FETCHED_WORDS: usize = 16 * LINE_WORDS;

/// A list so long that its probes are gathered first, and then meet it together.
pub(crate) struct HeavyList {
    pub(super) key: u32,
    /// The places of its members in the index.
    pub members: Range<u32>,
}

pub(crate) struct SegmentIndex {
    /// Shifting a key right by this leaves its slot, and below that the four bits that pick its presence bit.
    pub(super) shift: u32,
    /// A bit for the next four bits of each key in the slot. This answers most misses from cache.
    pub(super) present: Vec<u16>,
    /// Where each slot's members begin, and where the last slot's end.
    pub(super) starts: Vec<u32>,
    /// The ids, slot by slot. They ascend within a heavy list, and within the rest of a slot.
    pub members: Vec<u32>,
    /// Each word of the members' signatures, in the members' order.
    pub signatures: [Vec<u64>; MAX_WORDS],
    /// The fewest members in a heavy list.
    pub(super) heavy_len: usize,
    pub heavy: Vec<HeavyList>,
    /// For a slot of `heavy_len` members or more, by `start / heavy_len`: its place in `heavy`.
    pub(super) heavy_at: Vec<u32>,
}

/// What a lookup finds.
pub(crate) enum Hit {
    /// The places of some members, which are scanned on the spot.
    Light(Range<usize>),
    /// The number of a heavy list.
    Heavy(u32),
}

pub(super) const NOT_HEAVY: u32 = u32::MAX;

impl SegmentIndex {
    #[inline(always)]
    pub fn prefetch_slot(&self, key: u32) {
        prefetch(&self.starts, (key >> self.shift) as usize / 16);
    }

    /// A bit for each of up to 64 keys. It is clear for most of those that are not in the index.
    #[inline(always)]
    pub fn may_hold(&self, keys: &[u32]) -> u64 {
        let present = &self.present[..];
        let shift = self.shift;
        let mut held = 0;
        for key in keys.iter().rev() {
            let bit = (key >> shift) as usize;
            held = 2 * held + u64::from(present[bit / 16] >> (bit % 16) & 1);
        }
        held
    }

    #[inline(always)]
    pub fn slot(&self, key: u32) -> Range<usize> {
        let slot = (key >> self.shift) as usize / 16;
        self.starts[slot] as usize..self.starts[slot + 1] as usize
    }

    /// Narrows the key's `slot` to its heavy list, or to the members outside that list.
    #[inline(always)]
    pub fn resolve(&self, key: u32, slot: Range<usize>) -> Hit {
        match self.heavy_in(&slot) {
            Some((place, list)) if list.key == key => Hit::Heavy(place),
            Some((_, list)) => Hit::Light(list.members.end as usize..slot.end),
            None => Hit::Light(slot),
        }
    }

    pub fn members_of(&self, list: &HeavyList) -> &[u32] {
        &self.members[list.members.start as usize..list.members.end as usize]
    }

    /// A slot's heavy list, and its place in `heavy`.
    #[inline(always)]
    fn heavy_in(&self, slot: &Range<usize>) -> Option<(u32, &HeavyList)> {
        if slot.end - slot.start < self.heavy_len {
            return None;
        }
        let place = self.heavy_at[slot.start >> self.heavy_len.trailing_zeros()];
        Some((place, self.heavy.get(place as usize)?))
    }

    /// Fetches a slot's signatures, or only their ends if it may have a heavy list or is very long.
    #[inline(always)]
    pub fn prefetch(&self, slot: &Range<usize>) {
        for word in self.signatures.iter().take_while(|word| !word.is_empty()) {
            prefetch(word, slot.start);
            prefetch(word, slot.start + LINE_WORDS);
            prefetch(word, slot.end);
            if (2 * LINE_WORDS + 1..self.heavy_len.min(FETCHED_WORDS))
                .contains(&(slot.end - slot.start))
            {
                (slot.start + 2 * LINE_WORDS..slot.end)
                    .step_by(LINE_WORDS)
                    .for_each(|at| prefetch(word, at));
            }
        }
    }

    /// The slots that overlap `places` and have several members, each without its heavy list.
    #[inline(always)]
    pub fn light_lists(&self, places: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let first = self
            .starts
            .partition_point(|&start| start as usize <= places.start)
            - 1;
        let last = self
            .starts
            .partition_point(|&start| (start as usize) < places.end);
        self.starts[first..=last]
            .windows(2)
            .filter(|two| two[1] - two[0] > 1)
            .map(|two| {
                let slot = two[0] as usize..two[1] as usize;
                self.heavy_in(&slot)
                    .map_or(slot.start, |(_, list)| list.members.end as usize)
                    ..slot.end
            })
    }

    pub fn bytes(&self) -> usize {
        let signatures: usize = self
            .signatures
            .iter()
            .map(|word| size_of_val(&word[..]))
            .sum();
        let tables = size_of_val(&self.present[..]) + size_of_val(&self.starts[..]);
        let heavy = size_of_val(&self.heavy[..]) + size_of_val(&self.heavy_at[..]);
        signatures + tables + heavy + size_of_val(&self.members[..])
    }
}
