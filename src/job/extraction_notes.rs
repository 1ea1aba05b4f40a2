//! Signs that an extracted column is not doing what was wanted.

use crate::table::{Table, quoted};

/// `on` is the option that names this table's compared column.
pub(super) fn idle_extractions(table: &Table, on: String) -> Vec<String> {
    let picks = &table.picks;
    let extracted = table.columns.len() - picks.sources.len()..table.columns.len();
    let none_is_used = !extracted.clone().any(|column| picks.has(column));
    let note = |(column, source): (usize, &usize)| {
        let cells = &table.columns[column].cells;
        let name = quoted(&table.columns[column].name);
        if table.rows > 0 && cells.iter().all(|cell| cell.is_none()) {
            return Some(format!(
                "{}: no value has the part {name}; check its slice or pattern",
                table.name
            ));
        }
        (none_is_used && picks.on == [*source]).then(|| {
            format!(
                "{}: the whole value is compared, and not its part {name}; to compare that, name it with {on}",
                table.name
            )
        })
    };
    extracted.zip(&picks.sources).filter_map(note).collect()
}
