//! The columns that say how near a pair is.

use passjoin::internals::RecordInternals;
use passjoin::{Metric, Pair, RecordJoin};

use crate::table::Table;
use crate::write::{Field, Fields};

/// The similarity is added too, if there are the `lengths` of each input's values.
pub fn add_distance<'a>(fields: &mut Fields<'a>, metric: Metric, lengths: &'a [Vec<u32>]) {
    fields.add("distance", Field::Distance);
    if let (Some(left), Some(right)) = (lengths.first(), lengths.last()) {
        let similarity = move |pair: Pair| {
            let (left, right) = (
                left.get(pair.left as usize)?,
                right.get(pair.right as usize)?,
            );
            Some(metric.similarity(pair.distance, *left as usize, *right as usize))
        };
        fields.add("similarity", Field::Fraction(Box::new(similarity)));
    }
}

/// `given` are the left columns as `--compare` names them.
pub fn add_scores<'a>(
    fields: &mut Fields<'a>,
    records: &'a RecordJoin,
    left: &Table,
    given: &[String],
) {
    fields.add(
        "agree",
        Field::Number(Box::new(|pair| {
            records.score_of(pair).map(|scored| scored.agree)
        })),
    );
    fields.add(
        "score",
        Field::Score(Box::new(|pair| {
            records.score_of(pair).map(|scored| scored.score)
        })),
    );
    let mut taken: Vec<String> = Vec::new();
    for (at, given) in given.iter().enumerate() {
        let own = left
            .picks
            .on
            .get(at)
            .map(|&column| &left.columns[column].name)
            .filter(|name| !name.is_empty());
        let wanted = format!("distance_{}", own.unwrap_or(given));
        // A left column may be compared with several right ones.
        let mut choices = [wanted.clone()]
            .into_iter()
            .chain((2..).map(|copy| format!("{wanted}_{copy}")));
        taken.extend(choices.find(|name| !taken.contains(name)));
        fields.add(
            &taken[at],
            Field::Number(Box::new(move |pair| records.distance_of(pair, at))),
        );
    }
}
