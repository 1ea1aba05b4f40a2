//! Algorithm 1: visit the strings by length, look each one up, and then index it.

use std::collections::BTreeMap;

use super::index::LengthIndex;
use super::select::Selection;
use super::verify::{Alignment, Verification, Verifier};

use crate::base::{Batcher, Counters, Halt, Link, Sink};
use crate::fold::{Input, Inputs};
use crate::rules::Threshold;

/// A string of the input. Records sort by block, by length, and then alphabetically.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Record {
    block: u32,
    len: usize,
    symbols: Vec<u32>,
    row: u32,
}

fn sorted_records(input: &Input, halt: &Halt) -> Vec<Record> {
    let rows = (0..input.rows.len()).filter(|&row| !input.duplicates.is_repeat(row));
    let records = rows.take_while(|_| !halt.stopped()).filter_map(|row| {
        let value = input.rows.get(row)?;
        let mut symbols = Vec::with_capacity(value.len());
        value.for_each_symbol(|symbol| symbols.push(symbol));
        Some(Record {
            block: input.rows.block(row),
            len: symbols.len(),
            symbols,
            row: row as u32,
        })
    });
    let mut records: Vec<Record> = records.collect();
    records.sort_unstable();
    records
}

/// Hands `sink` each link once, and returns the work that it took.
pub(crate) fn search(
    inputs: &Inputs,
    threshold: &Threshold,
    (selection, verification): (Selection, Verification),
    halt: &Halt,
    sink: &dyn Sink<Link>,
) -> Counters {
    let indexed = sorted_records(inputs.left(), halt);
    let others = (!inputs.is_self_join()).then(|| sorted_records(inputs.right(), halt));
    let probing = others.as_ref().unwrap_or(&indexed);
    let verifier = Verifier::new(verification, threshold.metric, halt);
    let mut search = SerialJoin {
        threshold,
        is_self_join: inputs.is_self_join(),
        indexed: &indexed,
        selection,
        verifier,
        settled: vec![None; indexed.len()],
    };
    let mut counters = Counters::default();
    let mut batcher = Batcher::new(sink);

    // The sliding window: the indices L_l, by block and length, that the current string can match.
    let mut window: BTreeMap<(u32, usize), LengthIndex> = BTreeMap::new();
    let mut waiting = (0..).zip(&indexed).peekable();
    let new_index = |len: usize| LengthIndex::new(len, threshold.farthest(len, usize::MAX));
    for (id, s) in (0..).zip(probing).take_while(|_| !halt.stopped()) {
        let (shortest, longest) = threshold.partners(s.len..=s.len).into_inner();
        // A self-join has indexed the strings before s. Another join indexes all that s can match.
        let is_due = |&(other, r): &(u32, &Record)| match inputs.is_self_join() {
            true => other < id,
            false => (r.block, r.len) <= (s.block, longest),
        };
        while let Some((other, r)) = waiting.next_if(is_due) {
            window
                .entry((r.block, r.len))
                .or_insert_with(|| new_index(r.len))
                .insert(other, &r.symbols);
        }
        if inputs.is_self_join() {
            window
                .entry((s.block, s.len))
                .or_insert_with(|| new_index(s.len));
        }
        drop(
            halt.control
                .hold_index(window.values().map(LengthIndex::bytes).sum()),
        );
        while window
            .first_key_value()
            .is_some_and(|(&key, _)| key < (s.block, shortest))
        {
            window.pop_first();
        }
        for index in window.values() {
            search.probe(index, s, &mut counters, &mut batcher);
        }
        halt.control.advance(1.0 / probing.len() as f64);
    }
    batcher.flush();
    Counters {
        dp_cells: search.verifier.cells(),
        ..counters
    }
}

/// What the lookups of all the strings share.
struct SerialJoin<'a> {
    threshold: &'a Threshold,
    is_self_join: bool,
    indexed: &'a [Record],
    selection: Selection,
    verifier: Verifier<'a>,
    /// For each indexed string, the row of the last probing string that needs no further look at it.
    settled: Vec<Option<u32>>,
}

impl<'a> SerialJoin<'a> {
    /// Finds the matches of `s` among the indexed strings of one length.
    fn probe(
        &mut self,
        index: &LengthIndex,
        s: &Record,
        counters: &mut Counters,
        found: &mut Batcher<Link>,
    ) {
        for i in 0..index.cuts.count() {
            let positions = self.selection.positions(index, i, s.len);
            // A swap across a cut is charged to the segment on its left, and changes this one's first symbol.
            let after_swaps = positions
                .clone()
                .filter(|&at| self.threshold.metric.has_swaps() && i > 0 && at > 0);
            for (position, is_swapped) in positions
                .map(|at| (at, false))
                .chain(after_swaps.map(|at| (at, true)))
            {
                counters.substrings += 1;
                let segment = index.cuts.segment(i);
                let substring = &s.symbols[position..position + segment.len()];
                let list = match is_swapped {
                    true => index.list(
                        i,
                        &[&s.symbols[position - 1..position], &substring[1..]].concat(),
                    ),
                    false => index.list(i, substring),
                };
                counters.candidates += list.len() as u64;
                let alignment = Alignment {
                    i,
                    segment,
                    position,
                    tau: index.tau,
                    is_swapped,
                };
                self.verifier.start_list();
                for &id in list {
                    let r = &self.indexed[id as usize];
                    let settled = &mut self.settled[id as usize];
                    if *settled == Some(s.row) {
                        continue;
                    }
                    counters.verified += 1;
                    let verdict = self.verifier.verify(&r.symbols, &s.symbols, &alignment);
                    if verdict.is_final {
                        *settled = Some(s.row);
                    }
                    if let Some(pair) = verdict
                        .distance
                        .and_then(|distance| self.pair(r, s, distance))
                    {
                        found.push(pair);
                    }
                }
            }
        }
    }

    /// The paper's join has one τ. Similarities and Hamming's metric keep a part of its pairs.
    fn pair(&self, r: &Record, s: &Record, measured: usize) -> Option<Link> {
        let threshold = self.threshold;
        let hamming = || {
            r.symbols
                .iter()
                .zip(&s.symbols)
                .filter(|(a, b)| a != b)
                .count()
        };
        let distance = if threshold.metric.has_indels() {
            measured
        } else {
            hamming()
        };
        let swap = self.is_self_join && s.row < r.row;
        let (left, right) = if swap { (s.row, r.row) } else { (r.row, s.row) };
        (distance <= threshold.between(r.len, s.len)?).then_some(Link {
            left,
            right,
            distance: distance as u32,
        })
    }
}
