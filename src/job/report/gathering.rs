//! Watches a job's pairs go by, and keeps the little that the page shows of them.

use std::path::Path;

use anyhow::{Result, bail};

use super::findings::{Findings, Level, Marking, SamplePair, Side, Worth};
use super::levels::{LEVELS, Measure};
use super::sampling::{PAIRS_PER_LEVEL, Urns, draw};
use super::shown::{self, Lookup};
use super::{groups, page, settings};
use crate::internals::{Learnt, State};
use crate::job::fields::{Field, Fields, Half};
use crate::job::inputs::Inputs;
use crate::job::matched::{Matched, Share};
use crate::job::options::{Choosing, Matching};
use crate::table::{Table, Usage, Wording};
use crate::{Fold, Membership, Metric, Pair};

const UNMATCHED_ROWS: usize = 15;

pub struct Report {
    findings: Findings,
    urns: Urns,
}

impl Report {
    /// Refuses any name but a page's, since a slip would otherwise replace a file of data.
    pub fn check_path(path: &Path, wording: Wording) -> Result<()> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if extension != "html" && extension != "htm" {
            let option = wording.option("report");
            bail!(Usage(format!(
                "{option} writes a web page; give a name that ends in .html"
            )));
        }
        Ok(())
    }

    /// `command` is `join`, `cluster` or `dedupe`.
    pub(in crate::job) fn new(
        command: &'static str,
        matching: &Matching,
        choosing: &Choosing,
        wording: Wording,
    ) -> Self {
        let by_trigrams = matching.metric == Metric::Trigram;
        let findings = Findings {
            command,
            wording,
            settings: settings::of_matching(matching, choosing, wording),
            marking: Marking {
                ignores_case: by_trigrams || matching.folds.contains(&Fold::Case),
                by_trigrams,
            },
            sides: Vec::new(),
            has_pairs: choosing.has_pairs(),
            measure: Measure::Distance,
            levels: (0..LEVELS).map(|_| Level::default()).collect(),
            groups: None,
            worths: Vec::new(),
            expected_false_pairs: None,
            notes: Vec::new(),
        };
        Report {
            findings,
            urns: Urns::new(),
        }
    }

    /// Adds to what the page says was run.
    pub(in crate::job) fn add_setting(&mut self, setting: String) {
        self.findings.settings.push(setting);
    }

    /// Keeps what a least probability has learnt, if anything.
    pub(in crate::job) fn keep_learnt(&mut self, learnt: Option<Learnt>) {
        let Some(learnt) = learnt else { return };
        let states = [State::Equal, State::Near, State::Far, State::Disagreeing];
        for (column, worths) in self.findings.sides[0]
            .headings
            .compared
            .iter()
            .zip(&learnt.columns)
        {
            let bits = |state| {
                worths
                    .iter()
                    .find(|worth| worth.state == state)
                    .map(|worth| worth.bits())
            };
            let states = states.map(|state| (state.name(), bits(state))).into();
            self.findings.worths.push(Worth {
                column: column.clone(),
                states,
            });
        }
        self.findings.expected_false_pairs = Some(learnt.false_pairs);
    }

    /// Counts and samples a batch, on any worker. `measures` are the columns that say how near a pair is.
    pub(in crate::job) fn see(&self, measures: &Fields, pairs: &[Pair]) {
        let (measure, column) = Measure::of(measures);
        let (_, field) = &measures.list[column];
        self.urns.add(pairs, measures.first_left_row, |pair| {
            measure.level(field, pair)
        });
    }

    /// Copies the rows of the pairs that were drawn, before the left table gives way to its next piece.
    pub(in crate::job) fn keep_pairs(
        &mut self,
        measures: &Fields,
        inputs: &Inputs,
        lookup: Lookup,
    ) -> Result<()> {
        let (measure, column) = Measure::of(measures);
        let drawn = self.urns.take();
        let rows_of = |half: Half, table: &Table| {
            let rows: Vec<u32> = drawn
                .iter()
                .filter_map(|&(.., pair)| Some(half.row(pair)? as u32))
                .collect();
            shown::rows(table, half, &rows, lookup)
        };
        let (left_headings, left) = rows_of(Half::Left, inputs.left())?;
        let (right_headings, right) = rows_of(Half::Right, inputs.right())?;

        let findings = &mut self.findings;
        findings.measure = measure;
        findings
            .sides
            .resize_with(inputs.tables.len(), Side::default);
        for ((side, table), headings) in findings
            .sides
            .iter_mut()
            .zip(inputs.tables)
            .zip([left_headings, right_headings])
        {
            // A last piece that has no rows does not show which columns were read.
            if table.rows > 0 || table.first_row == 0 {
                side.headings = headings;
            }
            side.name.clone_from(&table.name);
            side.rows = table.first_row + table.rows as u64;
            side.block = table
                .picks
                .block
                .iter()
                .map(|&at| shown::heading(table, at))
                .collect();
        }
        for (((level, lot, pair), left), right) in drawn.iter().copied().zip(left).zip(right) {
            let measured = match &measures.list[column].1 {
                Field::Score(score) => format!("{:.2}", score(pair).unwrap_or_default()),
                // Rounding up would show a pair as on a threshold that it falls short of.
                Field::Fraction(share) => format!(
                    "{:.3}",
                    (share(pair).unwrap_or_default() * 1e3 + 1e-8).floor() / 1e3
                ),
                _ => pair.distance.to_string(),
            };
            findings.levels[level].sample.push(SamplePair {
                lot,
                left,
                right,
                measured,
            });
        }
        for (at, level) in findings.levels.iter_mut().enumerate() {
            level.pairs = self.urns.count(at);
            level.sample.sort_by_key(|pair| pair.lot);
            level.sample.truncate(PAIRS_PER_LEVEL);
        }
        Ok(())
    }

    /// Takes the counts so far, and a sample of the unmatched rows. Those of the right side are only
    /// known after the last piece.
    pub(in crate::job) fn keep_unmatched(
        &mut self,
        matched: &Matched,
        inputs: &Inputs,
        is_last: bool,
        lookup: Lookup,
    ) -> Result<()> {
        self.findings.sides[0].share = Some(matched.left());
        self.draw_unmatched(0, matched.unmatched_left(), inputs, lookup)?;
        if let Some(share) = matched.right().filter(|_| is_last) {
            self.findings.sides[1].share = Some(share);
            self.draw_unmatched(1, matched.unmatched_right(), inputs, lookup)?;
        }
        Ok(())
    }

    pub(in crate::job) fn keep_groups(
        &mut self,
        members: &[Membership],
        first_cluster: u32,
        inputs: &Inputs,
        lookup: Lookup,
    ) -> Result<()> {
        let alone = || {
            (0..)
                .zip(members)
                .filter(|(_, member)| member.size == 1)
                .map(|(row, _)| row)
        };
        let rows = members.len() as u64;
        self.findings.sides[0].share = Some(Share {
            matched: rows - alone().count() as u64,
            rows,
        });
        let mut groups = groups::findings(members, inputs, lookup)?;
        for group in &mut groups.largest {
            group.cluster += first_cluster;
        }
        self.findings.groups = Some(groups);
        self.draw_unmatched(0, alone(), inputs, lookup)
    }

    fn draw_unmatched(
        &mut self,
        side: usize,
        rows: impl Iterator<Item = u32>,
        inputs: &Inputs,
        lookup: Lookup,
    ) -> Result<()> {
        let table = &inputs.tables[side];
        let (lots, rows): (Vec<u64>, Vec<u32>) = draw(rows, table.first_row, UNMATCHED_ROWS)
            .into_iter()
            .unzip();
        let (_, rows) = shown::rows(table, [Half::Left, Half::Right][side], &rows, lookup)?;
        let unmatched = &mut self.findings.sides[side].unmatched;
        unmatched.extend(lots.into_iter().zip(rows));
        unmatched.sort_by_key(|&(lot, _)| lot);
        unmatched.truncate(UNMATCHED_ROWS);
        Ok(())
    }

    /// The page, with the `notes` that the run gave.
    pub fn into_html(mut self, notes: Vec<String>) -> String {
        self.findings.notes = notes;
        page::html(&self.findings)
    }
}
