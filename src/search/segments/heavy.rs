//! Brings each heavy list together with all its probes. A very long one is partitioned again or
//! votes, and the others are cut into tiles.

use super::deferred::{Deferred, group_bits, groups, probes_by_list};
use super::pass::Pass;
use super::tile::ListTile;
use super::voting::{VotingList, try_votes};
use super::worker::Worker;
use crate::base::{PerThread, fork, pack};
use crate::index::{HeavyList, SegmentIndex};
use crate::plan::CutBand;
use crate::verify::planes::MAX_MEMBERS;

/// A tile meets at most this many probes. More of them spread the cost of its planes, and make longer tasks.
const TILE_PROBES: usize = 8192;
/// This many visits of a probe to a tile take about a millisecond.
const TASK_VISITS: usize = 4096;

/// A part of the work on a heavy list.
enum ListWork<'a> {
    /// Some of its members meet some of its probes.
    Tile(ListTile<'a>),
    /// The whole list is searched as a band of its own, with new cuts.
    Resplit(CutBand<'a>),
    /// The whole list votes.
    Vote(VotingList<'a>),
}

impl ListWork<'_> {
    fn visits(&self) -> usize {
        match self {
            ListWork::Tile(tile) => tile.members.len() + tile.probes.len(),
            ListWork::Vote(list) => {
                TASK_VISITS.max(list.probes.len() * list.members.len() / MAX_MEMBERS)
            }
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
        true => index.members_of(list),
        false => &[],
    };
    let all_hits = deferred
        .iter()
        .map(|hits| hits.all().len())
        .chain(index.heavy.iter().map(|list| own(list).len()));
    let all_hits: usize = all_hits.sum();
    let votes = try_votes(pass, index, deferred);
    fork::map((0..groups(index)).collect(), |group| {
        if search.halt.stopped() {
            return;
        }
        let hits: Vec<&[[u32; 2]]> = deferred.iter().map(|hits| hits.in_group(group)).collect();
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
            let ids = &index.members[members.clone()];
            drop_probes_owned_earlier(pass, ids, probes);
            let planner = search.planner();
            if let Some(band) = planner.resplit(pass.band, pass.depth(), ids, probes) {
                steps.push(ListWork::Resplit(band));
            } else if let Some(votes) = &votes
                && planner.prefers_votes(pass.band, votes, ids, probes)
            {
                steps.push(ListWork::Vote(VotingList {
                    members: ids,
                    probes: planner.probes_of(ids, probes),
                    grams: votes.grams(),
                }));
            } else {
                steps.extend(tiles(pass, index, members, probes).map(ListWork::Tile));
            }
        }
        let all_visits: usize = steps.iter().map(ListWork::visits).sum();
        fork::map(pack(steps, TASK_VISITS, ListWork::visits), |task| {
            let share = |step: &ListWork| progress * step.visits() as f64 / all_visits as f64;
            run_tiles(pass, index, &task, workers, share);
            for step in &task {
                match step {
                    ListWork::Resplit(band) => {
                        workers.mine().links.counters.resplit_lists += 1;
                        run_resplit(band, share(step));
                    }
                    ListWork::Vote(list) => list.run(pass, workers, share(step)),
                    ListWork::Tile(_) => {}
                }
            }
        });
    });
}

/// Runs the tiles among the steps of `task`, and advances the progress by the `share` of each.
fn run_tiles(
    pass: &Pass,
    index: &SegmentIndex,
    task: &[ListWork],
    workers: &PerThread<Worker>,
    share: impl Fn(&ListWork) -> f64,
) {
    let worker = &mut *workers.mine();
    let mut progress = 0.0;
    for step in task.iter().take_while(|_| !pass.search.halt.stopped()) {
        if let ListWork::Tile(tile) = step {
            tile.run(pass, index, worker);
            progress += share(step);
        }
    }
    worker.finish(pass);
    pass.search.halt.control.advance(progress);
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
