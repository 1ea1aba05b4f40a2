//! The jobs of `cluster` and `dedupe`: the group of each row of one table.

use anyhow::{Result, bail};
use foldhash::HashSet;

use super::fields::{Field, Fields, Half};
use super::inputs::Inputs;
use super::note::{Gravity, Note};
use super::options::{Matching, Running, check_in_engine};
use super::record_notes::record_notes;
use crate::internals::{Learnt, RecordInternals, fork, ranges};
use crate::table::arrow::text_at;
use crate::table::{Column, Table, Usage, Weighing, Wording, plural};
use crate::{Clustering, Control, Join, Membership, Pair};

/// A group is suspect if it has this many distinct values, and this share of all the rows.
const CHAINED_VALUES: usize = 50;
const CHAINED_SHARE: f64 = 0.05;
const TASK_ROWS: usize = 1 << 16;

#[derive(Clone, Default)]
pub struct GroupJob {
    pub matching: Matching,
    /// `None` leaves the choice to [`GroupJob::method`].
    pub method: Option<Clustering>,
    pub ratio: Option<f64>,
    pub running: Running,
    pub wording: Wording,
}

impl GroupJob {
    /// By default, probabilities are averaged, and other matches are followed in chains.
    pub fn method(&self) -> Clustering {
        self.method.unwrap_or(match self.matching.min_probability {
            Some(_) => Clustering::Average,
            None => Clustering::Components,
        })
    }

    /// Refuses the options that have no meaning together. It needs no input.
    pub fn check(&self) -> Result<()> {
        self.matching.check(self.wording)?;
        self.matching
            .check_trigrams(None, &self.running, self.wording)?;
        if self.ratio.is_some() && self.method() != Clustering::Directional {
            bail!(Usage(format!(
                "{} is only for {}",
                self.wording.option("ratio"),
                self.wording.setting("method", "directional")
            )));
        }
        check_in_engine(|join| self.configure(join, &Control::new()))
    }

    pub fn inputs<'t>(&self, table: &'t Table) -> Result<Inputs<'t>> {
        Inputs::new(
            std::slice::from_ref(table),
            &self.matching,
            Weighing::Counts,
            self.wording,
        )
    }

    pub fn run<'a>(&'a self, inputs: &'a Inputs<'a>, control: &Control) -> Result<Groups<'a>> {
        let join = self.configure(inputs.join(), control);
        let matching = &self.matching;
        let records = matching
            .is_of_records()
            .then(|| matching.records(&join))
            .transpose()?;
        let members = match &records {
            Some(records) => records.clusters(self.method())?,
            None => join.clusters(self.method())?,
        };
        let notes = records
            .iter()
            .flat_map(|records| record_notes(records, &matching.compare, self.wording));
        let most = |measure: fn(&Membership) -> u32| {
            let of_part = |part: &[Membership]| part.iter().copied().max_by_key(measure);
            let of_parts = fork::map(members.chunks(TASK_ROWS).collect(), of_part);
            of_parts.into_iter().flatten().max_by_key(measure)
        };
        Ok(Groups {
            job: self,
            inputs,
            count: most(|member| member.cluster).map_or(0, |last| last.cluster + 1),
            largest: most(|member| member.size),
            members,
            record_notes: notes.collect(),
            learnt: records.and_then(|records| records.learnt()),
        })
    }

    fn configure<'a>(&self, join: Join<'a>, control: &Control) -> Join<'a> {
        let join = self.running.apply(self.matching.apply(join), control);
        match self.ratio {
            Some(ratio) => join.ratio(ratio),
            None => join,
        }
    }
}

pub struct Groups<'a> {
    job: &'a GroupJob,
    inputs: &'a Inputs<'a>,
    /// The group of each row.
    pub members: Vec<Membership>,
    pub count: u32,
    /// `None` if there are no rows.
    pub largest: Option<Membership>,
    /// What a least probability has learnt.
    pub learnt: Option<Learnt>,
    record_notes: Vec<Note>,
}

impl Groups<'_> {
    /// The column that `cluster` takes each row's representative from.
    pub fn representatives(&self) -> Column {
        Column::new("", self.inputs.keys[0].whole_values())
    }

    /// The columns of `cluster`, for the rows that [`Groups::pair`] gives.
    pub fn fields<'f>(&'f self, representatives: &'f Column) -> Fields<'f> {
        let member = |pair: Pair| self.members[pair.left as usize];
        let cluster = move |pair| Some(u64::from(member(pair).cluster) + 1);
        let size = move |pair| Some(member(pair).size.into());
        let mut fields = Fields::new(true);
        fields.add("row", Field::Row(Half::Left));
        fields.add("cluster", Field::Number(Box::new(cluster)));
        fields.add("cluster_size", Field::Number(Box::new(size)));
        fields.add("representative", Field::Cell(representatives, Half::Right));
        fields.add_table(self.inputs.left(), Half::Left, "value", "");
        fields
    }

    /// A row with its representative. Their distance is not known, and not written.
    pub fn pair(&self, row: usize) -> Pair {
        Pair {
            left: row as u32,
            right: self.members[row].representative,
            distance: 0,
        }
    }

    /// The rows that `dedupe` keeps, in order.
    pub fn kept(&self) -> Vec<u32> {
        let stands_for_group = |&row: &u32| self.members[row as usize].representative == row;
        let parts = fork::map(ranges(self.members.len(), TASK_ROWS), |rows| {
            (rows.start as u32..rows.end as u32)
                .filter(stands_for_group)
                .collect::<Vec<_>>()
        });
        parts.concat()
    }

    /// What to tell a user who sees every row with its group.
    pub fn cluster_notes(&self) -> Vec<Note> {
        let wording = self.job.wording;
        let chained = self
            .giant()
            .filter(|_| self.job.method() == Clustering::Components);
        let chained = chained.map(|(giant, rows)| Note {
            gravity: Gravity::Warning,
            text: format!(
                "chains of matches merged {rows} into cluster {}; try {}, or a tighter threshold",
                giant.cluster + u32::from(wording == Wording::Flags),
                wording.setting("method", "star")
            ),
        });
        self.record_notes.iter().cloned().chain(chained).collect()
    }

    /// What to tell a user who only sees the `kept` rows.
    pub fn dedupe_notes(&self, kept: &[u32]) -> Vec<Note> {
        let wording = self.job.wording;
        let lost = self.giant().map(|(giant, rows)| {
            let other_method = match self.job.method() {
                Clustering::Star => String::new(),
                _ => wording.setting("method", "star") + ", or ",
            };
            Note {
                gravity: Gravity::Loss,
                text: format!(
                    "{rows} fell into one group, of which only {} is kept; check it with {}, and try \
                     {other_method}a tighter threshold",
                    wording.row(giant.representative.into()),
                    wording.either("`passjoin cluster`", "cluster()")
                ),
            }
        });
        (self.record_notes.iter().cloned())
            .chain(lost)
            .chain(self.copies_with_blanks(kept))
            .collect()
    }

    /// The largest group and its size in words, if it is suspect.
    fn giant(&self) -> Option<(Membership, String)> {
        let largest = self.largest?;
        let share = f64::from(largest.size) / self.members.len() as f64;
        let compared = &self.inputs.keys[0].compared;
        let value = |row: usize| Vec::from_iter(compared.iter().map(|cells| cells.get(row)));
        let mut inside =
            (0..self.members.len()).filter(|&row| self.members[row].cluster == largest.cluster);
        let mut distinct = HashSet::default();
        let is_suspect = share >= CHAINED_SHARE
            && inside.any(|row| distinct.insert(value(row)) && distinct.len() == CHAINED_VALUES);
        is_suspect.then(|| {
            (
                largest,
                format!(
                    "{} ({:.0}%)",
                    plural(largest.size.into(), "row"),
                    100.0 * share
                ),
            )
        })
    }

    /// A blank cell agrees with nothing, so two rows that have one may both be kept though they are identical.
    fn copies_with_blanks(&self, kept: &[u32]) -> Option<Note> {
        /// The rows that are compared in all their columns, which is slow.
        const MAX_LOOKED_AT: usize = 20_000;
        let GroupJob {
            matching, wording, ..
        } = self.job;
        let compared = &self.inputs.keys[0].compared;
        let has_blank = |&row: &usize| compared.iter().any(|cells| cells.width(row) == 0);
        let with_blanks = fork::map(kept.chunks(TASK_ROWS).collect(), |rows| {
            Vec::from_iter(rows.iter().map(|&row| row as usize).filter(has_blank))
        })
        .concat();
        let columns = &self.inputs.left().columns;
        let mut seen = HashSet::default();
        let mut looked_at = with_blanks.iter().take(MAX_LOOKED_AT);
        let &copy = looked_at.find(|&&row| {
            !seen.insert(Vec::from_iter(
                columns.iter().map(|column| text_at(column, row)),
            ))
        })?;

        let is_empty_text = compared.iter().all(|cells| cells.get(copy).is_some());
        let agree = matching.agreeing_columns().max(1);
        let fewer = wording.setting("agree", agree - 1);
        let remedy = match (is_empty_text, agree > 1) {
            (true, true) => format!("give {fewer} or {}", wording.switch("match-empty")),
            (true, false) => format!("give {}", wording.switch("match-empty")),
            (false, true) => format!("give {fewer}"),
            (false, false) => "fill those cells, or compare another column".into(),
        };
        Some(Note::doubt(format!(
            "{} is kept though an identical row is too, since a blank cell agrees with nothing, and {} that are \
             kept have one in a compared column; to merge such rows, {remedy}",
            wording.row(copy as u64),
            plural(with_blanks.len() as u64, "row")
        )))
    }
}
