//! Cuts tiled bands into blocks, tiles and tasks.

use super::loaded::{Bags, Loaded, Notes};
use super::worker::Worker;
use crate::base::{Counters, PerThread, fork, pack, radix_sort};
use crate::corpus::Corpus;
use crate::plan::{Filter, Planner, TASK_CYCLES, Tile, TiledBand};
use crate::search::ballots::Ballots;
use crate::search::context::Search;
use crate::search::links::Links;
use crate::verify::votes::Grams;

/// This many bands run at once. Each may hold this much in ballots and in planes, and more of both for each thread.
const BANDS_AT_ONCE: usize = 3;
const BALLOT_BYTES: usize = 10 << 20;
const BALLOT_BYTES_PER_THREAD: usize = 1 << 19;
const PLANE_BYTES: usize = 10 << 20;
const PLANE_BYTES_PER_THREAD: usize = 1 << 19;

pub(in crate::search) fn run(
    search: &Search,
    bands: &[TiledBand],
    progress_per_cycle: f64,
) -> Counters {
    let workers = PerThread::new();
    let run_band =
        |band: &TiledBand| run_band(search, band, &workers, progress_per_cycle * band.cycles);
    fork::queue(bands.iter().collect(), BANDS_AT_ONCE, |band| band, run_band);
    Links::close(
        workers.take_all().into_iter().map(|worker| worker.links),
        search,
    )
}

/// The members and the probes of one block.
type Block<'a> = (&'a [u32], &'a [u32]);

fn run_band(search: &Search, band: &TiledBand, workers: &PerThread<Worker>, progress: f64) {
    let members = search.members.corpus;
    let probes = search.probes.corpus;
    let sorted = (!members.blocks.is_empty()).then(|| {
        (
            by_block(members, band.members),
            by_block(probes, band.probes),
        )
    });
    let blocks = match &sorted {
        Some((members, probes)) => blocks(search, members, probes),
        None => vec![(band.members, band.probes)],
    };
    let pairs = |&(members, probes): &Block| members.len() * probes.len();
    let all_pairs = blocks.iter().map(pairs).sum::<usize>() as f64;
    let plane_bytes = band.grams().map_or(1 << 19, |grams| 64 * grams.planes());
    let lanes = (PLANE_BYTES + PLANE_BYTES_PER_THREAD * rayon::current_num_threads()) / plane_bytes;
    let ballot_bytes = BALLOT_BYTES + BALLOT_BYTES_PER_THREAD * rayon::current_num_threads();
    let tasks = pack(
        blocks,
        (all_pairs * TASK_CYCLES / band.cycles.max(1.0)) as usize,
        pairs,
    );
    let run_task = |blocks: Vec<Block>| {
        for block in blocks.iter().take_while(|_| !search.halt.stopped()) {
            let share = pairs(block) as f64 / all_pairs;
            let lanes = (lanes as f64 * share).ceil() as usize;
            BlockRun {
                search,
                band,
                workers,
                lanes,
                ballot_bytes: ((ballot_bytes as f64 * share) as usize).max(BALLOT_BYTES / 16),
            }
            .run(*block, progress * share);
        }
        workers.mine().finish(search);
    };
    fork::queue(tasks, lanes, |blocks| blocks, run_task);
}

/// The blocks that can have a pair, from ids in the order of their blocks.
fn blocks<'a>(search: &Search, members: &'a [u32], mut probes: &'a [u32]) -> Vec<Block<'a>> {
    let member_block = |id| search.members.corpus.block(id);
    let probe_block = |id| search.probes.corpus.block(id);
    let mut blocks = Vec::new();
    for members in members.chunk_by(|&a, &b| member_block(a) == member_block(b)) {
        let block = member_block(members[0]);
        probes = &probes[probes
            .iter()
            .take_while(|&&id| probe_block(id) < block)
            .count()..];
        let probes = &probes[..probes
            .iter()
            .take_while(|&&id| probe_block(id) == block)
            .count()];
        if probes
            .last()
            .is_some_and(|&last| last > members[0] || !search.is_self_join())
        {
            blocks.push((members, probes));
        }
    }
    blocks
}

/// Ascending `ids` in the order of their blocks.
fn by_block(corpus: &Corpus, ids: &[u32]) -> Vec<u32> {
    let mut entries: Vec<u64> = ids
        .iter()
        .map(|&id| u64::from(corpus.block(id)) << 32 | u64::from(id))
        .collect();
    let bits = 32
        - entries
            .iter()
            .fold(0, |all, entry| all | entry)
            .leading_zeros()
            .min(32);
    radix_sort(&mut entries, &mut Vec::new(), bits, |entry, shift| {
        (entry >> 32 >> shift) as usize
    });
    entries.into_iter().map(|entry| entry as u32).collect()
}

/// One block of a band, with its share of the band's memory.
struct BlockRun<'a> {
    search: &'a Search<'a>,
    band: &'a TiledBand<'a>,
    workers: &'a PerThread<Worker>,
    /// The tiles that may be loaded at once.
    lanes: usize,
    ballot_bytes: usize,
}

impl BlockRun<'_> {
    /// Tiles that vote meet the probes a slab at a time, so that the ballots fit in their memory.
    fn run<'b>(&self, (members, probes): Block<'b>, progress: f64) {
        let planner = self.search.planner();
        let corpus = self.search.probes.corpus;
        let tiles = planner.tiles(self.band, members, probes);
        let progress_per_cycle = progress / tiles.iter().map(cycles).sum::<f64>().max(1.0);
        let Some(grams) = self
            .band
            .grams()
            .filter(|_| tiles[0].filter == Filter::Votes)
        else {
            let bags = self.bags(&tiles, probes);
            return self.run_tiles(
                tiles,
                bags.as_ref().map_or(Notes::None, Notes::Bags),
                progress_per_cycle,
            );
        };
        let longest_ballot = grams.ballot_len(*corpus.lengths_of(probes).end());
        let slabs = (2 * longest_ballot * probes.len()).div_ceil(self.ballot_bytes);
        for slab in probes
            .chunks(probes.len().div_ceil(slabs))
            .take_while(|_| !self.search.halt.stopped())
        {
            let of_slab = |&tile: &Tile<'b>| Tile {
                probes: planner.probes_of(tile.members, slab),
                ..tile
            };
            let tiles: Vec<Tile> = tiles.iter().map(of_slab).collect();
            // Votes cost by the visit and matches by the probe, and the first slab of a self-join has few visits.
            let by_probes = progress * slab.len() as f64 / probes.len() as f64;
            let per_cycle = (progress_per_cycle
                + by_probes / tiles.iter().map(cycles).sum::<f64>().max(1.0))
                / 2.0;
            self.run_tiles(
                tiles,
                Notes::Ballots(&Ballots::new(grams, corpus, slab)),
                per_cycle,
            );
        }
    }

    /// The bags of `probes`, if a bounded search has tiles that can use them.
    fn bags<'b>(&self, tiles: &[Tile], probes: &'b [u32]) -> Option<Bags<'b>> {
        let search = self.search;
        let shortest = tiles
            .iter()
            .find(|tile| tile.filter == Filter::Sweep)
            .filter(|_| search.bounds.is_some())?;
        let planner = search.planner();
        let classes = planner.bag_classes(search.members.corpus.string(shortest.members[0]).len)?;
        Some(Bags::new(search.probes.corpus, probes, classes))
    }

    /// Loads each tile, and lets its probes visit it in tasks.
    fn run_tiles(&self, mut tiles: Vec<Tile>, notes: Notes, progress_per_cycle: f64) {
        let search = self.search;
        let control = &self.search.halt.control;
        let is_small = tiles.iter().map(cycles).sum::<f64>() < TASK_CYCLES;
        if search.bounds.is_some() {
            // The earlier row wins a tie, so after a match the later tiles need one edit less. This order also mixes
            // the lengths, so every probe soon meets a tile of about its own, which tightens its bound.
            tiles.sort_unstable_by_key(|tile| search.members.corpus.row(tile.members[0]));
        } else if !is_small {
            // In a scrambled order, the tiles so far are a fair sample for the time that is left.
            tiles.sort_unstable_by_key(|tile| {
                u64::from(tile.members[0] + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            });
        }
        let run_tile = |tile: Tile| {
            let loaded = Loaded::new(
                &search.planner(),
                &tile,
                self.band.grams(),
                matches!(notes, Notes::Bags(_)),
            );
            let _held = (loaded.bytes() > 0).then(|| control.hold_index(loaded.bytes()));
            let tasks = (cycles(&tile) / TASK_CYCLES).ceil().max(1.0) as usize;
            fork::map(
                tile.probes
                    .chunks(tile.probes.len().div_ceil(tasks))
                    .collect(),
                |probes| {
                    let worker = &mut *self.workers.mine();
                    loaded.visit(search, tile.members, probes, notes, worker);
                    // Small tiles leave their pairs to fill the lanes together, unless bounds wait for them.
                    if tasks > 1
                        || search.bounds.is_some() && tile.members.len() * probes.len() > 64
                    {
                        worker.finish(search);
                    }
                    control.advance(progress_per_cycle * tile.visit_cycles * probes.len() as f64);
                },
            );
        };
        tiles.retain(|tile| !tile.probes.is_empty());
        let run_task = |tiles: Vec<Tile>| {
            tiles
                .into_iter()
                .take_while(|_| !search.halt.stopped())
                .for_each(run_tile);
            if !is_small {
                self.workers.mine().finish(search);
            }
        };
        match is_small {
            true => run_task(tiles),
            false => fork::queue(
                pack(tiles, TASK_CYCLES as usize, |tile| cycles(tile) as usize),
                self.lanes,
                |tiles| tiles,
                run_task,
            ),
        }
    }
}

fn cycles(tile: &Tile) -> f64 {
    tile.visit_cycles * tile.probes.len() as f64
}

/// A tile that is loaded for probes to come.
pub(in crate::search) struct KeptTile {
    members: Vec<u32>,
    loaded: Loaded,
}

impl KeptTile {
    pub fn new(planner: &Planner, tile: &Tile, grams: Option<&Grams>) -> Self {
        KeptTile {
            members: tile.members.to_vec(),
            loaded: Loaded::new(planner, tile, grams, false),
        }
    }

    pub fn lengths(&self) -> &std::ops::RangeInclusive<usize> {
        &self.loaded.lengths
    }
}

/// Runs a few `probes` against `tiles`, on this thread.
pub(in crate::search) fn run_kept<'a>(
    search: &Search,
    tiles: impl Iterator<Item = &'a KeptTile>,
    grams: Option<&Grams>,
    probes: &[u32],
) {
    let ballots = grams.map(|grams| Ballots::new(grams, search.probes.corpus, probes));
    let mut worker = Worker::default();
    for tile in tiles.take_while(|_| !search.halt.stopped()) {
        tile.loaded.visit(
            search,
            &tile.members,
            probes,
            ballots.as_ref().map_or(Notes::None, Notes::Ballots),
            &mut worker,
        );
        if search.bounds.is_some() {
            worker.finish(search);
        }
    }
    worker.finish(search);
}
