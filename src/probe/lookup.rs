//! Looks up the probes' substrings. A light list is scanned on the spot. A hit on a heavy list is
//! put off, so that each heavy list is visited once with all its probes.

use std::ops::Range;

use fearless_simd::Simd;

use super::candidates::Candidate;
use super::heavy::Deferred;
use super::unit::Unit;
use super::worker::Worker;
use crate::corpus::Class;
use crate::index::{Hit, Keys, SegmentIndex};
use crate::parallel::{fork, pack};
use crate::plan::partition::{multi_match_shifts, positions};
use crate::plan::{Cuts, Threshold};
use crate::verify::scan::scan;
use crate::verify::vectorized;

/// A larger unit gets larger tasks, because every heavy task reads from each of them.
const MAX_TASKS: usize = 2048;
/// Lookups go through each step in batches of about this many, so that their cache misses overlap.
const BATCH_LOOKUPS: usize = 512;

/// How far ahead the probes' text is fetched.
const STRINGS_AHEAD: usize = 24;

/// Probes of one length, and where their substrings start.
struct Stretch<'a> {
    class: &'a Class,
    probes: &'a [u32],
    positions: &'a [usize],
    edits: usize,
}

/// A substring whose key may be in the index.
#[derive(Clone, Copy, Default)]
pub(super) struct Lookup {
    key: u32,
    probe: u32,
    position: u32,
    slot: [u32; 2],
}

/// Where a probe's substrings for segment `i` start, and the most edits that it may have, over
/// all the `lengths` of a band.
pub(super) fn substrings(
    threshold: &Threshold,
    cuts: &Cuts,
    i: usize,
    lengths: (usize, usize),
    probe_len: usize,
    most_edits: usize,
) -> Option<(Range<usize>, usize)> {
    let partners = threshold.partners(probe_len..=probe_len);
    let (shortest, longest) = (lengths.0.max(*partners.start()), lengths.1.min(*partners.end()));
    let edits = threshold.edits(probe_len.max(longest)).min(most_edits);
    if shortest > longest || i > edits {
        return None;
    }
    let deltas = probe_len as isize - longest as isize..=probe_len as isize - shortest as isize;
    let shifts = if threshold.has_indels() { multi_match_shifts(i, edits, deltas) } else { 0..=0 };
    Some((positions(&cuts.segment(i), shifts, probe_len), edits)).filter(|(starts, _)| !starts.is_empty())
}

pub(super) fn run(unit: &Unit, index: &SegmentIndex, progress: f64) -> Vec<Deferred> {
    let (engine, band) = (unit.job.engine, unit.band);
    let mut classes = Vec::new();
    for (class, probes) in engine.probes.corpus.by_length(band.probes) {
        let longest = if engine.is_self_join() { class.len.min(*band.lengths.end()) } else { *band.lengths.end() };
        let lengths = (*band.lengths.start(), longest);
        if let Some((positions, edits)) =
            substrings(engine.threshold, &band.cuts, unit.segment, lengths, class.len, band.edits)
        {
            let is_walked = band.lengths.contains(&class.len) && unit.members_probe();
            let looked_up = positions.filter(|&at| !is_walked || at != band.cuts.segment(unit.segment).start);
            classes.push((class, probes, looked_up.collect::<Vec<_>>(), edits));
        }
    }
    let whole =
        classes.iter().map(|&(class, probes, ref positions, edits)| Stretch { class, probes, positions, edits });
    let whole: Vec<Stretch> = whole.filter(|stretch| !stretch.positions.is_empty()).collect();
    let cost = |stretch: &Stretch| stretch.probes.len() * stretch.positions.len();
    let total: usize = whole.iter().map(cost).sum();
    let target = unit.task_lookups().max(total / MAX_TASKS);
    let stretches = whole.iter().flat_map(|stretch| {
        let chunks = stretch.probes.chunks((target / stretch.positions.len()).max(1));
        chunks.map(|probes| Stretch { probes, ..*stretch })
    });
    fork::map(pack(stretches, target, cost), |stretches| {
        let worker = &mut *unit.job.workers.mine();
        let mut deferred = Vec::new();
        for stretch in stretches.iter().take_while(|_| !engine.halt.stopped()) {
            vectorized!(engine.level, simd => probe(simd, unit, index, stretch, worker, &mut deferred));
            engine.halt.control.advance(progress * cost(stretch) as f64 / total as f64);
        }
        worker.finish(unit);
        Deferred::new(&deferred, index)
    })
}

#[inline(always)]
fn probe<S: Simd>(
    simd: S,
    unit: &Unit,
    index: &SegmentIndex,
    stretch: &Stretch,
    worker: &mut Worker,
    deferred: &mut Vec<[u32; 2]>,
) {
    let engine = unit.job.engine;
    let corpus = engine.probes.corpus;
    let keys = Keys::new(unit.band.cuts.segment(unit.segment).len(), corpus.width);
    let tolerance = engine.coding.signer.tolerance(stretch.edits);
    // In a self-join, a probe pairs only with the members before it.
    let among_members = engine.is_self_join() && stretch.class.len <= *unit.band.lengths.end();
    let mut batch = std::mem::take(&mut worker.lookups);
    batch.resize(BATCH_LOOKUPS + stretch.positions.len(), Lookup::default());
    for probes in stretch.probes.chunks(BATCH_LOOKUPS.div_ceil(stretch.positions.len())) {
        let mut made = 0;
        for &probe in probes {
            let (string, block) = (corpus.string_in(stretch.class, probe), corpus.block(probe));
            string.prefetch_later(STRINGS_AHEAD, stretch.positions[0]);
            for (lookup, &position) in batch[made..].iter_mut().zip(stretch.positions) {
                let key = keys.at(string, position, block);
                index.prefetch_presence(key);
                (lookup.key, lookup.probe, lookup.position) = (key, probe, position as u32);
            }
            made += stretch.positions.len();
        }
        worker.counters.substrings += made as u64;
        let mut kept = 0;
        for at in 0..made {
            let lookup = batch[at];
            batch[kept] = lookup;
            kept += usize::from(index.may_hold(lookup.key));
        }
        for lookup in &mut batch[..kept] {
            let slot = index.slot(lookup.key);
            index.prefetch(&slot);
            lookup.slot = [slot.start as u32, slot.end as u32];
        }
        for &Lookup { key, probe, position, slot } in batch[..kept].iter().take_while(|_| !engine.halt.stopped()) {
            let mut list = match index.resolve(key, slot[0] as usize..slot[1] as usize) {
                Hit::Light(list) => list,
                Hit::Heavy(list) => {
                    deferred.push([list, probe]);
                    continue;
                }
            };
            let before = if among_members { probe } else { u32::MAX };
            if among_members && list.len() > 32 {
                list.end = list.start + index.members[list.clone()].partition_point(|&id| id < probe);
            }
            worker.counters.candidates += list.len() as u64;
            scan(
                simd,
                &index.signatures,
                list,
                corpus.signature(probe),
                tolerance,
                #[inline(always)]
                |at| {
                    let member = index.members[at];
                    if member < before {
                        worker.candidates.push(Candidate { member, probe, position: Some(position) });
                    }
                },
            );
            worker.verify_if_full(unit);
        }
        if engine.halt.stopped() {
            break;
        }
    }
    worker.lookups = batch;
}
