/// What a corpus knows of a string's origin: its row in the input, and whether all its codes are exact.
#[derive(Clone, Copy, Default)]
pub(crate) struct Label(pub(super) u32);

impl Label {
    /// Rows have 31 bits, which leaves this one to mark a string that has a shared code.
    const INEXACT: u32 = 1 << 31;

    #[inline(always)]
    pub(super) fn new(row: u32, is_exact: bool) -> Self {
        Label(if is_exact { row } else { row | Self::INEXACT })
    }

    #[inline(always)]
    pub fn row(self) -> u32 {
        self.0 & !Self::INEXACT
    }

    #[inline(always)]
    pub fn is_exact(self) -> bool {
        self.0 & Self::INEXACT == 0
    }
}
