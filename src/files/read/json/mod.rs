//! JSON objects, one after another or in an array. The columns are all the keys, in order of first use.

mod grammar;
mod object;

use anyhow::{Result, bail};
use foldhash::HashMap;

use grammar::{Layout, Objects};
pub(super) use object::is_spread;

use super::reading::AllRows;
use super::request::Request;
use super::text::{Parser, Text};
use crate::files::format::{Format, Origin, OutputFormat};
use crate::table::{Cells, Column, Kind, Table, quoted};

pub(super) fn read(text: &mut Text) -> Result<AllRows> {
    text.settle_line_ends();
    text.fill_until(&|top| top.trim().len() > 1)?;
    let layout = if text.pending.trim_start().starts_with('[') {
        text.skip(text.pending.len() - text.pending.trim_start().len() + 1);
        Layout::Array
    } else {
        text.fill_until(&|top| object::extent(top.trim_start()).is_some())?;
        if is_spread(&text.pending) {
            Layout::Spread
        } else {
            Layout::Lines
        }
    };
    let origin = Origin {
        is_json_array: layout == Layout::Array,
        ..Format::Jsonl.into()
    };
    let is_empty_array = layout == Layout::Array && text.ended && text.pending.trim() == "]";
    let table = if is_empty_array {
        Table::default()
    } else {
        read_objects(text, layout)?
    };
    Ok(AllRows::new(table, origin))
}

fn read_objects(text: &mut Text, layout: Layout) -> Result<Table> {
    let request = text.reading.request.clone();
    let mut table = Table::default();
    let mut places = HashMap::default();
    let mut nested = Vec::new();
    for part in Parser::read_all(
        text,
        &Objects {
            layout,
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
        let place = first.place(0, 0);
        let name = quoted(&first.text);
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
        if !cells.is_empty() {
            table.columns[place].cells.pad_with_nulls(table.rows);
            table.columns[place].cells.append(cells);
        }
    }
    table.rows += rows;
}

/// Finds the columns that the flags name, once all the keys are known.
pub(super) fn pick(table: &mut Table, request: &Request) -> Result<()> {
    table.picks = request.pick(&table.names(), None)?;
    let has_typed_output = request
        .printed
        .output(Format::Jsonl)
        .is_some_and(OutputFormat::has_types);
    for place in request.kept(&table.picks, table.columns.len()) {
        let column = &mut table.columns[place];
        column.cells.pad_with_nulls(table.rows);
        if table.picks.has(place) || has_typed_output {
            column.kind = kind(&column.cells);
        }
    }
    Ok(())
}

fn kind(cells: &Cells) -> Kind {
    let of_cell = |(row, cell): (usize, Option<&str>)| match cell? {
        text if !cells.is_literal(row) || text.starts_with(['[', '{']) => Some(Kind::Text),
        "true" | "false" => Some(Kind::Boolean),
        _ => Some(Kind::Number),
    };
    cells
        .iter()
        .enumerate()
        .filter_map(of_cell)
        .reduce(Kind::beside)
        .unwrap_or_default()
}
