//! What a join finds, and where it goes.

/// The most strings on one side of a join.
pub const MAX_ROWS: usize = (1 << 31) - 1;
/// The longest string, in bytes.
pub const MAX_VALUE_BYTES: usize = 64 << 20;

/// Two strings that match, by their positions from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    /// The position in the left input.
    pub left: u32,
    /// The position in the right input, or in the only one.
    pub right: u32,
    /// The exact number of edits between the two.
    pub distance: u32,
}

impl Pair {
    /// Stands for the missing side of a row that [`Join::how`](crate::Join::how) reports alone. The distance is then 0.
    pub const UNMATCHED: u32 = u32::MAX;
}

/// Takes batches from any worker. It must not fork.
pub(crate) trait Sink: Sync {
    fn accept(&self, pairs: &[Pair]);
}

impl<F: Fn(&[Pair]) + Sync> Sink for F {
    fn accept(&self, pairs: &[Pair]) {
        self(pairs);
    }
}

/// Tells a search which links a sink can still use. A row's bound never rises, and `None` means no link.
pub(crate) trait Bounds: Sync {
    /// The most edits between left row `row` and a string of `len` symbols. It may lag behind.
    fn reach(&self, row: u32, len: usize) -> Option<usize>;

    /// The most edits between `row` and any string.
    fn farthest(&self, row: u32) -> Option<usize> {
        self.reach(row, 0)
    }
}

/// Gathers single pairs into batches for a sink.
pub(crate) struct Batcher<'a> {
    pairs: Vec<Pair>,
    sink: &'a dyn Sink,
}

impl<'a> Batcher<'a> {
    const PAIRS: usize = 4096;

    pub fn new(sink: &'a dyn Sink) -> Self {
        Batcher {
            pairs: Vec::new(),
            sink,
        }
    }

    #[inline]
    pub fn push(&mut self, pair: Pair) {
        self.pairs.push(pair);
        if self.pairs.len() == Self::PAIRS {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if !self.pairs.is_empty() {
            self.sink.accept(&self.pairs);
            self.pairs.clear();
        }
    }
}
