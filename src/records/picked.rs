//! Reports the pairs that were picked for each left row, with the rows that `how` asks for.

use crate::base::{Batcher, Pair, Sink};
use crate::reduce::{How, Reduction};

pub(super) struct Picked<'a> {
    join: &'a Reduction<'a>,
    batcher: Batcher<'a, Pair>,
    is_reported: Vec<bool>,
}

impl<'a> Picked<'a> {
    pub fn new(join: &'a Reduction<'a>, sink: &'a dyn Sink<Pair>) -> Self {
        Picked {
            join,
            batcher: Batcher::new(sink),
            is_reported: vec![false; join.right().rows.len()],
        }
    }

    /// Takes every left row, in order.
    pub fn report(&mut self, left: u32, pairs: impl Iterator<Item = Pair>) {
        let how = self.join.wanted.how;
        let mut is_matched = false;
        for pair in pairs {
            is_matched = true;
            self.is_reported[if self.join.is_self_join() {
                left
            } else {
                pair.right
            } as usize] = true;
            if how.has_pairs() {
                self.batcher.push(pair);
            }
        }
        if if is_matched {
            how == How::Semi
        } else {
            how.keeps_unmatched_left()
        } {
            self.batcher.push(Pair {
                left,
                right: Pair::UNMATCHED,
                distance: 0,
            });
        }
    }

    pub fn finish(mut self) {
        if self.join.wanted.how.keeps_unmatched_right() {
            for (right, _) in (0..)
                .zip(self.is_reported)
                .filter(|&(_, is_reported)| !is_reported)
            {
                self.batcher.push(Pair {
                    left: Pair::UNMATCHED,
                    right,
                    distance: 0,
                });
            }
        }
        self.batcher.flush();
    }
}
