//! Looks over a job's inputs before it runs, for signs that the options cannot mean what was wanted.

use std::collections::BTreeSet;

use anyhow::Result;

use super::extraction_notes::idle_extractions;
use super::inputs::Inputs;
use super::note::Note;
use super::options::{Choosing, Matching};
use crate::internals::{JoinInternals, fork, ranges};
use crate::table::{Cells, Kind, Table, Wording, counted, plural, quoted};
use crate::{Join, Limit, Metric, Strings};

const TASK_ROWS: usize = 1 << 16;
/// The values whose lengths stand for those of a column.
const SAMPLE_VALUES: usize = 64;
/// More pairs than a user would wait for by mistake.
const MANY_PAIRS: u64 = 10_000_000;
/// A number of edits in this range may have been meant as a percentage.
const PERCENTAGES: std::ops::RangeInclusive<u32> = 50..=100;

/// What has been seen of one input.
#[derive(Default)]
struct Seen {
    rows: u64,
    has_value: bool,
    /// The rows that have a value and lack a block key, and the first of them.
    without_key: u64,
    first_without_key: Option<u64>,
    lengths: BTreeSet<u32>,
}

/// A long left input comes in pieces, so a review is shown each in turn.
pub struct Review<'a> {
    matching: &'a Matching,
    choosing: &'a Choosing,
    wording: Wording,
    seen: [Seen; 2],
    pieces: usize,
    /// Whether any left value so far has a length at which it could match a right one.
    lengths_fit: bool,
}

impl<'a> Review<'a> {
    /// Clusters choose nothing, and pass the default `choosing`.
    pub fn new(matching: &'a Matching, choosing: &'a Choosing, wording: Wording) -> Self {
        Review {
            matching,
            choosing,
            wording,
            seen: Default::default(),
            pieces: 0,
            lengths_fit: false,
        }
    }

    /// What there is to say now. What holds of a whole input is said with its last piece.
    pub fn notes(&mut self, inputs: &Inputs, is_last: bool) -> Result<Vec<Note>> {
        let mut texts = Vec::new();
        // The right input is the same each time.
        let new_sides = if self.pieces == 0 {
            inputs.tables.len()
        } else {
            1
        };
        for side in 0..new_sides {
            self.count_rows(inputs, side);
        }
        self.compare_lengths(inputs)?;
        if self.pieces == 0 {
            texts.extend(
                inputs
                    .tables
                    .iter()
                    .flat_map(|table| self.misfit_keys(inputs, table)),
            );
            for (side, table) in inputs.tables.iter().enumerate() {
                texts.extend(idle_extractions(
                    table,
                    self.wording.option(["on", "right-on"][side]),
                ));
            }
            texts.extend(self.percentages(inputs));
            texts.extend(self.every_pair(inputs, is_last));
        } else {
            texts.extend(self.misfit_keys(inputs, inputs.left()));
        }
        if is_last {
            let sides = inputs.tables.iter().zip(&self.seen);
            texts.extend(sides.filter_map(|(table, seen)| self.unmatchable_rows(table, seen)));
            texts.extend(self.lengths_rule_out_all());
        }
        self.pieces += 1;
        Ok(texts.into_iter().map(Note::doubt).collect())
    }

    fn count_rows(&mut self, inputs: &Inputs, side: usize) {
        let table = &inputs.tables[side];
        let compared = &inputs.keys[side].compared;
        let has_value = |row: usize| compared.iter().any(|cells| cells.width(row) > 0);
        let seen = &mut self.seen[side];
        seen.rows += table.rows as u64;
        seen.has_value |= (0..table.rows).any(has_value);
        if table.picks.block.is_empty() {
            return;
        }
        // A key that the user named as a null is meant to match nothing, so the cells are read as they were.
        let lacks_key = |row: usize| {
            table
                .picks
                .block
                .iter()
                .any(|&at| table.columns[at].cells.width(row) == 0)
        };
        let parts = fork::map(ranges(table.rows, TASK_ROWS), |rows| {
            let mut without_key = rows.filter(|&row| lacks_key(row) && has_value(row));
            let first = without_key.next()?;
            Some((first, 1 + without_key.count()))
        });
        for (first, count) in parts.into_iter().flatten() {
            seen.first_without_key
                .get_or_insert(table.first_row + first as u64);
            seen.without_key += count as u64;
        }
    }

    fn unmatchable_rows(&self, table: &Table, seen: &Seen) -> Option<String> {
        let name = &table.name;
        if seen.rows > 0 && !seen.has_value {
            return Some(format!("{name}: all the compared values are empty"));
        }
        let first = self.wording.row(seen.first_without_key?);
        let block = self.wording.option("block");
        Some(format!(
            "{name}: an empty block key agrees with nothing, so {} cannot match, from {first} on; fill in the \
             keys, or match those rows without {block}",
            plural(seen.without_key, "row")
        ))
    }

    /// For each block column of text that is read as the other side's type, the first cell that is not of it.
    fn misfit_keys(&self, inputs: &Inputs, table: &Table) -> Vec<String> {
        let misfit = |(&column, &kind): (&usize, &Kind)| {
            let column = &table.columns[column];
            if !column.kind.is_text() || kind.is_text() {
                return None;
            }
            let is_null = |text: &str| {
                text.is_empty()
                    || kind.is_missing(text)
                    || self.matching.nulls.iter().any(|null| null == text)
            };
            let firsts = fork::map(ranges(table.rows, TASK_ROWS), |rows| {
                let mut texts = rows.filter_map(|row| Some((row, column.cells.get(row)?)));
                texts.find(|(_, text)| !is_null(text) && kind.spell(text).is_none())
            });
            let (row, text) = firsts.into_iter().flatten().next()?;
            Some(format!(
                "{}: {}, {}: the other side's {} has a type, and this is not spelt as one of it, such as {}",
                table.name,
                self.wording.row(table.first_row + row as u64),
                quoted(text),
                quoted(&column.name),
                kind.example()
            ))
        };
        table
            .picks
            .block
            .iter()
            .zip(&inputs.kinds.block)
            .filter_map(misfit)
            .collect()
    }

    /// Whether every match is reported, with no second threshold to narrow them.
    fn asks_for_all_within_k(&self) -> bool {
        self.matching.min_similarity.is_none() && !self.choosing.chooses()
    }

    /// Limits that allow most of a value to change, and look like a similarity out of 100.
    fn percentages(&self, inputs: &Inputs) -> Vec<String> {
        let is_percentage = |edits: u32, cells: &Cells| {
            let lengths: Vec<usize> = sample(cells)
                .iter()
                .map(|text| text.chars().count())
                .collect();
            let mean = lengths.iter().sum::<usize>().checked_div(lengths.len());
            PERCENTAGES.contains(&edits) && mean.is_some_and(|mean| 2 * edits as usize >= mean)
        };
        let note = |limit: String, edits: u32, remedy: String| {
            format!(
                "{limit} allows {edits} edits, so nearly any two values match; for {edits}% alike, give {remedy}"
            )
        };
        let share = |edits: u32| format!("{:?}", f64::from(edits) / 100.0);
        let compared = &inputs.keys[0].compared;
        let mut notes = Vec::new();
        for (comparison, cells) in self.matching.compare.iter().zip(compared) {
            if let Limit::Distance(edits) = comparison.limit
                && is_percentage(edits, cells)
            {
                let name = &comparison.name;
                let remedy = match self.wording {
                    Wording::Flags => format!("--compare {name}:{}", share(edits)),
                    Wording::Keywords => share(edits),
                };
                notes.push(note(
                    format!("the limit for {}", quoted(name)),
                    edits,
                    remedy,
                ));
            }
        }
        if let Some(k) = self.matching.max_distance
            && self.asks_for_all_within_k()
            && is_percentage(k, &compared[0])
        {
            let remedy = self.wording.setting("min-similarity", share(k));
            notes.push(note(self.wording.setting("k", k), k, remedy));
        }
        notes
    }

    /// Says what a join with no limit at all asks for.
    fn every_pair(&self, inputs: &Inputs, is_last: bool) -> Option<String> {
        let left = inputs.left().rows as u64;
        let pairs = match inputs.tables {
            [_, right] => left * right.rows as u64,
            _ => left * left.saturating_sub(1) / 2,
        };
        let has_no_limit =
            self.matching.max_distance == Some(u32::MAX) && self.asks_for_all_within_k();
        if !has_no_limit || !self.choosing.has_pairs() || pairs < MANY_PAIRS {
            return None;
        }
        let any = self.wording.either("-k any", "k=math.inf");
        let of = if inputs.has_blocks() {
            " in a block, of"
        } else {
            ":"
        };
        let so_far = if is_last {
            ""
        } else {
            " for the rows read so far"
        };
        let best = self.wording.setting("best", 1);
        Some(format!(
            "{any} asks for every pair of rows{of} {pairs} in all{so_far}; for the nearest, add {best}"
        ))
    }

    /// A sample nearly always shows two lengths that could match. Only if not are all values measured.
    fn compare_lengths(&mut self, inputs: &Inputs) -> Result<()> {
        let [left, right] = &inputs.keys[..] else {
            return Ok(());
        };
        if self.lengths_fit || self.matching.is_of_records() {
            return Ok(());
        }
        let columns = [&left.compared[0], &right.compared[0]];
        let samples = columns.map(sample);
        let sampled: [Strings; 2] = samples.each_ref().map(Strings::from);
        for [left, right] in [sampled, columns.map(Cells::strings)] {
            let lengths = self
                .matching
                .apply(Join::between(left, right))
                .compared_lengths()?;
            for (seen, lengths) in self.seen.iter_mut().zip(lengths) {
                seen.lengths
                    .extend(lengths.into_iter().filter(|&length| length > 0));
            }
            self.lengths_fit = self.any_lengths_fit();
            if self.lengths_fit {
                break;
            }
        }
        Ok(())
    }

    fn any_lengths_fit(&self) -> bool {
        let Matching {
            metric,
            min_similarity,
            ..
        } = *self.matching;
        let most_edits = self.matching.most_edits().unwrap_or(u32::MAX);
        let fits = |left: u32, right: u32| {
            // Each symbol by which the lengths differ takes an edit.
            let edits = left.abs_diff(right);
            let is_similar =
                |least| metric.similarity(edits, left as usize, right as usize) >= least;
            match metric {
                Metric::Trigram => true,
                Metric::Hamming => edits == 0,
                Metric::Levenshtein | Metric::Osa | Metric::Indel => {
                    edits <= most_edits && min_similarity.is_none_or(is_similar)
                }
            }
        };
        let [left, right] = &self.seen;
        left.lengths.iter().any(|&length| {
            let nearest = [
                right.lengths.range(..=length).next_back(),
                right.lengths.range(length..).next(),
            ];
            nearest
                .into_iter()
                .flatten()
                .any(|&other| fits(length, other))
        })
    }

    fn lengths_rule_out_all(&self) -> Option<String> {
        let described = |seen: &Seen| {
            let shortest = counted((*seen.lengths.first()?).into());
            let longest = counted((*seen.lengths.last()?).into());
            Some(if shortest == longest {
                shortest
            } else {
                format!("{shortest} to {longest}")
            })
        };
        let left = described(&self.seen[0]).filter(|_| !self.lengths_fit)?;
        let right = described(&self.seen[1])?;
        Some(format!(
            "the lengths rule out every pair: the left values have {left} characters, and the right ones {right}; \
             compare only the part that should match, with {}, or loosen the threshold",
            self.wording.option("extract")
        ))
    }
}

/// The first values of a column that are not empty.
fn sample(cells: &Cells) -> Vec<&str> {
    cells
        .iter()
        .flatten()
        .filter(|text| !text.is_empty())
        .take(SAMPLE_VALUES)
        .collect()
}
