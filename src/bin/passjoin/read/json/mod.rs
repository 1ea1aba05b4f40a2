//! JSON Lines, or an array of objects. The columns are all the keys, in order of first use.

mod grammar;
mod object;

use anyhow::{Result, bail};
use foldhash::HashMap;

use grammar::Objects;

use super::Request;
use super::text::{Parser, Text};
use crate::args::Format;
use crate::report::quoted;
use crate::table::{Cells, Column, Kind, Origin, Picks, Table};

pub(super) fn read(text: &mut Text) -> Result<Table> {
    text.settle_line_ends();
    text.fill_until(&|top| top.trim().len() > 1)?;
    let request = text.reading.request.clone();
    let in_array = text.pending.trim_start().starts_with('[');
    let mut table = Table::new(
        Vec::new(),
        0,
        Picks::default(),
        Origin {
            is_json_array: in_array,
            ..Format::Jsonl.into()
        },
    );
    if in_array {
        text.skip(text.pending.len() - text.pending.trim_start().len() + 1);
        if text.ended && text.pending.trim() == "]" {
            return Ok(table);
        }
    }
    let (mut places, mut nested) = (HashMap::default(), Vec::new());
    for part in Parser::read_all(
        text,
        &Objects {
            in_array,
            request: request.clone(),
        },
    )? {
        add_by_name(
            &mut table,
            &mut places,
            part.names.into_iter().zip(part.columns),
            part.rows,
        );
        nested.extend(part.doubts);
    }
    if table.columns.is_empty() && table.rows > 0 {
        bail!("none of its objects has a key, so there is nothing to compare");
    }
    // Another part of the folder may have keys that this one lacks.
    let picked = pick(&mut table, &request);
    if let Some(first) = nested
        .iter()
        .find(|first| table.picks.has(places[&first.text]))
    {
        let (place, name) = (first.place(0, 0), quoted(&first.text));
        bail!(
            "{place}: {name} holds a nested list or object, which cannot be compared; make it text"
        );
    }
    if request.is_part {
        Ok(table)
    } else {
        picked.map(|()| table)
    }
}

/// Adds the rows of another file, whatever keys they have.
pub(super) fn merge(table: &mut Table, later: Table) {
    let mut places = table
        .columns
        .iter()
        .map(|column| column.name.clone())
        .zip(0..)
        .collect();
    add_by_name(
        table,
        &mut places,
        later
            .columns
            .into_iter()
            .map(|column| (column.name, column.cells)),
        later.rows,
    );
}

fn add_by_name(
    table: &mut Table,
    places: &mut HashMap<String, usize>,
    columns: impl Iterator<Item = (String, Cells)>,
    rows: usize,
) {
    for (name, cells) in columns {
        let place = *places.entry(name).or_insert_with_key(|name| {
            table.columns.push(Column::new(name, Cells::default()));
            table.columns.len() - 1
        });
        if cells.len() > 0 {
            table.columns[place].cells.pad_with_nulls(table.rows);
            table.columns[place].cells.append(cells);
        }
    }
    table.rows += rows;
}

/// Finds the columns that the flags name, once all the keys are known.
pub(super) fn pick(table: &mut Table, request: &Request) -> Result<()> {
    let names: Vec<String> = table
        .columns
        .iter()
        .map(|column| column.name.clone())
        .collect();
    table.picks = request.pick(&names, None)?;
    for (place, column) in table
        .columns
        .iter_mut()
        .enumerate()
        .filter(|&(place, _)| request.keeps(&table.picks, place))
    {
        column.cells.pad_with_nulls(table.rows);
        if table.picks.has(place) {
            column.kind = kind(&column.cells);
        }
    }
    Ok(())
}

/// A column has a type if all its values have the same.
fn kind(cells: &Cells) -> Kind {
    let of_cell = |(row, cell): (usize, Option<&str>)| match cell? {
        _ if !cells.is_literal(row) => Some(Kind::Text),
        "true" | "false" => Some(Kind::Boolean),
        _ => Some(Kind::Number),
    };
    let mut kinds = cells.iter().enumerate().filter_map(of_cell);
    kinds
        .next()
        .filter(|&first| first != Kind::Text && kinds.all(|kind| kind == first))
        .unwrap_or_default()
}
