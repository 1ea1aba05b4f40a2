//! Forms stars without finding every link. A value only has to meet the centres before it, and where
//! values come in large families, few are centres.
//!
//! The values are taken in their turns, in batches that grow. A batch is searched against the centres so
//! far, and what is left of it is joined with itself.

use super::encoded::{Encoded, ids, retained};
use crate::base::{Error, Link};
use crate::plan::star_batches_pay;
use crate::reduce::Stars;
use crate::rules::{Shard, Threshold};

/// The first batch has this fraction of the values, and is joined with itself in full.
const FIRST_BATCH_DIVISOR: usize = 16;
/// Each batch ends this many times further on. Smaller steps save little, and each adds two searches to the span.
const GROWTH: usize = 4;
/// If under 1 in this many of a batch joins a centre, more batches would only cost their plans [titles].
const FEW_TAKEN: usize = 64;

impl Encoded<'_> {
    pub fn form_stars(&self, threshold: Threshold, stars: &Stars) -> Result<(), Error> {
        let all = ids(self.left(), Shard::WHOLE);
        let whole = self.round(&all, &all, threshold);
        let mut end = match self.tuning.first_star_batch {
            Some(values) => values,
            None if star_batches_pay(whole.cycles(), all.len()) => {
                all.len().div_ceil(FIRST_BATCH_DIVISOR)
            }
            None => return stars.take_turns(&|sink| whole.run(sink, 1.0)),
        };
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
        let is_free = |id| stars.turn_if_free(self.left().row(id)).is_some();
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
            let taken = batch.len() - retained(&rest, is_free).len();
            let has_families = taken > batch.len() / FEW_TAKEN;
            start = end;
            end = if has_families {
                end * GROWTH
            } else {
                stars.turns()
            };
        }
        Ok(())
    }
}
