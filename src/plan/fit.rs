//! Estimates from a sample how crowded a segment's lists are, and finds the least crowded cuts.
//!
//! Even cuts fail on shared prefixes and suffixes: a segment inside one puts every string in the
//! same list. Any cuts are exact, so the sample decides only the speed.

use std::ops::Range;

use crate::base::{Run, fork, pack};
use crate::corpus::{Coded, Corpus, key};
use crate::fold::sample_rows;
use crate::rules::Cuts;

/// A sample of this size has half a million pairs, which resolves lists of a few members in a band of 100,000.
const MAX_SAMPLE: usize = 1024;
const MIN_SAMPLE: usize = 48;
/// Fitting is quadratic in the length. Longer strings are cut by how much each position varies.
const MAX_FITTED_SPAN: usize = 192;
/// Hashing and sorting the segments of this many symbols takes about a tenth of a millisecond.
const TASK_SYMBOLS: usize = 1 << 15;
/// A longer list is partitioned again, so its cost to a probe stops growing.
const RESPLIT_LIST: f64 = 16384.0;
/// A shifted substring meets fewer members than an aligned one, where the data is skewed.
const SHIFTED_DISCOUNT: f64 = 0.5;

pub(super) struct Sample<'a> {
    /// Each string with its block.
    strings: Vec<(Coded<'a>, u32)>,
    /// The length that all members reach.
    len: usize,
    /// The number of members in the whole band.
    members: usize,
    /// For each segment, how many of its lists a probe meets.
    weights: Vec<f64>,
}

impl<'a> Sample<'a> {
    pub fn new(corpus: &'a Corpus, members: &[u32], len: usize, lookups: &[f64]) -> Self {
        let wanted = (3 * members.len().isqrt()).clamp(MIN_SAMPLE, MAX_SAMPLE);
        let ids = sample_rows(members.len(), wanted).map(|at| members[at]);
        Sample {
            strings: ids
                .map(|id| (corpus.string(id), corpus.block(id)))
                .collect(),
            len,
            members: members.len(),
            weights: lookups
                .iter()
                .map(|lookups| 1.0 + (lookups - 1.0) * SHIFTED_DISCOUNT)
                .collect(),
        }
    }

    /// The symbols that fitting has to read.
    pub fn symbols(&self) -> usize {
        self.strings.len() * self.len.min(MAX_FITTED_SPAN)
    }

    /// What `size` equal keys in the sample add to the mean list.
    fn share(&self, size: usize) -> f64 {
        let sampled = self.strings.len() as f64;
        let list = (size - 1) as f64 * self.members as f64 / (sampled - 1.0).max(1.0);
        list.min(RESPLIT_LIST) * size as f64 / sampled
    }

    /// The members that a probe meets over all its lookups.
    pub fn candidates(&self, cuts: &Cuts) -> f64 {
        let mean_list = |i: usize| {
            let hash = |&(string, block): &(Coded, u32)| {
                let segment = cuts.segment_in(i, string.len);
                key(string, segment.start, segment.len(), block)
            };
            let mut keys: Vec<u32> = self.strings.iter().map(hash).collect();
            keys.sort_unstable();
            keys.chunk_by(|a, b| a == b)
                .map(|equal| self.share(equal.len()))
                .sum::<f64>()
        };
        let segments = self.weights.iter().enumerate();
        let tasks = pack(segments, TASK_SYMBOLS, |&(i, _)| {
            self.strings.len() * cuts.segment(i).len()
        });
        let lists = fork::map(tasks, |segments| {
            Vec::from_iter(
                segments
                    .into_iter()
                    .map(|(i, weight)| weight * mean_list(i)),
            )
        });
        lists.iter().flatten().sum()
    }

    /// The cuts with the fewest candidates.
    pub fn fit(&self) -> Cuts {
        let span = self.varying_span();
        if span.len() <= MAX_FITTED_SPAN {
            return self.by_shortest_lists(&span);
        }
        let by_variety = self.by_variety(&span);
        let even = Cuts::even(span, self.weights.len());
        if self.candidates(&by_variety) < self.candidates(&even) {
            by_variety
        } else {
            even
        }
    }

    /// The best cuts of `span`, by dynamic programming over the mean list of every possible segment.
    fn by_shortest_lists(&self, span: &Range<usize>) -> Cuts {
        let lists = self.mean_lists(span);
        // `best[i][end]` is the least cost of i segments that fill the span up to `end`, with their last cut.
        let mut best = vec![vec![(f64::INFINITY, 0); span.len() + 1]; self.weights.len() + 1];
        best[0][0].0 = 0.0;
        for (i, weight) in self.weights.iter().enumerate() {
            for start in i..span.len() {
                for end in start + 1..=span.len() {
                    // The sample sees no short lists, so this small term evens out the lengths.
                    let unseen = 0.1 / (end - start) as f64;
                    let cost = best[i][start].0 + weight * (lists[start][end - start] + unseen);
                    if cost < best[i + 1][end].0 {
                        best[i + 1][end] = (cost, start);
                    }
                }
            }
        }
        let mut cuts = vec![span.len()];
        for row in best[1..].iter().rev() {
            cuts.push(row[cuts[cuts.len() - 1]].1);
        }
        let mut cuts: Vec<usize> = cuts.iter().rev().map(|cut| span.start + cut).collect();
        // Keys that take in the shared ends turn away the probes that lack them.
        cuts[0] = 0;
        cuts[self.weights.len()] = self.len;
        Cuts::new(cuts)
    }

    /// Gives each segment an equal share of the differences between neighbours in the sample.
    fn by_variety(&self, span: &Range<usize>) -> Cuts {
        let mut differences = vec![0; span.len()];
        for two in self.strings.windows(2).take(MIN_SAMPLE) {
            let codes = two[0]
                .0
                .slice(span.clone())
                .codes()
                .zip(two[1].0.slice(span.clone()).codes());
            differences
                .iter_mut()
                .zip(codes)
                .for_each(|(count, (a, b))| *count += usize::from(a != b));
        }
        let total = differences.iter().sum::<usize>();
        let segments = self.weights.len();
        let mut cuts = vec![span.start];
        let mut seen = 0;
        for (end, count) in (span.start + 1..span.end).zip(differences) {
            seen += count;
            let missing = segments - cuts.len();
            if missing > 0 && (seen * segments >= total * cuts.len() || span.end - end == missing) {
                cuts.push(end);
            }
        }
        cuts.push(span.end);
        Cuts::new(cuts)
    }

    /// The positions between the sample's common prefix and suffix, with room for every segment.
    fn varying_span(&self) -> Range<usize> {
        let (first, _) = self.strings[0];
        let spare = self.len - self.weights.len();
        let start = self
            .strings
            .iter()
            .fold(spare, |limit, &(other, _)| first.common(0, other, 0, limit));
        let suffix = self
            .strings
            .iter()
            .fold(spare - start, |limit, &(other, _)| {
                first
                    .slice(0..self.len)
                    .common_suffix(other.slice(0..self.len), limit)
            });
        start..self.len - suffix
    }

    /// The mean list of every segment in `span`, by its start and its length.
    ///
    /// The strings are kept sorted by their text from `start` on, as `start` moves left. Strings
    /// with an equal segment are then neighbours, whatever its length.
    fn mean_lists(&self, span: &Range<usize>) -> Vec<Vec<f64>> {
        let mut order: Vec<u32> = (0..self.strings.len() as u32).collect();
        let mut lists = vec![Vec::new(); span.len()];
        for start in span.clone().rev() {
            let string = |at: u32| self.strings[at as usize].0;
            let width = string(0).width;
            for byte in start << width..(start + 1) << width {
                order = Run::new(&order, 256, |at| string(at).bytes()[byte].into()).items;
            }
            let room = span.end - start;
            let shared = order
                .windows(2)
                .map(|two| string(two[0]).common(start, string(two[1]), start, room));
            lists[start - span.start] = self.mean_lists_by_length(shared, room);
        }
        lists
    }

    /// The mean list of the segments at one start, for each length up to `room`. `shared` holds how many
    /// symbols each sorted string has in common with the next, so runs of high values are the lists.
    fn mean_lists_by_length(&self, shared: impl Iterator<Item = usize>, room: usize) -> Vec<f64> {
        let mut changes = vec![0.0; room + 2];
        // These are the runs that have not ended, innermost last: the symbols that each shares, and its first string.
        let mut open: Vec<(usize, usize)> = vec![(0, 0)];
        for (at, depth) in shared.chain([0]).enumerate() {
            let mut first = at;
            while let Some((closed, its_first)) = open.pop_if(|group| group.0 > depth) {
                let outer = open.last().map_or(0, |group| group.0).max(depth);
                let share = self.share(at + 1 - its_first);
                changes[outer + 1] += share;
                changes[closed + 1] -= share;
                first = its_first;
            }
            if open.last().is_some_and(|group| group.0 < depth) {
                open.push((depth, first));
            }
        }
        let running = |sum: &mut f64, change: &f64| {
            *sum += change;
            Some(*sum)
        };
        changes.iter().scan(0.0, running).collect()
    }
}
