//! What there is to say of records once they have been matched.

use super::comparison::Comparison;
use super::note::{Gravity, Note};
use crate::internals::{Learnt, RecordInternals};
use crate::table::{Wording, plural, quoted};
use crate::{Limit, RecordJoin};

/// The notes on cells that could not be read, and on what was learnt.
pub(super) fn record_notes(
    records: &RecordJoin,
    compare: &[Comparison],
    wording: Wording,
) -> Vec<Note> {
    let unreadable = compare.iter().enumerate().filter_map(|(column, comparison)| {
        let kind = match comparison.limit {
            Limit::Days(_) => "a date such as 1980-03-01",
            _ => "a number such as 1234.5",
        };
        let cells = Some(records.unreadable_cells(column)).filter(|&cells| cells > 0)?;
        Some(Note::doubt(format!(
            "{} has {} that cannot be read as {kind}; such a cell lacks a value, and agrees with nothing",
            quoted(&comparison.name),
            plural(cells, "cell")
        )))
    });
    let mut notes: Vec<Note> = unreadable.collect();
    if let Some(learnt) = records.learnt() {
        notes.extend(too_few(&learnt, wording));
        notes.extend(repeats(&learnt, compare));
    }
    notes
}

fn too_few(learnt: &Learnt, wording: Wording) -> Option<Note> {
    learnt.has_too_few_examples().then(|| Note {
        gravity: Gravity::Warning,
        text: format!(
            "there are too few matches to learn from (about {:.0}), so the probabilities rest mostly on usual \
             weights; check the result, and compare more columns or give {}",
            learnt.examples,
            wording.option("min-score")
        ),
    })
}

fn repeats(learnt: &Learnt, compare: &[Comparison]) -> Option<Note> {
    const SHOWN: usize = 6;
    let both = |columns: &[usize; 2]| {
        columns
            .map(|column| quoted(&compare[column].name))
            .join(" and ")
    };
    let mut shown: Vec<String> = learnt.repeats.iter().take(SHOWN).map(both).collect();
    if learnt.repeats.len() > SHOWN {
        shown.push("more".into());
    }
    let (first, others) = shown.split_first()?;
    let others = match others {
        [] => String::new(),
        _ => format!(", as do {}", others.join("; ")),
    };
    Some(Note::doubt(format!(
        "{first} repeat each other{others}. Such columns share their weight, which is only roughly right; \
         the probabilities are better with one of the two left out"
    )))
}
