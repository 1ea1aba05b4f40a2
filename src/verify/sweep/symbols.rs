//! Which row of a tile's planes belongs to each symbol.

use crate::base::ones;
use crate::corpus::Coded;

/// One-byte codes are their own slots, and two-byte codes are hashed.
const IDENTITY: usize = 1 << 16;
const SCRAMBLING: usize = 0x9E37_79B1;
/// With this many slots for each symbol, most lookups end at their first.
const SLOTS_PER_SYMBOL: usize = 8;

/// A hash table from codes to rows. Row 0 is empty, and stands for every symbol that no member has.
pub(super) struct SymbolRows {
    /// Each slot is a code and its row, or has row 0 if it is free.
    slots: Vec<[u16; 2]>,
    multiplier: usize,
    /// The distinct symbols of the members.
    pub symbols: usize,
}

impl SymbolRows {
    /// Gives each symbol of `members` a row from 1 to `most_rows`. If there are too few, they are shared.
    pub fn new<'a>(members: impl Iterator<Item = Coded<'a>>, most_rows: usize) -> Self {
        let mut members = members.peekable();
        let is_wide = members.peek().is_some_and(|member| member.width > 0);
        let mut is_used = vec![0u64; if is_wide { 1 << 16 } else { 256 } / 64];
        for member in members {
            member.for_each_code(|_, code| is_used[code / 64] |= 1 << (code % 64));
        }
        let symbols = is_used.iter().map(|word| word.count_ones() as usize).sum();
        let (slots, multiplier) = match is_wide {
            true => (
                vec![[0; 2]; usize::next_power_of_two(SLOTS_PER_SYMBOL * symbols)],
                SCRAMBLING,
            ),
            false => ((0..256).map(|code| [code, 0]).collect(), IDENTITY),
        };
        let mut rows = SymbolRows {
            slots,
            multiplier,
            symbols,
        };
        let codes = is_used
            .iter()
            .enumerate()
            .flat_map(|(at, &word)| ones(word).map(move |bit| 64 * at + bit));
        for (rank, code) in codes.enumerate() {
            let slot = rows.slot(code);
            rows.slots[slot] = [code as u16, (1 + rank % most_rows) as u16];
        }
        rows
    }

    /// The slot that has `code`, or the free one where it would go.
    #[inline(always)]
    fn slot(&self, code: usize) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = code.wrapping_mul(self.multiplier) >> 16 & mask;
        while usize::from(self.slots[slot][0]) != code && self.slots[slot][1] != 0 {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[inline(always)]
    pub fn row(&self, code: usize) -> usize {
        self.slots[self.slot(code)][1].into()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }
}
