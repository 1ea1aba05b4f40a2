//! JSON Lines: one object on each line. The columns are all the keys, in order of first use.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Result, anyhow, bail};
use foldhash::HashMap;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::text::{Text, lines, whole_lines};
use super::{Reading, Request};
use crate::report::quoted;
use crate::table::{CellBuffer, Column, Table};

/// An object's members in order, with each value as it was written.
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

fn unquote(string: &str) -> Result<Cow<'_, str>, String> {
    match string.contains('\\') {
        true => serde_json::from_str::<String>(string).map(Cow::Owned).map_err(|cause| broken(&cause, string)),
        false => Ok(string[1..string.len() - 1].into()),
    }
}

fn broken(cause: &serde_json::Error, line: &str) -> String {
    let text = cause.to_string();
    let remedy = match line.get(cause.column().saturating_sub(1)..) {
        _ if line.trim_start().starts_with('[') => "for a JSON array, pipe in `jq -c '.[]'` with --format jsonl",
        Some(rest) if rest.starts_with("NaN") || rest.starts_with("Infinity") => {
            "JSON has no NaN or Infinity, so write null"
        }
        _ => "repair the line, or put each object on a line of its own",
    };
    format!("this is not one whole JSON object ({}); {remedy}", text.split(" at line ").next().unwrap_or(&text))
}

/// One key's values in one block.
#[derive(Default)]
struct Part {
    name: String,
    is_kept: bool,
    cells: CellBuffer,
    literal: Vec<bool>,
    /// The rows up to the last that had this key.
    seen: usize,
    first_nested_line: Option<usize>,
}

#[derive(Default)]
struct Block {
    parts: Vec<Part>,
    rows: usize,
    lines: usize,
    /// What is wrong with the last of `lines`.
    fault: Option<String>,
}

impl Block {
    fn parse(text: &str, line_end: u8, request: &Request) -> Self {
        let (mut block, mut places) = (Block::default(), HashMap::default());
        for line in lines(text, line_end) {
            block.lines += 1;
            if !line.trim().is_empty() {
                block.fault = block.add(line, &mut places, request).err();
            }
            if block.fault.is_some() {
                break;
            }
        }
        block
    }

    fn add<'a>(
        &mut self,
        line: &'a str,
        places: &mut HashMap<Cow<'a, str>, usize>,
        request: &Request,
    ) -> Result<(), String> {
        for (key, value) in serde_json::from_str::<Members>(line).map_err(|cause| broken(&cause, line))?.0 {
            let place = *places.entry(unquote(key.get())?).or_insert_with_key(|name| {
                self.parts.push(Part { name: name.to_string(), is_kept: request.may_keep(name), ..Part::default() });
                self.parts.len() - 1
            });
            let (part, value) = (&mut self.parts[place], value.get());
            if std::mem::replace(&mut part.seen, self.rows + 1) > self.rows {
                return Err(format!("the key {} comes twice; rename or remove one", quoted(&part.name)));
            }
            if !part.is_kept || value == "null" {
                continue;
            }
            part.cells.pad_with_nulls(self.rows);
            if value.starts_with('"') {
                part.cells.push(Some(&unquote(value)?));
                continue;
            }
            part.cells.push(Some(value));
            part.literal.resize(self.rows, false);
            part.literal.push(true);
            if value.starts_with(['[', '{']) {
                part.first_nested_line.get_or_insert(self.lines);
            }
        }
        self.rows += 1;
        Ok(())
    }
}

pub(super) fn read(mut text: Text, reading: &Reading) -> Result<Table> {
    let (line_end, request) = (text.find_line_end()?, reading.request);
    let (mut columns, mut places): (Vec<Column>, HashMap<String, usize>) = Default::default();
    let mut first_nested_lines: HashMap<usize, usize> = HashMap::default();
    let (mut rows, mut lines) = (0, 0);
    let gather = |block: Block| {
        for part in block.parts {
            let place = *places.entry(part.name).or_insert_with_key(|name| {
                columns.push(Column::new(name, Vec::new()));
                columns.len() - 1
            });
            let column = &mut columns[place];
            if part.cells.len() > 0 {
                column.cells.resize(rows, None);
                column.cells.extend(part.cells.finish());
            }
            if !part.literal.is_empty() {
                column.literal.resize(rows, false);
                column.literal.extend(part.literal);
            }
            if let Some(line) = part.first_nested_line {
                first_nested_lines.entry(place).or_insert(lines + line);
            }
        }
        (rows, lines) = (rows + block.rows, lines + block.lines);
        block.fault.map_or(Ok(()), |fault| Err(anyhow!("line {lines}: {fault}")))
    };
    let read =
        text.parse_blocks(|text| whole_lines(text, line_end), |block| Block::parse(&block, line_end, request), gather);
    read.map_err(|stop| stop.at(format!("line {}", lines + 1)))?;
    if columns.is_empty() && rows > 0 {
        bail!("none of its objects has a key, so there is nothing to compare");
    }

    let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
    let picks = request.pick(&names, None)?;
    for (place, column) in columns.iter_mut().enumerate().filter(|&(place, _)| request.keeps(&picks, place)) {
        if let Some(line) = first_nested_lines.get(&place).filter(|_| picks.has(place)) {
            bail!(
                "line {line}: {} holds a nested list or object, which cannot be compared; make it text",
                quoted(&column.name)
            );
        }
        column.cells.resize(rows, None);
    }
    Ok(Table::new(columns, picks))
}
