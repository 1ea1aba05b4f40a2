//! The ballots of some probes, written once for all the tiles that they visit.

use crate::base::{fork, take_front};
use crate::corpus::Corpus;
use crate::verify::votes::Grams;

/// The ballots of this many symbols take about half a millisecond to write.
const TASK_SYMBOLS: usize = 1 << 18;

/// The probes of a list are scattered, so their text is fetched this many ahead.
const AHEAD: usize = 8;

pub(super) struct Ballots<'a> {
    pub grams: &'a Grams,
    probes: &'a [u32],
    planes: Vec<u16>,
    /// For each length: its first place in `probes`, and in `planes`.
    starts: Vec<(usize, usize)>,
}

impl<'a> Ballots<'a> {
    pub fn new(grams: &'a Grams, corpus: &Corpus, probes: &'a [u32]) -> Self {
        let mut starts = Vec::new();
        let mut place = 0;
        let mut total = 0;
        for (class, probes) in corpus.by_length(probes) {
            starts.push((place, total));
            place += probes.len();
            total += probes.len() * grams.ballot_len(class.len);
        }
        let mut planes = vec![0; total];
        let mut rest = &mut planes[..];
        let mut tasks = Vec::new();
        for (class, probes) in corpus.by_length(probes) {
            for probes in probes.chunks(TASK_SYMBOLS.div_ceil(class.len + 16)) {
                tasks.push((
                    class,
                    probes,
                    take_front(&mut rest, probes.len() * grams.ballot_len(class.len)),
                ));
            }
        }
        fork::map(tasks, |(class, probes, ballots)| {
            let mut all = Vec::new();
            let ballots = ballots.chunks_exact_mut(grams.ballot_len(class.len));
            for (at, (&id, ballot)) in probes.iter().zip(ballots).enumerate() {
                if let Some(&later) = probes.get(at + AHEAD) {
                    corpus.string_in(class, later).prefetch();
                }
                grams.write_ballot(corpus.string_in(class, id), &mut all, ballot);
            }
        });
        Ballots {
            grams,
            probes,
            planes,
            starts,
        }
    }

    /// The ballots of consecutive `probes` of `len` symbols, and the length of each.
    pub fn of(&self, probes: &[u32], len: usize) -> (&[u16], usize) {
        let place = self.probes.partition_point(|&id| id < probes[0]);
        let each = self.grams.ballot_len(len);
        let (first_place, first_plane) =
            self.starts[self.starts.partition_point(|start| start.0 <= place) - 1];
        (
            &self.planes[first_plane + (place - first_place) * each..][..probes.len() * each],
            each,
        )
    }
}
