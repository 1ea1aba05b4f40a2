//! Brings each heavy list together with all its probes. A very long one is partitioned again, and
//! the others are cut into tiles.

use super::pass::Pass;
use super::tile::ListTile;
use super::worker::Worker;
use crate::base::{PerThread, Run, fork, pack};
use crate::index::{HeavyList, SegmentIndex};
use crate::plan::CutBand;
use crate::verify::planes::MAX_MEMBERS;

/// A tile meets at most this many probes. More of them spread the cost of its planes, and make longer tasks.
const TILE_PROBES: usize = 8192;
/// This many visits of a probe to a tile take about a millisecond.
const TASK_VISITS: usize = 4096;
/// One task gathers the probes of lists with about this many members in all.
const GROUP_MEMBERS: usize = 4096;
const MAX_GROUPS: usize = 2048;

/// One task's hits on heavy lists, each a list and a probe, in groups of lists.
pub(super) struct Deferred(Run<[u32; 2]>);

/// Lists are grouped by dropping this many bits of their place.
fn group_bits(index: &SegmentIndex) -> u32 {
    let groups = (index.members.len() / GROUP_MEMBERS).clamp(1, MAX_GROUPS);
    (index.heavy.len() / groups)
        .next_power_of_two()
        .trailing_zeros()
}

fn groups(index: &SegmentIndex) -> usize {
    index.heavy.len().div_ceil(1 << group_bits(index))
}

impl Deferred {
    pub fn new(hits: &[[u32; 2]], index: &SegmentIndex) -> Self {
        let bits = group_bits(index);
        Deferred(Run::new(hits, groups(index), |[list, _]| {
            list as usize >> bits
        }))
    }
}

/// A part of the work on a heavy list.
enum ListWork<'a> {
    /// Some of its members meet some of its probes.
    Tile(ListTile<'a>),
    /// The whole list is searched as a band of its own, with new cuts.
    Resplit(CutBand<'a>),
}

impl ListWork<'_> {
    fn visits(&self) -> usize {
        match self {
            ListWork::Tile(tile) => tile.members.len() + tile.probes.len(),
            ListWork::Resplit(band) => TASK_VISITS.max(band.probes.len() * band.lookups as usize),
        }
    }
}

/// `run_resplit` runs a list that is partitioned again, with its share of the progress.
pub(super) fn run(
    pass: &Pass,
    index: &SegmentIndex,
    deferred: &[Deferred],
    workers: &PerThread<Worker>,
    progress: f64,
    run_resplit: &(dyn Fn(&CutBand, f64) + Sync),
) {
    let search = pass.search;
    let bits = group_bits(index);
    // Each member's unshifted substring is a hit on its own list, which was not looked up.
    let own = |list: &HeavyList| match pass.members_probe {
        true => &index.members[list.members.start as usize..list.members.end as usize],
        false => &[],
    };
    let all_hits = deferred
        .iter()
        .map(|hits| hits.0.items.len())
        .chain(index.heavy.iter().map(|list| own(list).len()));
    let all_hits: usize = all_hits.sum();
    fork::map((0..groups(index)).collect(), |group| {
        if search.halt.stopped() {
            return;
        }
        let hits: Vec<&[[u32; 2]]> = deferred.iter().map(|hits| hits.0.bucket(group)).collect();
        let own: Vec<&[u32]> = index.heavy[group << bits..]
            .iter()
            .take(1 << bits)
            .map(own)
            .collect();
        let mut probes = probes_by_list(&own, &hits, 1 << bits);
        let progress =
            progress * probes.iter().map(Vec::len).sum::<usize>() as f64 / all_hits.max(1) as f64;
        let mut steps = Vec::new();
        for (list, probes) in index.heavy[group << bits..].iter().zip(&mut probes) {
            let members = list.members.start as usize..list.members.end as usize;
            drop_probes_owned_earlier(pass, &index.members[members.clone()], probes);
            match search.planner().resplit(
                pass.band,
                pass.depth(),
                &index.members[members.clone()],
                probes,
            ) {
                Some(band) => steps.push(ListWork::Resplit(band)),
                None => steps.extend(tiles(pass, index, members, probes).map(ListWork::Tile)),
            }
        }
        let all_visits: usize = steps.iter().map(ListWork::visits).sum();
        fork::map(pack(steps, TASK_VISITS, ListWork::visits), |task| {
            let visits: usize = task.iter().map(ListWork::visits).sum();
            let progress = progress * visits as f64 / all_visits as f64;
            if let [ListWork::Resplit(band)] = &task[..] {
                workers.mine().links.counters.resplit_lists += 1;
                return run_resplit(band, progress);
            }
            run_task(pass, index, &task, workers, progress);
        });
    });
}

fn run_task(
    pass: &Pass,
    index: &SegmentIndex,
    task: &[ListWork],
    workers: &PerThread<Worker>,
    progress: f64,
) {
    let worker = &mut *workers.mine();
    for step in task.iter().take_while(|_| !pass.search.halt.stopped()) {
        if let ListWork::Tile(tile) = step {
            tile.run(pass, index, worker);
        }
    }
    worker.finish(pass);
    pass.search.halt.control.advance(progress);
}

/// The ascending probes of each of a group's lists.
fn probes_by_list(own: &[&[u32]], hits: &[&[[u32; 2]]], lists: usize) -> Vec<Vec<u32>> {
    let mut counts = vec![0; lists];
    for &[list, _] in hits.iter().copied().flatten() {
        counts[list as usize & (lists - 1)] += 1;
    }
    let mut probes: Vec<Vec<u32>> = own
        .iter()
        .zip(counts)
        .map(|(own, hits)| Vec::with_capacity(own.len() + hits))
        .collect();
    probes
        .iter_mut()
        .zip(own)
        .for_each(|(probes, own)| probes.extend_from_slice(own));
    for &[list, probe] in hits.iter().copied().flatten() {
        let list = list as usize & (lists - 1);
        let probes = &mut probes[list];
        let first_hit = own[list].len();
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
fn drop_probes_owned_earlier(pass: &Pass, members: &[u32], probes: &mut Vec<u32>) {
    let search = pass.search;
    let first = search.members.corpus.string(members[0]);
    let segment = pass.band.cuts.segment(0);
    let has_it = |string: crate::corpus::Coded| {
        string.len >= segment.end
            && first.common(segment.start, string, segment.start, segment.len()) == segment.len()
    };
    if pass.segment > 0
        && members
            .iter()
            .all(|&id| has_it(search.members.corpus.string(id)))
    {
        probes.retain(|&id| !has_it(search.probes.corpus.string(id)));
    }
}

/// Cuts a list into tiles. In a self-join, a tile leaves out the probes that come before all its members.
fn tiles<'a>(
    pass: &Pass,
    index: &SegmentIndex,
    members: std::ops::Range<usize>,
    probes: &'a [u32],
) -> impl Iterator<Item = ListTile<'a>> {
    let self_join = pass.search.is_self_join();
    members.clone().step_by(MAX_MEMBERS).flat_map(move |start| {
        let earlier = if self_join {
            probes.partition_point(|&id| id <= index.members[start])
        } else {
            0
        };
        let members = start..members.end.min(start + MAX_MEMBERS);
        probes[earlier..]
            .chunks(TILE_PROBES)
            .map(move |probes| ListTile {
                members: members.clone(),
                probes,
            })
    })
}
