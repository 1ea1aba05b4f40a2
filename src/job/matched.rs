//! Which rows of each side are in a pair, marked by the workers as the pairs go by.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::table::{Table, counted};
use crate::{How, Pair};

struct Marks {
    words: Vec<AtomicU64>,
    rows: usize,
}

impl Marks {
    fn new(rows: usize) -> Self {
        Marks {
            words: (0..rows.div_ceil(64)).map(|_| AtomicU64::new(0)).collect(),
            rows,
        }
    }

    #[inline]
    fn has(&self, row: u32) -> bool {
        self.words[row as usize / 64].load(Relaxed) >> (row % 64) & 1 == 1
    }

    /// Most rows are met many times, and looking first keeps their word in every core's cache.
    #[inline]
    fn set(&self, row: u32) {
        if !self.has(row) {
            self.words[row as usize / 64].fetch_or(1 << (row % 64), Relaxed);
        }
    }

    fn count(&self) -> u64 {
        self.words
            .iter()
            .map(|word| u64::from(word.load(Relaxed).count_ones()))
            .sum()
    }
}

/// How many of a side's rows matched.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub matched: u64,
    pub rows: u64,
}

impl std::fmt::Display for Share {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "{} of {}",
            counted(self.matched),
            counted(self.rows)
        )
    }
}

pub struct Matched {
    how: How,
    /// In a self-join, a row is matched on either side of a pair, unless each row gets its own best.
    marks_both_halves: bool,
    /// The rows of the current piece of the left input, or of the only one.
    left: Marks,
    earlier_pieces: Share,
    /// There are none in a self-join, or if the result has no right rows.
    right: Option<Marks>,
}

impl Matched {
    pub fn new(how: How, marks_both_halves: bool) -> Self {
        Matched {
            how,
            marks_both_halves,
            left: Marks::new(0),
            earlier_pieces: Share::default(),
            right: None,
        }
    }

    /// Gets ready for the pairs of these tables, of which the left may be one more piece.
    pub fn start_piece(&mut self, tables: &[Table]) {
        self.earlier_pieces = self.left();
        self.left = Marks::new(tables[0].rows);
        if let ([_, right], false) = (tables, matches!(self.how, How::Semi | How::Anti)) {
            self.right.get_or_insert_with(|| Marks::new(right.rows));
        }
    }

    pub fn mark(&self, pairs: &[Pair]) {
        if matches!(self.how, How::Semi | How::Anti) {
            return pairs.iter().for_each(|alone| self.left.set(alone.left));
        }
        let right = self
            .right
            .as_ref()
            .or(self.marks_both_halves.then_some(&self.left));
        for pair in pairs
            .iter()
            .filter(|pair| pair.left != Pair::UNMATCHED && pair.right != Pair::UNMATCHED)
        {
            self.left.set(pair.left);
            right.inspect(|right| right.set(pair.right));
        }
    }

    pub fn left(&self) -> Share {
        let rows = self.left.rows as u64;
        // An anti-join reports the rows that are not matched.
        let matched = if self.how == How::Anti {
            rows - self.left.count()
        } else {
            self.left.count()
        };
        Share {
            matched: self.earlier_pieces.matched + matched,
            rows: self.earlier_pieces.rows + rows,
        }
    }

    pub fn right(&self) -> Option<Share> {
        self.right.as_ref().map(|marks| Share {
            matched: marks.count(),
            rows: marks.rows as u64,
        })
    }

    /// Those of the current piece.
    pub(super) fn unmatched_left(&self) -> impl Iterator<Item = u32> {
        (0..self.left.rows as u32).filter(|&row| self.left.has(row) == (self.how == How::Anti))
    }

    pub(super) fn unmatched_right(&self) -> impl Iterator<Item = u32> {
        self.right
            .iter()
            .flat_map(|marks| (0..marks.rows as u32).filter(|&row| !marks.has(row)))
    }

    /// One line for a person who has watched the join.
    pub fn summary(&self, has_right: bool) -> String {
        match self.right() {
            Some(right) => format!("matched {} left rows, and {right} right rows", self.left()),
            None if has_right => format!("matched {} left rows", self.left()),
            None => format!("matched {} rows", self.left()),
        }
    }
}
