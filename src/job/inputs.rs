//! The tables of a job, with the keys that the engine reads.

use anyhow::{Context, Result, bail};

use super::fields::Half;
use super::options::Matching;
use crate::table::{Excerpt, KeyRules, Keys, Kind, SharedKinds, Table, Usage, Weighing, Wording};
use crate::{Fold, Join};

/// One table that is joined with itself, or a left and a right one.
pub struct Inputs<'t> {
    pub tables: &'t [Table],
    pub keys: Vec<Keys>,
    pub(super) kinds: SharedKinds,
    /// The number of columns that are compared one by one.
    separate: usize,
}

impl<'t> Inputs<'t> {
    pub fn new(
        tables: &'t [Table],
        matching: &Matching,
        weighing: Weighing,
        wording: Wording,
    ) -> Result<Self> {
        if let [left, right] = tables
            && left.picks.block.len() != right.picks.block.len()
            && !left.columns.is_empty()
            && !right.columns.is_empty()
        {
            bail!(Usage(format!(
                "{} and {} must name the same number of columns",
                wording.option("block"),
                wording.option("right-block")
            )));
        }
        let kinds = SharedKinds::of(tables);
        check_byte_strings(tables, &kinds, matching)?;
        let drops_punctuation =
            |folds: &[Fold]| folds.contains(&Fold::Punctuation) || folds.contains(&Fold::Words);
        let columns = matching.compare.iter();
        let columns = Vec::from_iter(
            columns.map(|column| drops_punctuation(column.folds_under(&matching.folds))),
        );
        let rules = KeyRules {
            nulls: &matching.nulls,
            folds_punctuation: drops_punctuation(&matching.folds),
            column_folds_punctuation: &columns,
            weighing,
            wording,
        };
        let keys =
            |table: &Table| Keys::new(table, &kinds, rules).with_context(|| table.name.clone());
        Ok(Inputs {
            tables,
            keys: tables.iter().map(keys).collect::<Result<_>>()?,
            kinds,
            separate: matching.compare.len(),
        })
    }

    pub fn left(&self) -> &'t Table {
        &self.tables[0]
    }

    /// In a self-join, this is the left one again.
    pub fn right(&self) -> &'t Table {
        &self.tables[self.tables.len() - 1]
    }

    /// Some rows of one side, with all the cells that were read of them.
    pub fn excerpt(&self, half: Half, rows: &[u32]) -> Result<Excerpt> {
        let table = match half {
            Half::Left => self.left(),
            Half::Right => self.right(),
        };
        Ok(Excerpt::of(table, rows))
    }

    pub fn has_blocks(&self) -> bool {
        self.block_count() > 0
    }

    fn block_count(&self) -> usize {
        self.left()
            .picks
            .block
            .len()
            .max(self.right().picks.block.len())
    }

    /// The join of these inputs, with no options yet.
    pub fn join(&self) -> Join<'_> {
        let strings = |side: usize| self.keys[side].strings(self.separate, self.block_count());
        match self.keys.len() {
            1 => Join::within(strings(0)),
            _ => Join::between(strings(0), strings(1)),
        }
    }
}

/// Bytes have no letters to fold, and no encoding in which to meet text.
fn check_byte_strings(tables: &[Table], kinds: &SharedKinds, matching: &Matching) -> Result<()> {
    for place in (0..kinds.on.len()).filter(|&place| kinds.on[place] == Kind::Bytes) {
        let column = matching.compare.get(place);
        let folds = column.map_or(&matching.folds[..], |column| {
            column.folds_under(&matching.folds)
        });
        if !folds.is_empty() {
            bail!(Usage("byte strings cannot be folded; pass text".into()));
        }
        let mut columns = tables
            .iter()
            .map(|table| &table.columns[table.picks.on[place]]);
        if columns.any(|column| {
            column.kind != Kind::Bytes && column.cells.iter().any(|cell| cell.is_some())
        }) {
            bail!(Usage(
                "text cannot be joined with byte strings; pass both sides as one kind".into()
            ));
        }
    }
    Ok(())
}
