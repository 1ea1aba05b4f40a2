//! The pairs of a join, whether of single values or of records, and the columns that describe them.

use super::comparison::Comparison;
use super::fields::Half::{Left, Right};
use super::fields::{Field, Fields, unused_name};
use super::note::Note;
use super::record_notes::record_notes;
use crate::internals::{JoinInternals, Learnt, RecordInternals};
use crate::table::{Table, Wording};
use crate::{Clustering, Error, Join, Membership, Pair, RecordJoin, Similarities};

/// What each worker does with a batch of pairs that it has found.
pub type See<'a> = &'a (dyn Fn(&[Pair]) + Sync);

pub enum Matches<'a> {
    Values {
        join: Join<'a>,
        /// These are there if the result has a column for them.
        similarities: Option<Similarities>,
    },
    Records {
        records: RecordJoin<'a>,
        compare: &'a [Comparison],
        /// The result's name for the distance in each compared column.
        distance_names: Vec<String>,
    },
}

impl<'a> Matches<'a> {
    pub(super) fn of_values(join: Join<'a>, has_similarity: bool) -> Result<Self, Error> {
        let similarities = has_similarity.then(|| join.similarities()).transpose()?;
        let join = similarities.iter().fold(join, JoinInternals::reusing);
        Ok(Matches::Values { join, similarities })
    }

    pub(super) fn of_records(
        records: RecordJoin<'a>,
        compare: &'a [Comparison],
        left: &Table,
    ) -> Self {
        let mut distance_names: Vec<String> = Vec::new();
        for (place, comparison) in compare.iter().enumerate() {
            let own_names = left
                .picks
                .compared(place)
                .map(|column| &left.columns[column].name[..]);
            let own_name = Vec::from_iter(own_names).join("_");
            let name = if own_name.is_empty() {
                &comparison.name
            } else {
                &own_name
            };
            // A left column may be compared with several right ones.
            let name = unused_name(&format!("distance_{name}"), |name| {
                distance_names.contains(name)
            });
            distance_names.push(name);
        }
        Matches::Records {
            records,
            compare,
            distance_names,
        }
    }

    /// The number of rows in the result, without holding them.
    pub fn count(&self) -> Result<u64, Error> {
        match self {
            Matches::Values { join, .. } => join.count(),
            Matches::Records { records, .. } => records.count(),
        }
    }

    /// Runs the join. Workers pass batches of at most `batch_rows` through `map`, and one thread hands
    /// those to `consume` in order.
    pub fn map_batches<T: Send>(
        &self,
        batch_rows: usize,
        map: &(dyn Fn(&[Pair]) -> T + Sync),
        consume: &mut (dyn FnMut(T) -> anyhow::Result<()> + Send),
    ) -> anyhow::Result<()> {
        match self {
            Matches::Values { join, .. } => join
                .clone()
                .batch_size(batch_rows)
                .map_batches(map, consume),
            Matches::Records { records, .. } => records.map_batches(batch_rows, map, consume),
        }
    }

    /// Groups the rows of a self-join. The workers hand `watch` the matches that the groups are made from.
    pub(super) fn clusters(
        &self,
        method: Clustering,
        watch: Option<See>,
    ) -> Result<Vec<Membership>, Error> {
        match (self, watch) {
            (Matches::Values { join, .. }, None) => join.clusters(method),
            (Matches::Values { join, .. }, Some(watch)) => join.watched_clusters(method, watch),
            (Matches::Records { records, .. }, None) => records.clusters(method),
            (Matches::Records { records, .. }, Some(watch)) => {
                records.watched_clusters(method, watch)
            }
        }
    }

    /// What a least probability has learnt, once the join has run.
    pub fn learnt(&self) -> Option<Learnt> {
        match self {
            Matches::Values { .. } => None,
            Matches::Records { records, .. } => records.learnt(),
        }
    }

    /// What there is to say once the join has run.
    pub fn notes(&self, wording: Wording) -> Vec<Note> {
        match self {
            Matches::Values { .. } => Vec::new(),
            Matches::Records {
                records, compare, ..
            } => record_notes(records, compare, wording),
        }
    }

    /// Adds the columns that say how near each pair is.
    pub fn add_measures<'f>(&'f self, fields: &mut Fields<'f>) {
        match self {
            Matches::Values { similarities, .. } => {
                fields.add("distance", Field::Distance);
                if let Some(similarities) = similarities {
                    fields.add(
                        "similarity",
                        Field::Fraction(Box::new(|pair| similarities.of(&pair))),
                    );
                }
            }
            Matches::Records {
                records,
                distance_names,
                ..
            } => {
                let agree = |pair| Some(records.agree_of(pair)?.into());
                let score = |pair| Some(records.score_of(pair)?.score);
                fields.add("agree", Field::Number(Box::new(agree)));
                fields.add("score", Field::Score(Box::new(score)));
                if records.has_probabilities() {
                    let probability = |pair| records.score_of(pair)?.probability;
                    fields.add("probability", Field::Fraction(Box::new(probability)));
                }
                for (column, name) in distance_names.iter().enumerate() {
                    let difference = move |pair| records.difference_of(pair, column);
                    let field = match records.has_whole_differences(column) {
                        true => Field::Number(Box::new(move |pair| Some(difference(pair)? as u64))),
                        false => Field::Fraction(Box::new(difference)),
                    };
                    fields.add(name, field);
                }
            }
        }
    }

    /// The columns of a result with whole rows: the rows' numbers, the measures, and then the cells of
    /// each side. A `bare` one has no header, no similarity and no cells.
    pub fn fields<'f>(&'f self, tables: &'f [Table], has_pairs: bool, bare: bool) -> Fields<'f> {
        let mut fields = Fields::new(!bare);
        fields.first_left_row = tables[0].first_row;
        fields.add("left_row", Field::Row(Left));
        if has_pairs {
            fields.add("right_row", Field::Row(Right));
            match self {
                Matches::Values { .. } if bare => fields.add("distance", Field::Distance),
                _ => self.add_measures(&mut fields),
            }
        }
        if !bare {
            fields.add_table(&tables[0], Left, "left", "left_");
        }
        if !bare && has_pairs {
            fields.add_table(&tables[tables.len() - 1], Right, "right", "right_");
        }
        fields
    }
}
