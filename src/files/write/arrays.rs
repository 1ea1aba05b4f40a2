//! A result's fields as Arrow arrays. Columns that had types keep them.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, new_null_array};
use arrow_schema::{ArrowError, DataType};
use parquet::arrow::PARQUET_FIELD_ID_META_KEY;

use crate::Pair;
use crate::job::{FETCHED_ROWS, Field, Fields, Half};
use crate::table::{Column, Stored};

fn stored<'a>(field: &Field<'a>) -> Option<&'a Stored> {
    match field {
        Field::Cell(column, _) => column.stored.as_ref(),
        _ => None,
    }
}

/// The column's type, unless its cells are what is written.
fn array_type(column: &Column) -> Option<&DataType> {
    let stored = column.stored.as_ref().filter(|stored| !stored.is_text())?;
    Some(stored.field.data_type())
}

/// The kind of text that a column was stored as, such as a dictionary. All kinds are written as plain strings.
pub(super) fn stored_text_type<'a>(field: &Field<'a>) -> Option<&'a DataType> {
    Some(
        stored(field)
            .filter(|stored| stored.is_text())?
            .field
            .data_type(),
    )
}

/// The field of the arrays that [`array`] makes.
pub(super) fn written_field(name: &str, field: &Field) -> arrow_schema::Field {
    let kind = match field {
        Field::Cell(column, _) => array_type(column).unwrap_or(&DataType::Utf8),
        Field::Fraction(_) | Field::Score(_) => &DataType::Float64,
        Field::Row(_) | Field::Distance | Field::Number(_) => &DataType::Int64,
    };
    // The metadata names extension types, such as UUID. An id would now come twice.
    let mut metadata = stored(field)
        .map(|stored| stored.field.metadata().clone())
        .unwrap_or_default();
    metadata.remove(PARQUET_FIELD_ID_META_KEY);
    arrow_schema::Field::new(name, kind.clone(), true).with_metadata(metadata)
}

/// Tells about how many bytes each row takes: its text, and the mean of the rest.
pub(super) fn sizer<'a>(fields: &'a Fields) -> impl Fn(&[Pair]) -> Vec<u32> + Sync + 'a {
    let mean = |(column, _): (&Column, Half)| {
        let rows: usize = column.arrays().iter().map(|array| array.len()).sum();
        column.array_bytes() / rows.max(1)
    };
    let fixed = 8 * fields.list.len() + fields.columns().map(mean).sum::<usize>();
    move |rows| {
        let mut sizes = vec![u32::try_from(fixed).unwrap_or(u32::MAX); rows.len()];
        for (column, half) in fields
            .columns()
            .filter(|(column, _)| array_type(column).is_none())
        {
            for (size, &pair) in sizes.iter_mut().zip(rows) {
                *size =
                    size.saturating_add(half.row(pair).map_or(0, |row| column.cells.width(row)));
            }
        }
        sizes
    }
}

pub(super) fn array(fields: &Fields, field: &Field, rows: &[Pair]) -> Result<ArrayRef, ArrowError> {
    let pairs = rows.iter().copied();
    Ok(match field {
        Field::Cell(column, half) if let Some(kind) = array_type(column) => {
            gather(column.arrays(), kind, *half, rows)?
        }
        Field::Cell(column, half) => {
            let mut text = StringBuilder::with_capacity(rows.len(), 16 * rows.len());
            for pairs in rows.chunks(FETCHED_ROWS) {
                half.fetch(column, pairs);
                for &pair in pairs {
                    text.append_option(half.row(pair).and_then(|row| column.cells.get(row)));
                }
            }
            Arc::new(text.finish())
        }
        Field::Fraction(fraction) => Arc::new(pairs.map(fraction).collect::<Float64Array>()),
        Field::Score(score) => {
            let rounded = |pair| format!("{:.2}", score(pair)?).parse().ok();
            Arc::new(pairs.map(rounded).collect::<Float64Array>())
        }
        _ => Arc::new(
            pairs
                .map(|pair| Some(fields.integer(field, pair)? as i64))
                .collect::<Int64Array>(),
        ),
    })
}

/// One side's values of `rows`, from a column that is `arrays` one after another.
fn gather(
    arrays: &[ArrayRef],
    kind: &DataType,
    half: Half,
    rows: &[Pair],
) -> Result<ArrayRef, ArrowError> {
    let mut starts = vec![0];
    for array in arrays {
        starts.push(starts[starts.len() - 1] + array.len());
    }
    let null = new_null_array(kind, 1);
    let mut sources: Vec<&dyn Array> = arrays.iter().map(AsRef::as_ref).collect();
    // With a null among the sources, the crate looks up every row's validity.
    if rows.iter().any(|&pair| half.row(pair).is_none()) {
        sources.push(&null);
    }
    let place = |&pair: &Pair| {
        half.row(pair).map_or((arrays.len(), 0), |row| {
            let array = starts.partition_point(|&start| start <= row) - 1;
            (array, row - starts[array])
        })
    };
    arrow_select::interleave::interleave(&sources, &Vec::from_iter(rows.iter().map(place)))
}
