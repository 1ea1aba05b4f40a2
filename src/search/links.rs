//! One thread's results. Pairs of a member's id and a probe's become links of rows.

use super::context::{Orientation, Search};
use crate::base::{Counters, Pair, vectorized};
use crate::corpus::Corpus;
use crate::verify::pair::Measurer;

/// Links are handed over at this size, while they are still in the L2 cache.
const BATCH: usize = 4096;

#[derive(Default)]
pub(super) struct Links {
    pub pairs: Vec<Pair>,
    pub measurer: Measurer,
    pub counters: Counters,
}

impl Links {
    /// Gives rows to the pairs of ids from `start` on.
    #[inline(never)]
    pub fn name_by_rows(&mut self, search: &Search, start: usize) {
        let (left_rows, right_rows) = (
            &search.members.corpus.rows[..],
            &search.probes.corpus.rows[..],
        );
        for pair in &mut self.pairs[start..] {
            (pair.left, pair.right) = (
                left_rows[pair.left as usize],
                right_rows[pair.right as usize],
            );
        }
    }

    /// Makes links of the pairs from `start` on, which have a member's row and a probe's.
    #[inline(never)]
    pub fn settle(&mut self, search: &Search, start: usize) {
        vectorized!(search.level, _simd => {
            let has_inexact = search.members.corpus.has_inexact || search.probes.corpus.has_inexact;
            if has_inexact && self.pairs[start..].iter().fold(0, |all, link| all | link.left | link.right) >= Corpus::INEXACT {
                self.measure_inexact(search, start);
            }
            orient(&mut self.pairs[start..], search.orientation);
        });
        if self.pairs.len() >= BATCH {
            self.hand_over(search);
        }
    }

    /// Corrects or drops the links from `start` on that were measured on shared codes.
    fn measure_inexact(&mut self, search: &Search, start: usize) {
        let mut survives = |link: &mut Pair| {
            // A shared code never equals a symbol's own, so it takes two to go wrong.
            let both = link.left & link.right & Corpus::INEXACT != 0;
            (link.left, link.right) = (link.left & !Corpus::INEXACT, link.right & !Corpus::INEXACT);
            if both {
                let (r, s) = (
                    search.members.originals.value(link.left)?,
                    search.probes.originals.value(link.right)?,
                );
                let k = search.threshold.between(r.len(), s.len())?;
                self.counters.remeasured += 1;
                link.distance = self.measurer.exactly_within(
                    [r, s],
                    k,
                    (search.level, search.threshold.metric),
                    search.halt,
                )? as u32;
            }
            Some(())
        };
        self.pairs
            .extract_if(start.., |link| survives(link).is_none())
            .for_each(drop);
    }

    pub fn hand_over(&mut self, search: &Search) {
        if !self.pairs.is_empty() {
            search.sink.accept(&self.pairs);
            self.pairs.clear();
        }
    }

    /// Hands over what is left in `all`, and adds up their counters.
    pub fn close(all: impl IntoIterator<Item = Links>, search: &Search) -> Counters {
        let mut counters = Counters::default();
        for mut links in all {
            links.hand_over(search);
            counters += Counters {
                myers_pairs: links.measurer.myers.pairs,
                ..links.counters
            };
        }
        counters
    }
}

#[inline(always)]
fn orient(links: &mut [Pair], orientation: Orientation) {
    match orientation {
        Orientation::MembersLeft => {}
        Orientation::MembersRight => links
            .iter_mut()
            .for_each(|link| std::mem::swap(&mut link.left, &mut link.right)),
        Orientation::SelfJoin => {
            for link in links {
                *link = Pair {
                    left: link.left.min(link.right),
                    right: link.left.max(link.right),
                    ..*link
                };
            }
        }
    }
}
