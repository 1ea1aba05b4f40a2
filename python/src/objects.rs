//! Columns that come as lists of Python's objects.

use std::fmt::Write;

use passjoin::table::{
    CellBuffer, Cells, Column, Kind, MAX_ROW_BYTES, Zone, value_too_long, write_bytes,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyList, PyString};

/// Workers take a column a piece at a time, and Ctrl-C is looked for between two.
const PIECE_ROWS: usize = 1 << 15;

/// With `strings`, every value must be a `str`, or else every one `bytes`. `describe` is asked about
/// each object of a type that is not known here, as `_objects.py` explains.
pub fn column(
    items: &Bound<'_, PyList>,
    name: &str,
    describe: &Bound<'_, PyAny>,
    strings: bool,
) -> PyResult<Column> {
    let mut all = Cells::default();
    let mut piece = CellBuffer::default();
    let mut column_kind: Option<Kind> = None;
    let mut spelling = String::new();
    for (position, item) in items.iter().enumerate() {
        if position.is_multiple_of(PIECE_ROWS) {
            items.py().check_signals()?;
            all.append(std::mem::take(&mut piece).finish());
        }
        let unpaired = |_| {
            PyValueError::new_err(format!(
                "{name} has a lone surrogate at position {position}; decode it again"
            ))
        };
        spelling.clear();
        let (kind, text) = match item.cast::<PyString>() {
            Ok(text) => (Some(Kind::Text), text.to_str().map_err(unpaired)?),
            Err(_) => (spell(&item, describe, &mut spelling)?, spelling.as_str()),
        };
        let Some(kind) = kind else {
            piece.push(None);
            continue;
        };
        let wanted = column_kind.unwrap_or(if kind == Kind::Bytes {
            kind
        } else {
            Kind::Text
        });
        let is_string = || item.is_instance_of::<PyString>() || item.is_instance_of::<PyBytes>();
        if strings && (kind != wanted || !is_string()) {
            let found = item.get_type().name()?;
            let wanted = if wanted == Kind::Bytes {
                "bytes"
            } else {
                "str"
            };
            return Err(PyTypeError::new_err(format!(
                "{name} has a value of type {found} at position {position}; convert it to {wanted}"
            )));
        } else if text.len() > MAX_ROW_BYTES {
            return Err(PyValueError::new_err(format!(
                "{name}: position {position}: {}",
                value_too_long()
            )));
        }
        column_kind = Some(column_kind.map_or(kind, |so_far| so_far.beside(kind)));
        piece.push(Some(text));
    }
    all.append(piece.finish());
    Ok(Column {
        kind: column_kind.unwrap_or_default(),
        ..Column::new("", all)
    })
}

/// Appends the text of a value that is no `str`, and returns its type. `None` is a null.
fn spell(
    item: &Bound<'_, PyAny>,
    describe: &Bound<'_, PyAny>,
    out: &mut String,
) -> PyResult<Option<Kind>> {
    if item.is_none() {
        return Ok(None);
    } else if let Ok(bytes) = item.cast::<PyBytes>() {
        write_bytes(bytes.as_bytes(), out);
        return Ok(Some(Kind::Bytes));
    } else if let Ok(float) = item.cast_exact::<PyFloat>() {
        // Adding zero turns -0 into 0.
        let written = write!(out, "{}", float.value() + 0.0).ok();
        return Ok(written
            .filter(|()| !float.value().is_nan())
            .map(|()| Kind::Float64));
    } else if item.is_exact_instance_of::<PyInt>()
        && let Ok(whole) = item.extract::<i64>()
    {
        return Ok(write!(out, "{whole}").ok().map(|()| Kind::Number));
    }
    let Some((kind, text, zone)) =
        describe
            .call1((item,))?
            .extract::<Option<(String, String, Option<String>)>>()?
    else {
        return Ok(None);
    };
    let kind = match kind.as_str() {
        "number" => Kind::Number,
        "float32" => Kind::Float32,
        "float64" => Kind::Float64,
        "boolean" => Kind::Boolean,
        "moment" => Kind::Moment(zone.and_then(|zone| Zone::new(&zone).ok())),
        "time" => Kind::Time,
        "uuid" => Kind::Uuid,
        _ => Kind::Text,
    };
    // A moment in a zone keeps its offset, as it would in a file.
    if matches!(kind, Kind::Moment(Some(_))) || kind.write(&text, out).is_none() {
        out.push_str(&text);
    }
    Ok(Some(kind))
}
