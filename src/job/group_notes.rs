//! What there is to say of the groups that were found.

use anyhow::Result;
use foldhash::HashSet;

use super::fields::Half;
use super::groups::Groups;
use super::note::{Gravity, Note};
use super::report::Lookup;
use crate::internals::fork;
use crate::table::plural;
use crate::{Clustering, Membership};

/// A group is suspect if it has this many distinct values, and this share of all the rows.
const CHAINED_VALUES: usize = 50;
const CHAINED_SHARE: f64 = 0.05;
/// At most this many rows with a blank are compared in all their columns, which is slow.
const MAX_LOOKED_AT: usize = 20_000;
const TASK_ROWS: usize = 1 << 16;

impl Groups<'_> {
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
                giant.cluster + self.job.first_cluster,
                wording.setting("method", "star")
            ),
        });
        self.run_notes.iter().cloned().chain(chained).collect()
    }

    /// What to tell a user who only sees the `kept` rows.
    pub fn dedupe_notes(&self, kept: &[u32], lookup: Lookup) -> Result<Vec<Note>> {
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
        let mut notes = self.run_notes.clone();
        notes.extend(lost);
        notes.extend(self.copies_with_blanks(kept, lookup)?);
        Ok(notes)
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
    fn copies_with_blanks(&self, kept: &[u32], lookup: Lookup) -> Result<Option<Note>> {
        let matching = &self.job.matching;
        let wording = self.job.wording;
        let compared = &self.inputs.keys[0].compared;
        let has_blank = |&row: &u32| compared.iter().any(|cells| cells.width(row as usize) == 0);
        let of_part = |rows: &[u32]| Vec::from_iter(rows.iter().copied().filter(has_blank));
        let with_blanks = fork::map(kept.chunks(TASK_ROWS).collect(), of_part).concat();
        if with_blanks.len() < 2 {
            return Ok(None);
        }
        let excerpt = lookup(
            Half::Left,
            &with_blanks[..with_blanks.len().min(MAX_LOOKED_AT)],
        )?;
        let mut seen = HashSet::default();
        let Some(copy) = excerpt.rows.iter().position(|cells| !seen.insert(cells)) else {
            return Ok(None);
        };
        let copy = with_blanks[copy] as usize;

        let is_empty_text = compared.iter().all(|cells| cells.get(copy).is_some());
        let agree = matching.agreeing_columns().max(1);
        let fewer = wording.setting("agree", agree - 1);
        let remedy = match (is_empty_text, agree > 1) {
            (true, true) => format!("give {fewer} or {}", wording.switch("match-empty")),
            (true, false) => format!("give {}", wording.switch("match-empty")),
            (false, true) => format!("give {fewer}"),
            (false, false) => "fill those cells, or compare another column".into(),
        };
        Ok(Some(Note::doubt(format!(
            "{} is kept though an identical row is too, since a blank cell agrees with nothing, and {} that are \
             kept have one in a compared column; to merge such rows, {remedy}",
            wording.row(copy as u64),
            plural(with_blanks.len() as u64, "row")
        ))))
    }
}
