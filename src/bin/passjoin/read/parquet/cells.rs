//! Arrow values as text.

use std::fmt::Write;

use anyhow::{Result, anyhow, bail};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_json::writer::{EncoderOptions, make_encoder};
use arrow_schema::{DataType, FieldRef};

use crate::table::{Cell, CellBuffer};

/// The type of the values, under any dictionary.
pub(super) fn plain(kind: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = kind { values } else { kind }
}

/// Tells which cells of this type are JSON as they stand, unless none is.
pub(super) fn json_test(kind: &DataType) -> Option<fn(&Cell) -> bool> {
    // JSON has no word for NaN or infinity, so they stay text.
    let is_json: fn(&Cell) -> bool = |cell| !matches!(cell, Some("NaN" | "inf" | "-inf"));
    (kind.is_numeric() || kind == &DataType::Boolean || has_json_form(kind)).then_some(is_json)
}

/// Lists, records and maps, unless a map has keys that JSON cannot.
fn has_json_form(kind: &DataType) -> bool {
    let field = FieldRef::new(arrow_schema::Field::new("", kind.clone(), true));
    kind.is_nested() && make_encoder(&field, &arrow_array::new_empty_array(kind), &EncoderOptions::default()).is_ok()
}

pub(super) fn as_text(field: &FieldRef, array: &ArrayRef, first_row: usize, is_compared: bool) -> Result<Vec<Cell>> {
    let kind = plain(array.data_type());
    if kind.is_string() || kind.is_binary() && !matches!(kind, DataType::FixedSizeBinary(_)) {
        // Some writers store text without saying so. Other bytes are printed in hexadecimal.
        let bytes = arrow_cast::cast(array, &DataType::BinaryView)?;
        let text = arrow_cast::cast(&bytes, &DataType::Utf8View)?;
        match (0..text.len()).find(|&row| text.is_null(row) && bytes.is_valid(row)) {
            None => return Ok(Box::leak(Box::new(text)).as_string_view().iter().collect()),
            Some(row) if is_compared => {
                bail!("row {}: the bytes are not UTF-8 text; store it as text", first_row + row + 1)
            }
            Some(_) => {}
        }
    }
    let (mut cells, nulls) = (CellBuffer::default(), array.logical_nulls());
    let rows = (0..array.len()).map(|row| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)).then_some(row));
    if has_json_form(kind) {
        let options = EncoderOptions::default().with_explicit_nulls(true);
        let (mut encoder, mut json) = (make_encoder(field, array, &options)?, Vec::new());
        for row in rows {
            json.clear();
            row.inspect(|&row| encoder.encode(row, &mut json));
            cells.push(row.and(Some(str::from_utf8(&json)?)));
        }
        return Ok(cells.finish());
    }
    let options = FormatOptions::new().with_display_error(false);
    let (formatter, mut text) = (ArrayFormatter::try_new(array, &options)?, String::new());
    for row in rows {
        text.clear();
        if let Some(row) = row {
            let unprintable =
                |_| anyhow!("row {}: the value cannot be shown as text; write Parquet with -o", first_row + row + 1);
            write!(text, "{}", formatter.value(row)).map_err(unprintable)?;
        }
        // pandas stores whole numbers as floats if one is missing, and may store that one as NaN.
        cells.push(row.and(match text.as_str() {
            "NaN" if is_compared && kind.is_floating() => None,
            number if is_compared && kind.is_floating() => Some(number.strip_suffix(".0").unwrap_or(number)),
            other => Some(other),
        }));
    }
    Ok(cells.finish())
}
