/// One of `parts` disjoint parts of a join, from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub part: u32,
    pub parts: u32,
}

impl Shard {
    pub const WHOLE: Shard = Shard { part: 0, parts: 1 };

    /// The numbers in `range` that belong to this part.
    pub fn of(self, range: std::ops::Range<usize>) -> impl ExactSizeIterator<Item = usize> {
        let parts = self.parts as usize;
        let skipped = (self.part as usize + parts - range.start % parts) % parts;
        range.skip(skipped).step_by(parts)
    }
}
