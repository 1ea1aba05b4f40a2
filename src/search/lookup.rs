//! Looks up the probes' substrings. A light list is scanned on the spot. A hit on a heavy list is
//! put off, so that each heavy list is visited once with all its probes.

use std::ops::Range;

use fearless_simd::Simd;

use super::candidates::{Candidate, Met};
use super::heavy::Deferred;
use super::unit::Unit;
use super::worker::Worker;
use crate::base::{fork, pack, vectorized};
use crate::corpus::{Class, Keys};
use crate::index::{Hit, SegmentIndex};
use crate::rules::{Cuts, Threshold, positions};
use crate::verify::scan::scan;

/// A larger unit gets larger tasks, because every heavy task reads from each of them.
const MAX_TASKS: usize = 2048;
/// Substrings at one position are tested for presence this many at a time, a bit each.
const GROUP_PROBES: usize = 64;
/// Lookups that are present go through each later step together, so that their cache misses overlap.
const BATCH_LOOKUPS: usize = 128;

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
    let starts = match threshold.has_indels() {
        true => cuts.selected(i, edits, shortest..=longest, probe_len),
        false => positions(&cuts.segment(i), 0..=0, probe_len),
    };
    (!starts.is_empty()).then_some((starts, edits))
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
            let looked_up =
                positions.filter(|&at| !is_walked || at != band.cuts.segment_in(unit.segment, class.len).start);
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
    let segment_len = unit.band.cuts.segment(unit.segment).len();
    let keys = Keys::new(segment_len, corpus.width);
    let read = stretch.positions[0]..stretch.positions[stretch.positions.len() - 1] + segment_len;
    let mut batch = std::mem::take(&mut worker.lookups);
    let mut strings = [(corpus.string_in(stretch.class, stretch.probes[0]), 0); GROUP_PROBES];
    let mut made = [0; GROUP_PROBES];
    // A shard has only some of the strings.
    let spacing = (stretch.probes[stretch.probes.len() - 1] - stretch.probes[0]) as usize
        / stretch.probes.len().saturating_sub(1).max(1);
    for probes in stretch.probes.chunks(GROUP_PROBES).take_while(|_| !engine.halt.stopped()) {
        for (string, &probe) in strings.iter_mut().zip(probes) {
            *string = (corpus.string_in(stretch.class, probe), corpus.block(probe));
            string.0.prefetch_later(GROUP_PROBES * spacing, read.clone());
        }
        for &position in stretch.positions {
            keys.at_each(&strings[..probes.len()], position, &mut made);
            let mut present = index.may_hold(&made[..probes.len()]);
            while present != 0 {
                let at = present.trailing_zeros() as usize;
                present &= present - 1;
                index.prefetch_slot(made[at]);
                batch.push(Lookup { key: made[at], probe: probes[at], position: position as u32, slot: [0; 2] });
            }
            if batch.len() >= BATCH_LOOKUPS {
                meet(simd, unit, index, stretch, &mut batch, worker, deferred);
            }
        }
    }
    meet(simd, unit, index, stretch, &mut batch, worker, deferred);
    worker.counters.substrings += (stretch.probes.len() * stretch.positions.len()) as u64;
    worker.lookups = batch;
}

/// Empties `batch` into candidates and deferred hits.
#[inline(always)]
fn meet<S: Simd>(
    simd: S,
    unit: &Unit,
    index: &SegmentIndex,
    stretch: &Stretch,
    batch: &mut Vec<Lookup>,
    worker: &mut Worker,
    deferred: &mut Vec<[u32; 2]>,
) {
    let engine = unit.job.engine;
    let tolerance = engine.coding.signer.tolerance(stretch.edits);
    // In a self-join, a probe pairs only with the members before it.
    let among_members = engine.is_self_join() && stretch.class.len <= *unit.band.lengths.end();
    for lookup in batch.iter_mut() {
        let slot = index.slot(lookup.key);
        index.prefetch(&slot);
        engine.probes.corpus.prefetch_signature(lookup.probe);
        lookup.slot = [slot.start as u32, slot.end as u32];
    }
    for &Lookup { key, probe, position, slot } in batch.iter().take_while(|_| !engine.halt.stopped()) {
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
            engine.probes.corpus.signature(probe),
            tolerance,
            #[inline(always)]
            |at| {
                let member = index.members[at];
                if member < before {
                    worker.candidates.push(Candidate { member, probe, met: Met::At(position) });
                }
            },
        );
        worker.verify_if_full(unit);
    }
    batch.clear();
}
