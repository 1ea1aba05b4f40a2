//! What Parquet and Arrow share: columns that have types.

mod nested;
mod spelling;

use anyhow::{Context, Result, bail};
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field, FieldRef, Fields};

use super::{MAX_ROW_BYTES, Request, value_too_long};
use crate::args::Format;
use crate::report::quoted;
use crate::table::{CellBuffer, Cells, Column, Kind, Picks, Stored, Table, Zone, plain};

/// Whether a value of this type that is spelt so is JSON as it stands. JSON has no word for NaN or infinity.
fn is_json(kind: &DataType, text: &str) -> bool {
    kind.is_nested()
        || kind == &DataType::Boolean
        || kind.is_numeric() && !matches!(text, "NaN" | "inf" | "-inf")
}

fn kind_of(field: &Field) -> Kind {
    match plain(field.data_type()) {
        DataType::Float16 | DataType::Float32 => Kind::Float32,
        DataType::Float64 => Kind::Float64,
        DataType::Boolean => Kind::Boolean,
        DataType::Date32 | DataType::Date64 => Kind::Moment(None),
        DataType::Timestamp(_, zone) => {
            Kind::Moment(zone.as_ref().and_then(|zone| Zone::new(zone).ok()))
        }
        DataType::Time32(_)
        | DataType::Time64(_)
        | DataType::Duration(_)
        | DataType::Interval(_) => Kind::Time,
        kind if kind.is_numeric() => Kind::Number,
        _ if spelling::is_uuid(field) => Kind::Uuid,
        _ => Kind::Text,
    }
}

/// A file's columns, and what is wanted of each.
pub(super) struct Schema {
    /// As they are written again.
    fields: Fields,
    picks: Picks,
    pub kept: Vec<usize>,
    keeps_types: bool,
    format: Format,
}

/// Consecutive rows of one column.
#[derive(Default)]
pub(super) struct Part {
    pub cells: Cells,
    pub arrays: Vec<ArrayRef>,
}

impl Schema {
    pub fn new(fields: Fields, format: Format, request: &Request) -> Result<Self> {
        let names: Vec<String> = fields.iter().map(|field| field.name().clone()).collect();
        let picks = request.pick(&names, None)?;
        if let Some(at) =
            (0..names.len()).find(|&at| picks.has(at) && plain(fields[at].data_type()).is_nested())
        {
            bail!(
                "column {} holds nested lists or records, which cannot be compared; pick another",
                quoted(&names[at])
            );
        }
        let kept = (0..names.len())
            .filter(|&column| request.keeps(&picks, column))
            .collect();
        Ok(Schema {
            fields,
            picks,
            kept,
            keeps_types: request.printed.keeps_types(),
            format,
        })
    }

    pub fn is_picked(&self, column: usize) -> bool {
        self.picks.has(column)
    }

    pub fn is_text(&self, column: usize) -> bool {
        plain(self.fields[column].data_type()).is_string()
    }

    /// Whether the column's arrays are kept as they are decoded.
    pub fn keeps_arrays(&self, column: usize) -> bool {
        self.keeps_types && !self.is_text(column)
    }

    pub fn name(&self, column: usize) -> String {
        format!("column {}", quoted(self.fields[column].name()))
    }

    /// Adds to `part` the rows of `column` from `first_row` on.
    pub fn convert(
        &self,
        column: usize,
        array: ArrayRef,
        first_row: usize,
        part: &mut Part,
    ) -> Result<()> {
        let (field, is_picked) = (&self.fields[column], self.picks.has(column));
        if is_picked || !self.keeps_arrays(column) {
            part.cells.append(
                cells(field, &array, first_row, is_picked).with_context(|| self.name(column))?,
            );
        }
        if self.keeps_arrays(column) {
            part.arrays.push(array);
        }
        Ok(())
    }

    /// `parts` are in order of their rows, each with its column.
    pub fn table(&self, parts: impl Iterator<Item = (usize, Part)>, rows: usize) -> Table {
        let column = |field: &FieldRef| Column {
            kind: kind_of(field),
            stored: self.keeps_types.then(|| Stored {
                field: field.clone(),
                arrays: Vec::new(),
            }),
            ..Column::new(field.name(), Cells::default())
        };
        let mut columns: Vec<Column> = self.fields.iter().map(column).collect();
        for (at, part) in parts {
            columns[at].cells.append(part.cells);
            if let Some(stored) = &mut columns[at].stored {
                stored.arrays.extend(part.arrays);
            }
        }
        Table::new(columns, rows, self.picks.clone(), self.format)
    }
}

fn cells(field: &Field, array: &dyn Array, first_row: usize, is_compared: bool) -> Result<Cells> {
    let (kind, nulls) = (plain(array.data_type()), array.logical_nulls());
    let is_null = |row: usize| nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
    let refuse = |row: usize, fault: &str| bail!("row {}: {fault}", first_row + row + 1);
    let (spell, mut text) = (spelling::speller(field, array, is_compared)?, String::new());
    let (is_literal, is_float) = (is_json(kind, ""), kind.is_floating());
    let mut cells = CellBuffer::with_capacity(array.len(), 0);
    for row in 0..array.len() {
        text.clear();
        if is_null(row) {
            cells.push(None);
        } else if spell(row, &mut text).is_none() {
            let fault = if kind.is_binary() {
                "the bytes are not UTF-8 text; store it as text"
            } else {
                "the value cannot be shown as text; write Parquet with -o"
            };
            return refuse(row, fault);
        } else if text.len() > MAX_ROW_BYTES {
            return refuse(row, &value_too_long());
        } else if is_float && !is_json(kind, &text) {
            // pandas stores whole numbers as floats if one is missing, and may store that one as NaN.
            cells.push(Some(&*text).filter(|&text| !is_compared || text != "NaN"));
        } else if is_literal {
            cells.push_literal(Some(
                text.strip_suffix(".0")
                    .filter(|_| is_compared && is_float)
                    .unwrap_or(&text),
            ));
        } else {
            cells.push(Some(&text));
        }
    }
    Ok(cells.finish())
}
