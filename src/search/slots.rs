//! In a self-join, a member's unshifted substring is its own segment, so it needs no lookup: its
//! candidates are the members before it in its slot. This walks the index in order to meet them.

use std::ops::Range;

use fearless_simd::Simd;

use super::candidates::{Candidate, Met};
use super::unit::Unit;
use super::worker::Worker;
use crate::base::{fork, ranges, vectorized};
use crate::corpus::MAX_WORDS;
use crate::index::SegmentIndex;
use crate::verify::scan::scan;

pub(super) fn run(unit: &Unit, index: &SegmentIndex, progress: f64) {
    let engine = unit.job.engine;
    fork::map(ranges(index.members.len(), unit.task_lookups()), |places| {
        let worker = &mut *unit.job.workers.mine();
        let share = places.len() as f64 / index.members.len() as f64;
        vectorized!(engine.level, simd => walk(simd, unit, index, places, worker));
        worker.finish(unit);
        engine.halt.control.advance(progress * share);
    });
}

#[inline(always)]
fn walk<S: Simd>(simd: S, unit: &Unit, index: &SegmentIndex, places: Range<usize>, worker: &mut Worker) {
    let engine = unit.job.engine;
    let words = engine.members.corpus.words;
    let tolerance = engine.coding.signer.tolerance(engine.threshold.edits(*unit.band.lengths.end()));
    worker.counters.substrings += places.len() as u64;
    for list in index.light_lists(places.clone()) {
        for place in places.start.max(list.start + 1)..places.end.min(list.end) {
            if engine.halt.stopped() {
                return;
            }
            let mut signature = [0; MAX_WORDS];
            for (word, all) in signature.iter_mut().zip(&index.signatures).take(words) {
                *word = all[place];
            }
            worker.counters.candidates += (place - list.start) as u64;
            scan(
                simd,
                &index.signatures,
                list.start..place,
                &signature[..words],
                tolerance,
                #[inline(always)]
                |at| {
                    worker.candidates.push(Candidate {
                        member: index.members[at],
                        probe: index.members[place],
                        met: Met::AsMember,
                    });
                },
            );
            worker.verify_if_full(unit);
        }
    }
}
