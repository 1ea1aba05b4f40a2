//! How much of each sample a page has room for.

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Room {
    /// The rows or pairs in one table, and the notes.
    pub rows: usize,
    pub columns: usize,
    /// The characters of a compared value, and of any other text.
    pub compared: usize,
    pub other: usize,
}

impl Room {
    pub const AMPLE: Room = Room {
        rows: 16,
        columns: 32,
        compared: 320,
        other: 80,
    };

    /// `None` if there is no less.
    pub fn halved(self) -> Option<Room> {
        let less = Room {
            rows: (self.rows / 2).max(1),
            columns: (self.columns / 2).max(2),
            compared: (self.compared / 2).max(20),
            other: (self.other / 2).max(10),
        };
        (less != self).then_some(less)
    }
}
