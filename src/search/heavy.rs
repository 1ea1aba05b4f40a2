//! Brings each heavy list together with all its probes. A very long one is partitioned again, and
//! the others are cut into tiles.

use super::tile::Tile;
use super::unit::Unit;
use crate::base::{Run, fork, pack};
use crate::index::{HeavyList, SegmentIndex};
use crate::plan::Band;
use crate::rules::Cuts;
use crate::verify::planes::MAX_MEMBERS;

/// A tile's probes. More of them spread the cost of its planes, and make longer tasks.
const TILE_PROBES: usize = 8192;
/// About a millisecond of probes against tiles.
const TASK_VISITS: usize = 4096;
/// One task gathers the probes of lists with about this many members in all.
const GROUP_MEMBERS: usize = 4096;
const MAX_GROUPS: usize = 2048;
/// What a lookup in a partitioned list costs for each edit allowed, in visits of a probe to a tile.
/// More edits mean more pairs, and each of them has to be checked against both partitions.
const VISITS_PER_LOOKUP: f64 = 0.4;
/// With fewer tiles than this for each lookup, planning a partition costs more than it could save.
const TILES_PER_LOOKUP: f64 = 1.5;
/// Each level multiplies the lookups, so a third never pays.
const MAX_RESPLITS: usize = 2;

/// One task's hits on heavy lists, each a list and a probe, in groups of lists.
pub(super) struct Deferred(Run<[u32; 2]>);

/// Lists are grouped by dropping this many bits of their place.
fn group_bits(index: &SegmentIndex) -> u32 {
    let groups = (index.members.len() / GROUP_MEMBERS).clamp(1, MAX_GROUPS);
    (index.heavy.len() / groups).next_power_of_two().trailing_zeros()
}

fn groups(index: &SegmentIndex) -> usize {
    index.heavy.len().div_ceil(1 << group_bits(index))
}

impl Deferred {
    pub fn new(hits: &[[u32; 2]], index: &SegmentIndex) -> Self {
        let bits = group_bits(index);
        Deferred(Run::new(hits, groups(index), |[list, _]| list as usize >> bits))
    }
}

enum Work<'a> {
    Tile(Tile<'a>),
    Resplit(Band<'a>),
}

impl Work<'_> {
    fn visits(&self) -> usize {
        match self {
            Work::Tile(tile) => tile.members.len() + tile.probes.len(),
            Work::Resplit(band) => TASK_VISITS.max(band.probes.len() * band.lookups as usize),
        }
    }
}

pub(super) fn run(unit: &Unit, index: &SegmentIndex, deferred: &[Deferred], progress: f64) {
    let engine = unit.job.engine;
    let bits = group_bits(index);
    // Each member's unshifted substring is a hit on its own list, which was not looked up.
    let own = |list: &HeavyList| match unit.members_probe() {
        true => &index.members[list.members.start as usize..list.members.end as usize],
        false => &[],
    };
    let all_hits = deferred.iter().map(|hits| hits.0.items.len()).chain(index.heavy.iter().map(|list| own(list).len()));
    let all_hits: usize = all_hits.sum();
    fork::map((0..groups(index)).collect(), |group| {
        if engine.halt.stopped() {
            return;
        }
        let hits: Vec<&[[u32; 2]]> = deferred.iter().map(|hits| hits.0.bucket(group)).collect();
        let own: Vec<&[u32]> = index.heavy[group << bits..].iter().take(1 << bits).map(own).collect();
        let mut probes = probes_by_list(&own, &hits, 1 << bits);
        let progress = progress * probes.iter().map(Vec::len).sum::<usize>() as f64 / all_hits.max(1) as f64;
        let mut work = Vec::new();
        for (list, probes) in index.heavy[group << bits..].iter().zip(&mut probes) {
            let members = list.members.start as usize..list.members.end as usize;
            drop_probes_owned_earlier(unit, &index.members[members.clone()], probes);
            match resplit(unit, &index.members[members.clone()], probes) {
                Some(band) => work.push(Work::Resplit(band)),
                None => work.extend(tiles(unit, index, members, probes).map(Work::Tile)),
            }
        }
        let all_visits: usize = work.iter().map(Work::visits).sum();
        fork::map(pack(work, TASK_VISITS, Work::visits), |task| {
            let visits: usize = task.iter().map(Work::visits).sum();
            run_task(unit, index, &task, progress * visits as f64 / all_visits as f64);
        });
    });
}

fn run_task(unit: &Unit, index: &SegmentIndex, task: &[Work], progress: f64) {
    let job = unit.job;
    if let [Work::Resplit(band)] = task {
        job.workers.mine().counters.resplit_lists += 1;
        fork::map(Unit::all(job, std::slice::from_ref(band), Some(unit), progress), |inner| inner.run());
        return;
    }
    let worker = &mut *job.workers.mine();
    for work in task.iter().take_while(|_| !job.engine.halt.stopped()) {
        if let Work::Tile(tile) = work {
            tile.run(unit, index, worker);
        }
    }
    worker.finish(unit);
    job.engine.halt.control.advance(progress);
}

/// The ascending probes of each of a group's lists.
fn probes_by_list(own: &[&[u32]], hits: &[&[[u32; 2]]], lists: usize) -> Vec<Vec<u32>> {
    let mut counts = vec![0; lists];
    for &[list, _] in hits.iter().copied().flatten() {
        counts[list as usize & (lists - 1)] += 1;
    }
    let mut probes: Vec<Vec<u32>> =
        own.iter().zip(counts).map(|(own, hits)| Vec::with_capacity(own.len() + hits)).collect();
    probes.iter_mut().zip(own).for_each(|(probes, own)| probes.extend_from_slice(own));
    for &[list, probe] in hits.iter().copied().flatten() {
        let list = list as usize & (lists - 1);
        let (probes, first_hit) = (&mut probes[list], own[list].len());
        // Hits come nearly in order.
        probes.push(probe);
        let hits = &mut probes[first_hit..];
        let mut at = hits.len() - 1;
        while at > 0 && hits[at - 1] > probe {
            hits.swap(at - 1, at);
            at -= 1;
        }
    }
    for probes in &mut probes {
        // This merges the two runs. A probe that has the key at several shifts visits the list once.
        probes.sort();
        probes.dedup();
    }
    probes
}

/// If all members have the same first segment, that segment owns every probe that has it too.
fn drop_probes_owned_earlier(unit: &Unit, members: &[u32], probes: &mut Vec<u32>) {
    let engine = unit.job.engine;
    let first = engine.members.corpus.string(members[0]);
    let segment = unit.band.cuts.segment(0);
    let has_it = |string: crate::corpus::Coded| {
        string.len >= segment.end && first.common(segment.start, string, segment.start, segment.len()) == segment.len()
    };
    if unit.segment > 0 && members.iter().all(|&id| has_it(engine.members.corpus.string(id))) {
        probes.retain(|&id| !has_it(engine.probes.corpus.string(id)));
    }
}

/// New cuts for the members of one list, if lookups there cost less than visiting all its tiles.
fn resplit<'a>(unit: &Unit, members: &'a [u32], probes: &'a [u32]) -> Option<Band<'a>> {
    let engine = unit.job.engine;
    let tiles = members.len() as f64 / MAX_MEMBERS as f64;
    let least = TILES_PER_LOOKUP * unit.band.lookups.max(unit.band.edits as f64 + 1.0);
    let promising = tiles > least && probes.len() > members.len() / 4;
    if unit.depth() == MAX_RESPLITS || !engine.tuning.resplit.unwrap_or(promising) {
        return None;
    }
    let band = engine.planner().band(unit.band.lengths.clone(), members, probes)?;
    let visits = band.lookups * VISITS_PER_LOOKUP * band.edits.max(2) as f64 + band.candidates / MAX_MEMBERS as f64;
    let pays = band.cuts != Cuts::none() && visits < tiles;
    engine.tuning.resplit.unwrap_or(pays).then_some(band)
}

fn tiles<'a>(
    unit: &Unit,
    index: &SegmentIndex,
    members: std::ops::Range<usize>,
    probes: &'a [u32],
) -> impl Iterator<Item = Tile<'a>> {
    let self_join = unit.job.engine.is_self_join();
    members.clone().step_by(MAX_MEMBERS).flat_map(move |start| {
        let earlier = if self_join { probes.partition_point(|&id| id <= index.members[start]) } else { 0 };
        let members = start..members.end.min(start + MAX_MEMBERS);
        probes[earlier..].chunks(TILE_PROBES).map(move |probes| Tile { members: members.clone(), probes })
    })
}
