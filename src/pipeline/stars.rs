//! Forms stars without finding every link. A value only has to meet the centres before it, and where
//! values come in large families, few are centres.
//!
//! The values are taken in their turns, in batches that grow. A batch is searched against the centres so
//! far, and what is left of it is joined with itself.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::encoded::{Encoded, ids, retained};
use crate::base::{Error, Link};
use crate::plan::star_batches_pay;
use crate::reduce::Stars;
use crate::rules::{Shard, Threshold};

/// The first batch has this fraction of the values, and is joined with itself in full.
const FIRST_BATCH_DIVISOR: usize = 16;
/// Each batch ends this many times further on. Smaller steps save little, and each adds two searches to the span.
const GROWTH: usize = 4;
/// The values come in families if the first batch has a link for every so many of them [titles].
const VALUES_PER_LINK: usize = 32;

impl Encoded<'_> {
    pub fn form_stars(&self, threshold: Threshold, stars: &Stars) -> Result<(), Error> {
        let all = ids(self.left(), Shard::WHOLE);
        let whole = self.round(&all, &all, threshold);
        let free_in = |turns: std::ops::Range<usize>| {
            let is_wanted = |id| {
                stars
                    .turn_if_free(self.left().row(id))
                    .is_some_and(|turn| turns.contains(&turn))
            };
            self.halt
                .control
                .phase("plan", || retained(&all, is_wanted))
        };
        let first_batch = all.len().div_ceil(FIRST_BATCH_DIVISOR);
        let mut end = match self.tuning.first_star_batch {
            Some(values) => values,
            None if star_batches_pay(whole.cycles(), all.len())
                && self.has_families(&free_in(0..first_batch), threshold)? =>
            {
                first_batch
            }
            None => return stars.take_turns(&|sink| whole.run(sink, 1.0)),
        };
        let mut start = 0;
        while start < stars.turns() {
            let batch = free_in(start..end);
            let progress = batch.len() as f64 / all.len().max(1) as f64;
            let centres = free_in(0..start);
            self.round(&batch, &centres, threshold)
                .run(&|links: &[Link]| stars.attach(links), progress / 2.0)?;

            let rest = free_in(start..end);
            stars.take_turns(&|sink| {
                self.round(&rest, &rest, threshold)
                    .run(sink, progress / 2.0)
            })?;
            self.halt
                .control
                .record(|stats| stats.counters.star_batches += 1);
            start = end;
            end *= GROWTH;
        }
        Ok(())
    }

    /// Whether some `ids` have enough links among them. Without those, batches only add their plans to the cost.
    fn has_families(&self, ids: &[u32], threshold: Threshold) -> Result<bool, Error> {
        let links = AtomicUsize::new(0);
        let count = |found: &[Link]| _ = links.fetch_add(found.len(), Relaxed);
        self.round(ids, ids, threshold).run(&count, 0.0)?;
        Ok(links.into_inner() > ids.len() / VALUES_PER_LINK)
    }
}
