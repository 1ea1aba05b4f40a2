use crate::corpus::Coded;

#[inline(always)]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243F_6A88_85A3_08D3) * u128::from(b ^ 0x9E37_79B9_7F4A_7C15);
    product as u64 ^ (product >> 64) as u64
}

/// Hashes the substrings of one length. Equal keys do not prove equal substrings, so whoever
/// reports a pair compares the substrings themselves.
#[derive(Clone, Copy)]
pub(crate) struct Keys {
    bytes: usize,
    short_mask: u64,
}

impl Keys {
    #[inline(always)]
    pub fn new(len: usize, width: u32) -> Self {
        let bytes = len << width;
        Keys { bytes, short_mask: if bytes < 8 { (1 << (8 * bytes)) - 1 } else { u64::MAX } }
    }

    #[inline(always)]
    pub fn at(self, string: Coded, position: usize, block: u32) -> u32 {
        let start = position << string.width;
        let mut state = u64::from(block);
        if self.bytes > 8 {
            let mut done = 8;
            while done + 8 < self.bytes {
                state = mix(state ^ string.word(start + done), 0);
                done += 8;
            }
            state ^= string.word(start + self.bytes - 8).rotate_left(32);
        }
        let mixed = mix(string.word(start) & self.short_mask, state);
        (mixed.wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as u32
    }
}

pub(crate) fn key(string: Coded, position: usize, len: usize, block: u32) -> u32 {
    Keys::new(len, string.width).at(string, position, block)
}
