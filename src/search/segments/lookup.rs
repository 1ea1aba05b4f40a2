//! Looks up the probes' substrings. A light list is scanned on the spot. A hit on a heavy list is
//! put off, so that each heavy list is visited once with all its probes.

use fearless_simd::Simd;

use super::candidates::{Candidate, Met};
use super::deferred::Deferred;
use super::pass::Pass;
use super::worker::{Lookup, Worker};
use crate::base::{PerThread, fork, ones, pack, vectorized};
use crate::corpus::{Class, Keys};
use crate::index::{Hit, SegmentIndex};
use crate::rules::Selected;
use crate::verify::scan::scan;

/// A larger pass gets larger tasks, because every heavy task reads from each of them.
const MAX_TASKS: usize = 2048;
/// Substrings at one position are tested for presence this many at a time, a bit each.
const GROUP_PROBES: usize = 64;
/// Lookups that are present go through each later step together, so that their cache misses overlap.
const BATCH_LOOKUPS: usize = 128;

/// Probes of one length, and where their substrings start.
#[derive(Clone)]
struct Stretch<'a> {
    class: &'a Class,
    probes: &'a [u32],
    selected: Selected,
    /// The position of the probes' own segment, if they are members and so need not look it up.
    walked: Option<usize>,
}

impl Stretch<'_> {
    fn per_probe(&self) -> usize {
        self.selected.plain.len() + self.selected.swapped.len() - usize::from(self.walked.is_some())
    }

    fn lookups(&self) -> usize {
        self.probes.len() * self.per_probe()
    }
}

fn stretches<'a>(pass: &'a Pass, probes: &'a [u32]) -> impl Iterator<Item = Stretch<'a>> {
    let search = pass.search;
    let band = pass.band;
    let stretches = search
        .probes
        .corpus
        .by_length(probes)
        .filter_map(move |(class, probes)| {
            let longest = if search.is_self_join() {
                class.len.min(*band.lengths.end())
            } else {
                *band.lengths.end()
            };
            let selected = band.cuts.selected(
                pass.segment,
                &search.threshold,
                *band.lengths.start()..=longest,
                class.len,
            )?;
            let is_member = pass.members_probe && band.lengths.contains(&class.len);
            let own = is_member.then(|| band.cuts.segment_in(pass.segment, class.len).start);
            Some(Stretch {
                class,
                probes,
                walked: own.filter(|own| selected.plain.contains(own)),
                selected,
            })
        });
    stretches.filter(|stretch| stretch.per_probe() > 0)
}

/// Looks up all the substrings of a pass, and returns each task's hits on heavy lists.
pub(super) fn run(
    pass: &Pass,
    index: &SegmentIndex,
    workers: &PerThread<Worker>,
    progress: f64,
) -> Vec<Deferred> {
    let halt = pass.search.halt;
    let whole: Vec<Stretch> = stretches(pass, pass.band.probes).collect();
    let total: usize = whole.iter().map(Stretch::lookups).sum();
    let target = pass.task_lookups().max(total / MAX_TASKS);
    let stretches = whole.iter().flat_map(|stretch| {
        let chunks = stretch.probes.chunks((target / stretch.per_probe()).max(1));
        chunks.map(|probes| Stretch {
            probes,
            ..stretch.clone()
        })
    });
    fork::map(pack(stretches, target, Stretch::lookups), |stretches| {
        let worker = &mut *workers.mine();
        let mut deferred = Vec::new();
        for stretch in stretches.iter().take_while(|_| !halt.stopped()) {
            look_up(pass, index, stretch, worker, &mut deferred);
            halt.control
                .advance(progress * stretch.lookups() as f64 / total as f64);
        }
        worker.finish(pass);
        Deferred::new(&deferred, index)
    })
}

/// The same on this thread, for an index without heavy lists.
pub(super) fn run_here(pass: &Pass, index: &SegmentIndex, probes: &[u32], worker: &mut Worker) {
    debug_assert!(index.heavy.is_empty());
    stretches(pass, probes)
        .for_each(|stretch| look_up(pass, index, &stretch, worker, &mut Vec::new()));
    worker.finish(pass);
}

#[inline(never)]
fn look_up(
    pass: &Pass,
    index: &SegmentIndex,
    stretch: &Stretch,
    worker: &mut Worker,
    deferred: &mut Vec<[u32; 2]>,
) {
    vectorized!(pass.search.level, simd => probe(simd, pass, index, stretch, worker, deferred));
}

/// Hashes the substrings of a stretch, position by position, and meets the lists of those that may be indexed.
#[inline(always)]
fn probe<S: Simd>(
    simd: S,
    pass: &Pass,
    index: &SegmentIndex,
    stretch: &Stretch,
    worker: &mut Worker,
    deferred: &mut Vec<[u32; 2]>,
) {
    let search = pass.search;
    let corpus = search.probes.corpus;
    let segment_len = pass.band.cuts.segment(pass.segment).len();
    let keys = Keys::new(segment_len, corpus.width);
    let Selected { plain, swapped, .. } = &stretch.selected;
    let read = plain.start..plain.end - 1 + segment_len;
    let mut batch = std::mem::take(&mut worker.lookups);
    let mut strings = [(corpus.string_in(stretch.class, stretch.probes[0]), 0); GROUP_PROBES];
    let mut made = [0; GROUP_PROBES];
    // A shard has only some of the strings, so its next probes lie further ahead in the corpus.
    let spacing = (stretch.probes[stretch.probes.len() - 1] - stretch.probes[0]) as usize
        / stretch.probes.len().saturating_sub(1).max(1);
    for probes in stretch
        .probes
        .chunks(GROUP_PROBES)
        .take_while(|_| !search.halt.stopped())
    {
        for (string, &probe) in strings.iter_mut().zip(probes) {
            *string = (corpus.string_in(stretch.class, probe), corpus.block(probe));
            string
                .0
                .prefetch_later(GROUP_PROBES * spacing, read.clone());
        }
        let strings = &strings[..probes.len()];
        let plain = plain
            .clone()
            .filter(|&position| Some(position) != stretch.walked)
            .map(|position| (position, false));
        for (position, is_swapped) in plain.chain(swapped.clone().map(|position| (position, true)))
        {
            let (made_any, met) = match is_swapped {
                true => (
                    keys.swapped_each(strings, position, &mut made),
                    Met::SwappedAt(position as u32),
                ),
                false => {
                    keys.at_each(strings, position, &mut made);
                    (u64::MAX, Met::At(position as u32))
                }
            };
            for at in ones(made_any & index.may_hold(&made[..probes.len()])) {
                index.prefetch_slot(made[at]);
                batch.push(Lookup {
                    key: made[at],
                    probe: probes[at],
                    met,
                    slot: [0; 2],
                });
            }
            if batch.len() >= BATCH_LOOKUPS {
                meet(simd, pass, index, stretch, &mut batch, worker, deferred);
            }
        }
    }
    meet(simd, pass, index, stretch, &mut batch, worker, deferred);
    worker.links.counters.substrings += stretch.lookups() as u64;
    worker.lookups = batch;
}

/// Empties `batch` into candidates and deferred hits.
#[inline(always)]
fn meet<S: Simd>(
    simd: S,
    pass: &Pass,
    index: &SegmentIndex,
    stretch: &Stretch,
    batch: &mut Vec<Lookup>,
    worker: &mut Worker,
    deferred: &mut Vec<[u32; 2]>,
) {
    let search = pass.search;
    let tolerance = search.coding.signer.tolerance(stretch.selected.edits);
    // In a self-join, a probe pairs only with the members before it.
    let among_members = search.is_self_join() && stretch.class.len <= *pass.band.lengths.end();
    for lookup in batch.iter_mut() {
        let slot = index.slot(lookup.key);
        index.prefetch(&slot);
        search.probes.corpus.prefetch_signature(lookup.probe);
        lookup.slot = [slot.start as u32, slot.end as u32];
    }
    for &Lookup {
        key,
        probe,
        met,
        slot,
    } in batch.iter().take_while(|_| !search.halt.stopped())
    {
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
        worker.links.counters.candidates += list.len() as u64;
        scan(
            simd,
            &index.signatures,
            list,
            search.probes.corpus.signature(probe),
            tolerance,
            #[inline(always)]
            |at| {
                let member = index.members[at];
                if member < before {
                    worker.candidates.push(Candidate { member, probe, met });
                }
            },
        );
        worker.verify_if_full(pass);
    }
    batch.clear();
}
