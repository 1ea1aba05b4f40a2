//! Gives each column its turn to lead the search, and cuts that turn into tasks.
//!
//! A pair is found when the first column in which it agrees leads. The rarest lead first, so when
//! a common column's turn comes, what is left seldom reaches the score, and few records take part.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;
use parking_lot::Mutex;

use super::descent::{DepthBuffers, Descent, Path, Sets};
use super::numbered::Records;
use super::score::{Columns, Needs, Score, bound, whole_bits};
use super::sheet::{Entry, Sheet};
use crate::base::{Batcher, Error, Halt, Link, Pair, Sink, fork, pack};
use crate::fold::Inputs;
use crate::verify::pair::Measurer;

/// The left records of a task. Each part of a commoner value meets all its right records again,
/// so a value has few parts.
const TASK_RECORDS: usize = 512;
const MOST_PARTS: usize = 16;

pub(super) struct RecordSearch<'a> {
    pub records: &'a Records,
    pub inputs: &'a Inputs<'a>,
    pub needs: Needs,
    pub halt: &'a Halt,
}

/// One column in the lead.
struct Turn<'a> {
    search: &'a RecordSearch<'a>,
    lead: usize,
    sheet: Sheet,
    sink: &'a dyn Sink<Link>,
    scores: &'a Mutex<BTreeMap<i32, u64>>,
}

/// Some left records of a value, and the values of the right records that they meet.
type Meeting<'a> = (u32, Range<usize>, [&'a [u32]; 2]);

impl RecordSearch<'_> {
    /// Hands `sink` each link once: a pair of matching records, by the first rows of their copies.
    pub fn run(&self, sink: &dyn Sink<Link>) -> Result<(), Error> {
        let control = &self.halt.control;
        let scores = Mutex::new(self.scores_of_copies());
        control.set_progress(0.0);
        let leads = self.records.column_count() + 1 - self.needs.agree as usize;
        control.phase("search", || {
            (0..leads).try_for_each(|lead| {
                let sheet = Sheet::new(self.records, self.inputs, lead, &self.needs);
                Turn {
                    search: self,
                    lead,
                    sheet,
                    sink,
                    scores: &scores,
                }
                .run(1.0 / leads as f64)
            })
        })?;
        control.record(|stats| stats.scores = scores.into_inner().into_iter().collect());
        control.advance(1.0);
        Ok(())
    }

    fn scores_of_copies(&self) -> BTreeMap<i32, u64> {
        let mut scores = BTreeMap::new();
        let input = self.inputs.left();
        for row in 0..if self.inputs.is_self_join() {
            input.rows.len() as u32
        } else {
            0
        } {
            if let copies @ 2.. = input.duplicates.rows(&row).len() as u64 {
                let (_, score) = self.records.outcome(Pair {
                    left: row,
                    right: row,
                    distance: 0,
                });
                *scores.entry(whole_bits(score)).or_default() += copies * (copies - 1) / 2;
            }
        }
        scores
    }
}

impl Turn<'_> {
    fn run(&self, share: f64) -> Result<(), Error> {
        let RecordSearch {
            records,
            inputs,
            halt,
            ..
        } = self.search;
        let column = &records.columns[self.lead];
        let is_self_join = inputs.is_self_join();
        let parts = (0..column.len() as u32).flat_map(|value| {
            let len = self.sheet.lefts(value).len() as u32;
            let size = TASK_RECORDS.max((len as usize).div_ceil(MOST_PARTS));
            (0..len)
                .step_by(size)
                .map(move |start| (value, start..len.min(start + size as u32)))
        });
        let tasks = pack(parts, TASK_RECORDS, |(_, part)| part.len());
        let share = share / tasks.len() as f64;
        fork::map(tasks, |parts| {
            self.meet(&mut parts.iter().map(|(value, part)| {
                let others = column.neighbours(*value);
                let others =
                    &others[others.partition_point(|other| is_self_join && other < value)..];
                (
                    *value,
                    part.start as usize..part.end as usize,
                    [std::slice::from_ref(value), others],
                )
            }));
            halt.control.advance(share);
        });
        if column.is_listed() || self.sheet.len() == 0 {
            return halt.check();
        }
        let meet_linked =
            |links: &[Link]| {
                let both_ways = links.iter().flat_map(|link| {
                    [(link.left, &link.right), (link.right, &link.left)]
                        .into_iter()
                        .take(inputs.all().len())
                });
                self.meet(&mut both_ways.map(|(value, other)| {
                    (value, 0..usize::MAX, [std::slice::from_ref(other), &[]])
                }));
            };
        column.join_values(&meet_linked, halt)
    }

    fn meet(&self, meetings: &mut dyn Iterator<Item = Meeting>) {
        let &RecordSearch {
            records,
            inputs,
            needs,
            halt,
        } = self.search;
        let lead = self.lead;
        let sheet = &self.sheet;
        let is_self_join = inputs.is_self_join();
        let mut batcher = Batcher::new(self.sink);
        let mut scores = HashMap::<i32, u64>::default();
        let found = &mut |[a, b]: [u32; 2], disagreeing: Columns, score: Score| {
            let (left, right) = if is_self_join {
                (a.min(b), a.max(b))
            } else {
                (a, b - records.first_right)
            };
            let copies = [
                inputs.left().duplicates.rows(&left).len(),
                inputs.right().duplicates.rows(&right).len(),
            ];
            *scores.entry(whole_bits(score)).or_default() += copies[0] as u64 * copies[1] as u64;
            batcher.push(Link {
                left,
                right,
                distance: disagreeing,
            });
        };
        let mut descent = Descent {
            records,
            sheet,
            needs,
            is_self_join,
            halt,
            measurer: Measurer::default(),
            found,
        };
        let refused = (1 << lead) - 1;
        let open = records.all_columns() & !refused & !(1 << lead);
        let path = Path {
            open,
            refused,
            needs_block: records.width > records.column_count(),
        };
        let mut sets = Sets::default();
        let mut steps = Vec::new();
        steps.resize_with(records.width, DepthBuffers::default);
        for (value, part, others) in meetings.take_while(|_| !halt.stopped()) {
            sets.lefts.clear();
            sets.lefts
                .extend(sheet.lefts(value).skip(part.start).take(part.len()));
            sets.rights.clear();
            for &other in others
                .into_iter()
                .flatten()
                .filter(|&&other| sheet.rights(other).len() > 0)
            {
                let column = &records.columns[lead];
                let lost = bound(column.score(other, other)) - bound(column.score(value, other));
                let entries = sheet.rights(other).map(|entry| Entry {
                    most: entry.most - lost,
                    ..entry
                });
                sets.rights
                    .extend(entries.filter(|entry| entry.most >= needs.bound));
            }
            descent.descend(&mut sets, path, &mut steps);
        }
        batcher.flush();
        let mut all = self.scores.lock();
        scores
            .into_iter()
            .for_each(|(score, pairs)| *all.entry(score).or_default() += pairs);
    }
}
