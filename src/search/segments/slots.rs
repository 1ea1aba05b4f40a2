//! In a self-join, a member's unshifted substring is its own segment, so it needs no lookup: its
//! candidates are the members before it in its slot. This walks the index in order to meet them.

use std::ops::Range;

use fearless_simd::Simd;

use super::candidates::{Candidate, Met};
use super::pass::Pass;
use super::worker::Worker;
use crate::base::{PerThread, fork, ranges, vectorized};
use crate::corpus::MAX_WORDS;
use crate::index::SegmentIndex;
use crate::verify::scan::scan;

pub(super) fn run(pass: &Pass, index: &SegmentIndex, workers: &PerThread<Worker>, progress: f64) {
    let search = pass.search;
    fork::map(ranges(index.members.len(), pass.task_lookups()), |places| {
        let worker = &mut *workers.mine();
        let share = places.len() as f64 / index.members.len() as f64;
        vectorized!(search.level, simd => walk(simd, pass, index, places, worker));
        worker.finish(pass);
        search.halt.control.advance(progress * share);
    });
}

#[inline(always)]
fn walk<S: Simd>(
    simd: S,
    pass: &Pass,
    index: &SegmentIndex,
    places: Range<usize>,
    worker: &mut Worker,
) {
    let search = pass.search;
    let words = search.members.corpus.words;
    let tolerance = search
        .coding
        .signer
        .tolerance(search.threshold.edits(*pass.band.lengths.end()));
    worker.links.counters.substrings += places.len() as u64;
    for list in index.light_lists(places.clone()) {
        for place in places.start.max(list.start + 1)..places.end.min(list.end) {
            if search.halt.stopped() {
                return;
            }
            let mut signature = [0; MAX_WORDS];
            for (word, all) in signature.iter_mut().zip(&index.signatures).take(words) {
                *word = all[place];
            }
            worker.links.counters.candidates += (place - list.start) as u64;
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
            worker.verify_if_full(pass);
        }
    }
}
