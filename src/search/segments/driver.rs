//! Runs passes. They depend on nothing but the corpus, so they overlap freely, and each forks into tasks.

use super::pass::Pass;
use super::worker::Worker;
use super::{heavy, lookup, slots};
use crate::base::{Counters, PerThread, fork};
use crate::index::SegmentIndex;
use crate::plan::CutBand;
use crate::search::context::Search;
use crate::search::links::Links;

/// Passes in progress may hold this much, and this much more for each string and for each thread.
const PASS_BYTES: usize = 48 << 20;
const PASS_BYTES_PER_STRING: usize = 40;
const PASS_BYTES_PER_THREAD: usize = 1 << 20;
/// The share of a pass's progress that is made during its lookups, if it has heavy lists.
const LOOKUP_SHARE: f64 = 0.3;

pub(in crate::search) fn run(
    search: &Search,
    bands: &[CutBand],
    progress_per_cycle: f64,
) -> Counters {
    let mut passes: Vec<Pass> = bands
        .iter()
        .flat_map(|band| Pass::all(search, band, None, progress_per_cycle * band.cycles))
        .collect();
    // The largest go first, so that the small ones fill the gaps at the end.
    let weight = |band: &CutBand| {
        (band.members.len() + band.probes.len()) as f64 * (1.0 + band.mean_list() / 128.0)
    };
    passes.sort_by(|a, b| weight(b.band).total_cmp(&weight(a.band)));
    let lanes = passes_at_once(search, &passes);
    let workers = PerThread::new();
    fork::queue(passes, lanes, |pass| pass, |pass| run_pass(&pass, &workers));
    Links::close(
        workers.take_all().into_iter().map(|worker| worker.links),
        search,
    )
}

/// As many passes may run at once as would fit in the budget if they were the largest.
fn passes_at_once(search: &Search, passes: &[Pass]) -> usize {
    let strings = search.members.corpus.len().max(search.probes.corpus.len());
    let budget = PASS_BYTES
        + PASS_BYTES_PER_STRING * strings
        + PASS_BYTES_PER_THREAD * rayon::current_num_threads();
    let mut sizes: Vec<usize> = passes.iter().map(Pass::bytes).collect();
    sizes.sort_unstable();
    let mut total = 0;
    let fitting = sizes.iter().rev().take_while(|&&size| {
        total += size;
        total <= budget
    });
    fitting.count().max(1)
}

/// Builds the index of one segment, and meets its lists in three ways: members meet their own lists, probes
/// look up light lists, and heavy lists meet the probes that were gathered for them.
fn run_pass(pass: &Pass, workers: &PerThread<Worker>) {
    let search = pass.search;
    let band = pass.band;
    if search.halt.stopped() {
        return;
    }
    let heavy_len = search.planner().heavy_len(band);
    let index = SegmentIndex::new(
        search.members.corpus,
        band.members,
        (&band.cuts, pass.segment),
        heavy_len,
        search.halt,
    );
    let _held = search.halt.control.hold_index(index.bytes());
    let light_progress = pass.progress
        * if index.heavy.is_empty() {
            1.0
        } else {
            LOOKUP_SHARE
        };
    let own_share = if pass.members_probe {
        (band.members.len() as f64 / pass.lookups() as f64).min(1.0)
    } else {
        0.0
    };
    if pass.members_probe {
        slots::run(pass, &index, workers, light_progress * own_share);
    }
    let deferred = lookup::run(pass, &index, workers, light_progress * (1.0 - own_share));
    heavy::run(
        pass,
        &index,
        &deferred,
        workers,
        pass.progress - light_progress,
        &|resplit, progress| {
            fork::map(Pass::all(search, resplit, Some(pass), progress), |inner| {
                run_pass(&inner, workers)
            });
        },
    );
    if pass.parent.is_none() {
        // A reader should not wait for a full batch when pairs are rare.
        workers.mine().links.hand_over(search);
    }
}

/// Runs a few `probes` against bands whose indices are built, on this thread.
pub(in crate::search) fn run_kept(
    search: &Search,
    bands: &[(CutBand, Vec<SegmentIndex>)],
    probes: &[u32],
) {
    let mut worker = Worker::default();
    for (band, indices) in bands {
        for (segment, index) in indices.iter().enumerate() {
            let pass = Pass {
                search,
                band,
                segment,
                parent: None,
                members_probe: false,
                progress: 0.0,
            };
            lookup::run_here(&pass, index, probes, &mut worker);
        }
    }
    worker.links.hand_over(search);
}
