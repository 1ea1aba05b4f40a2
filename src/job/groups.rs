//! The jobs of `cluster` and `dedupe`: the group of each row of one table.

use anyhow::{Result, bail};

use super::comparison::name_of;
use super::fields::{Field, Fields, Half};
use super::inputs::Inputs;
use super::keep::Keep;
use super::matches::Matches;
use super::note::Note;
use super::options::{Choosing, Matching, Running, check_in_engine};
use super::report::{Lookup, Report};
use super::totals;
use crate::internals::{Learnt, fork, ranges};
use crate::table::{Column, Table, Usage, Weighing, Wording};
use crate::{Clustering, Control, Join, Membership, Metric, Pair};

const TASK_ROWS: usize = 1 << 16;

#[derive(Clone, Default)]
pub struct GroupJob {
    pub matching: Matching,
    /// `None` leaves the choice to [`GroupJob::method`].
    pub method: Option<Clustering>,
    pub ratio: Option<f64>,
    pub keep: Keep,
    /// Whether each group gets the sum of its weights, or else its number of rows.
    pub has_totals: bool,
    /// The number that the first group has in the result, and so in the notes and the report.
    pub first_cluster: u32,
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

    /// An empty report for [`GroupJob::run`] to fill. `dedupe` is the command that `drops_rows`.
    pub fn report(&self, drops_rows: bool) -> Report {
        let command = if drops_rows { "dedupe" } else { "cluster" };
        let wording = self.wording;
        let mut report = Report::new(command, &self.matching, &Choosing::default(), wording);
        report.add_setting(wording.setting("method", name_of(self.method())));
        if let Some(ratio) = self.ratio {
            report.add_setting(wording.setting("ratio", ratio));
        }
        if self.keep != Keep::Representative {
            report.add_setting(wording.setting("keep", &self.keep));
        }
        if self.has_totals {
            report.add_setting(wording.switch("total"));
        }
        report
    }

    pub fn run<'a>(
        &'a self,
        inputs: &'a Inputs<'a>,
        control: &Control,
        report: Option<&mut Report>,
        lookup: Lookup,
    ) -> Result<Groups<'a>> {
        let matching = &self.matching;
        let preference = self
            .keep
            .preference(inputs.left(), &matching.nulls, self.wording)?;
        let join = self.configure(inputs.join(), control);
        let matches = if matching.is_of_records() {
            Matches::of_records(matching.records(&join)?, &matching.compare, inputs.left())
        } else {
            let has_similarity =
                matching.min_similarity.is_some() || matching.metric == Metric::Trigram;
            Matches::of_values(join, has_similarity && report.is_some())?
        };
        let mut measures = Fields::new(false);
        matches.add_measures(&mut measures);
        let mut members = match report.as_deref() {
            Some(report) => {
                matches.clusters(self.method(), Some(&|pairs| report.see(&measures, pairs)))?
            }
            None => matches.clusters(self.method(), None)?,
        };
        preference.apply(&mut members);
        if let Some(report) = report {
            report.keep_pairs(&measures, inputs, lookup)?;
            report.keep_groups(&members, self.first_cluster, inputs, lookup)?;
            report.keep_learnt(matches.learnt());
        }

        let count = most(&members, |member| member.cluster).map_or(0, |last| last.cluster + 1);
        let mut run_notes = matches.notes(self.wording);
        run_notes.extend(preference.note);
        run_notes
            .extend(totals::unread_sizes(inputs.left(), self.wording).filter(|_| self.has_totals));
        let weights = inputs.keys[0].weights.as_deref();
        Ok(Groups {
            job: self,
            inputs,
            count,
            largest: most(&members, |member| member.size),
            totals: self
                .has_totals
                .then(|| totals::of_groups(&members, count, weights)),
            members,
            run_notes,
            learnt: matches.learnt(),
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

fn most(members: &[Membership], measure: fn(&Membership) -> u32) -> Option<Membership> {
    let of_part = |part: &[Membership]| part.iter().copied().max_by_key(measure);
    let of_parts = fork::map(members.chunks(TASK_ROWS).collect(), of_part);
    of_parts.into_iter().flatten().max_by_key(measure)
}

pub struct Groups<'a> {
    pub(super) job: &'a GroupJob,
    pub(super) inputs: &'a Inputs<'a>,
    /// The group of each row.
    pub members: Vec<Membership>,
    pub count: u32,
    /// `None` if there are no rows.
    pub largest: Option<Membership>,
    /// What a least probability has learnt.
    pub learnt: Option<Learnt>,
    /// One for each group, if they were asked for.
    pub totals: Option<Vec<u64>>,
    /// What is said under any command.
    pub(super) run_notes: Vec<Note>,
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
        if let Some(totals) = &self.totals {
            let total = move |pair| Some(totals[member(pair).cluster as usize]);
            fields.add("total", Field::Number(Box::new(total)));
        }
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

    /// The columns that `dedupe` prints of those rows: the input's own, with any totals in their place.
    /// `has_titles` tells whether the rows are written as sequences.
    pub fn deduped(&self, has_titles: bool) -> Table {
        let table = self.inputs.left();
        let Some(totals) = self.totals.as_ref().filter(|_| !table.columns.is_empty()) else {
            return Table {
                columns: table.own_columns().to_vec(),
                derived: 0,
                ..table.clone()
            };
        };
        let total = |row: usize| {
            let member = self.members[row];
            (member.representative as usize == row).then(|| totals[member.cluster as usize])
        };
        let columns = totals::own_columns_with(table, totals::Place::of(table, has_titles), &total);
        Table {
            columns,
            derived: 0,
            ..table.clone()
        }
    }
}
