use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The places of the bits that are set in `word`, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let lowest = (word != 0).then_some(word.trailing_zeros() as usize);
            word &= word.wrapping_sub(1);
            lowest
        },
    )
}

/// Bits that fill one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Line(pub [u64; 8]);

/// A set of numbers, to which any worker may add.
pub(crate) struct Bits(Vec<AtomicU64>);

impl Bits {
    pub fn new(len: usize) -> Self {
        Bits((0..len.div_ceil(64)).map(|_| AtomicU64::new(0)).collect())
    }

    #[inline]
    pub fn get(&self, at: u32) -> bool {
        self.0[at as usize / 64].load(Relaxed) >> (at % 64) & 1 != 0
    }

    #[inline]
    pub fn set(&self, at: u32) {
        // Most bits are set many times, and reading leaves the cache line shared.
        if !self.get(at) {
            self.0[at as usize / 64].fetch_or(1 << (at % 64), Relaxed);
        }
    }
}
