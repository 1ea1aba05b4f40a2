//! How a search and its consumer talk: links go one way, and bounds come back.

/// Takes batches of links, pairs or other items from any worker. It must not fork.
pub(crate) trait Sink<T>: Sync {
    fn accept(&self, batch: &[T]);
}

impl<T, F: Fn(&[T]) + Sync> Sink<T> for F {
    fn accept(&self, batch: &[T]) {
        self(batch);
    }
}

/// Tells a search which links a sink can still use. A row's bound never rises, and `None` means that it
/// can use no link at all.
pub(crate) trait Bounds: Sync {
    /// The most edits between left row `row` and a string of `len` symbols. The answer may be out of
    /// date, and so too high.
    fn reach(&self, row: u32, len: usize) -> Option<usize>;

    /// Writes the fewest `edits` that are [`beyond`] the reach of each of some left `rows`. The string's value has its
    /// first row at `earliest` or later, so the reach is one less if a tie would go to a row before that.
    fn beyond_reach(&self, rows: &[u32], len: usize, _earliest: u32, edits: &mut [u32]) {
        for (edits, &row) in edits.iter_mut().zip(rows) {
            *edits = beyond(self.reach(row, len));
        }
    }

    /// The most edits between `row` and any string.
    fn farthest(&self, row: u32) -> Option<usize> {
        self.reach(row, 0)
    }
}

/// The fewest edits that are beyond a `reach`.
#[inline]
pub(crate) fn beyond(reach: Option<usize>) -> u32 {
    reach.map_or(0, |edits| edits.min(u32::MAX as usize - 1) as u32 + 1)
}

/// Gathers single items into batches for a sink.
pub(crate) struct Batcher<'a, T> {
    items: Vec<T>,
    sink: &'a dyn Sink<T>,
}

impl<'a, T> Batcher<'a, T> {
    const ITEMS: usize = 4096;

    pub fn new(sink: &'a dyn Sink<T>) -> Self {
        Batcher {
            items: Vec::new(),
            sink,
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
        if self.items.len() == Self::ITEMS {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if !self.items.is_empty() {
            self.sink.accept(&self.items);
            self.items.clear();
        }
    }
}
