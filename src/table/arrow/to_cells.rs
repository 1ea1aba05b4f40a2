//! The cells and the type of an Arrow column.

use std::borrow::Cow;

use anyhow::{Result, bail};
use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};

use super::nested::is_json;
use super::spelling;
use crate::table::cells::{CellBuffer, Cells, MAX_ROW_BYTES, value_too_long};
use crate::table::column::{Column, plain};
use crate::table::kind::Kind;
use crate::table::zone::Zone;

pub fn kind_of(field: &Field) -> Kind {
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
        &DataType::FixedSizeBinary(len) => Kind::FixedBytes(len as usize),
        _ => Kind::Text,
    }
}

/// The text of each value of `array`. `place` names one of its rows in an error.
pub fn cells(
    field: &Field,
    array: &dyn Array,
    is_compared: bool,
    place: &dyn Fn(usize) -> String,
) -> Result<Cells> {
    // Parquet's text comes as views, and is most of what is read.
    if let Some(views) = array.as_string_view_opt()
        && views.lengths().all(|len| len as usize <= MAX_ROW_BYTES)
    {
        let mut cells =
            CellBuffer::with_capacity(views.len(), views.lengths().map(|len| len as usize).sum());
        views.iter().for_each(|text| cells.push(text));
        return Ok(cells.finish());
    }
    let kind = plain(array.data_type());
    let is_literal = is_json(kind, "");
    let is_float = kind.is_floating();
    let nulls = array.logical_nulls();
    let spell = spelling::speller(field, array, is_compared)?;
    let mut cells = CellBuffer::with_capacity(array.len(), 0);
    let mut text = String::new();
    for row in 0..array.len() {
        text.clear();
        if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            cells.push(None);
        } else if spell(row, &mut text).is_none() {
            let fault = if kind.is_binary() {
                "the bytes are not UTF-8 text; store it as text"
            } else {
                "the value cannot be shown as text; write Parquet with -o"
            };
            bail!("{}: {fault}", place(row));
        } else if text.len() > MAX_ROW_BYTES {
            bail!("{}: {}", place(row), value_too_long());
        } else if is_float && is_compared && text == "NaN" {
            // pandas stores whole numbers as floats if one is missing, and may store that one as NaN.
            cells.push(None);
        } else if is_float && !is_json(kind, &text) {
            cells.push(Some(&text));
        } else if is_float && is_compared {
            cells.push_literal(Some(text.strip_suffix(".0").unwrap_or(&text)));
        } else if is_literal {
            cells.push_literal(Some(&text));
        } else {
            cells.push(Some(&text));
        }
    }
    Ok(cells.finish())
}

/// The text of one row, also of a column that was only kept in its arrays. That is slow for many rows.
pub fn text_at(column: &Column, mut row: usize) -> Option<Cow<'_, str>> {
    if row < column.cells.len() {
        return column.cells.get(row).map(Cow::Borrowed);
    }
    let stored = column.stored.as_ref()?;
    for array in &stored.arrays {
        if row < array.len() {
            let one = cells(&stored.field, &array.slice(row, 1), false, &|_| {
                String::new()
            })
            .ok()?;
            return one.get(0).map(|text| text.to_owned().into());
        }
        row -= array.len();
    }
    None
}
