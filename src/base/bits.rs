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
