//! The engine's indices, all kept at once, for probes that come one at a time.

use std::ops::RangeInclusive;

use fearless_simd::Simd;
use foldhash::HashMap;

use super::lookup::substrings;
use crate::base::{Control, Error, Halt, Level, Tuning, fork, vectorized};
use crate::corpus::{Coded, Coding, Corpus, PADDING, key};
use crate::fold::{Duplicates, Input, Value};
use crate::index::SegmentIndex;
use crate::plan::Planner;
use crate::rules::{Cuts, Threshold};
use crate::verify::pair::Measurer;
use crate::verify::scan::scan;

/// Up to here, verifying a repeat costs less than finding it.
const FEW_EDITS: usize = 3;

struct IndexedBand {
    lengths: RangeInclusive<usize>,
    cuts: Cuts,
    segments: Vec<SegmentIndex>,
}

pub(crate) struct Searcher {
    bands: Vec<IndexedBand>,
    corpus: Corpus,
    coding: Coding,
    duplicates: Duplicates,
    /// The text of each row that has a shared code.
    inexact: HashMap<u32, Box<str>>,
    threshold: Threshold,
    level: Level,
    /// A search is too short to cancel, so this never stops.
    halt: Halt,
}

impl Searcher {
    pub fn new(
        input: &Input,
        threshold: &Threshold,
        level: Level,
        tuning: &Tuning,
        halt: &Halt,
    ) -> Result<Self, Error> {
        let coding = Coding::choose(&[&input.rows], threshold, tuning);
        let corpus = Corpus::new(&input.rows, &input.duplicates, &coding, level, halt)?;
        let ids: Vec<u32> = (0..corpus.len() as u32).collect();
        let planner =
            Planner { members: &corpus, probes: None, self_join: false, signer: &coding.signer, threshold, tuning };
        let bands = fork::map(planner.bands(&ids, &[]), |band| {
            let index = |i| SegmentIndex::new(&corpus, band.members, (&band.cuts, i), None, halt);
            let segments = fork::map((0..band.cuts.count()).collect(), index);
            IndexedBand { lengths: band.lengths, cuts: band.cuts, segments }
        });
        halt.check()?;
        let text = |&row: &u32| match input.rows.get((row & !Corpus::INEXACT) as usize)? {
            Value::Text(text) => Some((row, text.into())),
            Value::Bytes(_) => None,
        };
        let inexact = corpus.rows.iter().filter(|&&row| row & Corpus::INEXACT != 0).filter_map(text).collect();
        let (duplicates, threshold, halt) = (input.duplicates.clone(), threshold.clone(), Halt::new(Control::new()));
        Ok(Searcher { bands, corpus, coding, duplicates, inexact, threshold, level, halt })
    }

    /// No match of a query of this length is further away.
    pub fn most_edits(&self, len: usize) -> usize {
        let longest = self.bands.last().map_or(0, |band| *band.lengths.end());
        self.threshold.edits(len.max(longest.min(*self.threshold.partners(len..=len).end())))
    }

    /// The matches within `k` edits, in no order.
    pub fn search(&self, query: &str, k: usize) -> Vec<(u32, u32)> {
        let (value, width) = (Value::Text(query), self.corpus.width);
        let len = value.len();
        let mut codes = vec![0; (len << width) + PADDING];
        let is_exact = self.coding.alphabet.encode(value, &mut codes[..len << width]);
        let probe = Coded::new(&codes, len, width);
        let mut measurer = Measurer::default();
        let mut found = vectorized!(self.level, simd => self.find(simd, probe, k, &mut measurer));
        // A query has few matches, so sorting out repeats costs less than asking who owns each.
        found.sort_unstable();
        found.dedup();

        let mut matches = Vec::with_capacity(found.len());
        for (id, distance) in found {
            let row = self.corpus.rows[id as usize];
            let distance = match self.inexact.get(&row).filter(|_| !is_exact) {
                None => Some(distance),
                Some(text) => self.threshold.between(self.corpus.string(id).len, len).and_then(|edits| {
                    let values = [Value::Text(text), value];
                    measurer.exactly_within(values, edits.min(k), self.threshold.has_indels(), &self.halt)
                }),
            };
            if let Some(distance) = distance.map(|distance| distance as u32) {
                let first = row & !Corpus::INEXACT;
                matches.extend(self.duplicates.rows(&first).iter().map(|&position| (distance, position)));
            }
        }
        matches
    }

    /// Ids and their distances on the codes, with repeats.
    #[inline(always)]
    fn find<S: Simd>(&self, simd: S, probe: Coded, k: usize, measurer: &mut Measurer) -> Vec<(u32, usize)> {
        let signature = self.coding.signer.sign(simd, probe);
        let partners = self.threshold.partners(probe.len..=probe.len);
        let shortest = probe.len.saturating_sub(k).max(*partners.start());
        let longest = probe.len.saturating_add(k).min(*partners.end());
        let bands = &self.bands[self.bands.partition_point(|band| *band.lengths.end() < shortest)..];
        let mut candidates: Vec<u32> = Vec::with_capacity(256);
        for band in bands.iter().take_while(|band| *band.lengths.start() <= longest) {
            let lengths = (shortest.max(*band.lengths.start()), longest.min(*band.lengths.end()));
            for (i, index) in band.segments.iter().enumerate() {
                let Some((positions, edits)) = substrings(&self.threshold, &band.cuts, i, lengths, probe.len, k) else {
                    continue;
                };
                let tolerance = self.coding.signer.tolerance(edits);
                for key in positions.map(|position| key(probe, position, band.cuts.segment(i).len(), 0)) {
                    if index.may_hold(&[key]) != 0 {
                        let passed = |at: usize| candidates.push(index.members[at]);
                        scan(
                            simd,
                            &index.signatures,
                            index.slot(key),
                            &signature[..self.corpus.words],
                            tolerance,
                            passed,
                        );
                    }
                }
            }
        }
        // With many segments, a close member is met many times, and each verification is costly.
        if self.most_edits(probe.len).min(k) > FEW_EDITS {
            candidates.sort_unstable();
            candidates.dedup();
        }
        let mut found = Vec::new();
        for id in candidates {
            let member = self.corpus.string(id);
            let edits = self.threshold.between(member.len, probe.len).map(|edits| edits.min(k));
            if let Some(edits) = edits.filter(|&edits| member.len.abs_diff(probe.len) <= edits) {
                let distance = measurer.within(member, probe, edits, self.threshold.has_indels(), &self.halt);
                found.extend(distance.map(|distance| (id, distance)));
            }
        }
        found
    }
}
