//! An output's fields as Arrow arrays. Columns that had types keep them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, make_array, new_null_array};
use arrow_buffer::{MutableBuffer, NullBufferBuilder};
use arrow_schema::{ArrowError, DataType};
use parquet::arrow::PARQUET_FIELD_ID_META_KEY;
use passjoin::Pair;

use super::fields::FETCHED_ROWS;
use super::{Field, Fields, Half};
use crate::table::{Column, Stored};

/// The column's type, unless its cells are what is written.
fn stored_type(column: &Column) -> Option<&DataType> {
    column
        .stored
        .as_ref()
        .filter(|stored| !stored.is_text())
        .map(|stored| stored.field.data_type())
}

/// The field of the arrays, and the one that readers should give back, which may be another kind of text.
pub(super) fn described(name: &str, field: &Field) -> [arrow_schema::Field; 2] {
    let plain = |kind: &DataType| arrow_schema::Field::new(name, kind.clone(), true);
    match field {
        Field::Cell(
            column @ Column {
                stored: Some(Stored { field, .. }),
                ..
            },
            _,
        ) => {
            // The metadata names extension types, such as UUID. An id would now come twice.
            let kept = field
                .metadata()
                .iter()
                .filter(|(key, _)| *key != PARQUET_FIELD_ID_META_KEY);
            let kept: HashMap<String, String> = kept
                .map(|(key, value)| (key.clone(), value.clone()))
                .collect();
            [
                stored_type(column).unwrap_or(&DataType::Utf8),
                field.data_type(),
            ]
            .map(|kind| plain(kind).with_metadata(kept.clone()))
        }
        Field::Cell(..) => [&DataType::Utf8; 2].map(plain),
        Field::Fraction(_) | Field::Score(_) => [&DataType::Float64; 2].map(plain),
        _ => [&DataType::Int64; 2].map(plain),
    }
}

/// Tells about how many bytes each row takes: its text, and the mean of the rest.
pub(super) fn sizer<'a>(fields: &'a Fields) -> impl Fn(&[Pair]) -> Vec<u32> + Sync + 'a {
    let mean = |(column, _): (&Column, Half)| {
        column.array_bytes()
            / column
                .arrays()
                .iter()
                .map(|array| array.len())
                .sum::<usize>()
                .max(1)
    };
    let fixed = 8 * fields.list.len() + fields.columns().map(mean).sum::<usize>();
    move |rows| {
        let mut sizes = vec![u32::try_from(fixed).unwrap_or(u32::MAX); rows.len()];
        for (column, half) in fields
            .columns()
            .filter(|(column, _)| stored_type(column).is_none())
        {
            for (size, row) in sizes
                .iter_mut()
                .zip(rows.iter().map(|&pair| half.row(pair)))
            {
                *size = size.saturating_add(row.map_or(0, |row| column.cells.width(row)));
            }
        }
        sizes
    }
}

pub(super) fn array(fields: &Fields, field: &Field, rows: &[Pair]) -> Result<ArrayRef, ArrowError> {
    let pairs = rows.iter().copied();
    Ok(match field {
        Field::Cell(column, half) if let Some(kind) = stored_type(column) => {
            gather(column.arrays(), kind, *half, rows)?
        }
        Field::Cell(column, half) => {
            let mut text = StringBuilder::with_capacity(rows.len(), 16 * rows.len());
            for pairs in rows.chunks(FETCHED_ROWS) {
                half.fetch(column, pairs);
                pairs.iter().for_each(|&pair| {
                    text.append_option(half.row(pair).and_then(|row| column.cells.get(row)))
                });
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
                .map(|pair| fields.integer(field, pair).map(|number| number as i64))
                .collect::<Int64Array>(),
        ),
    })
}

fn gather(
    arrays: &[ArrayRef],
    kind: &DataType,
    half: Half,
    rows: &[Pair],
) -> Result<ArrayRef, ArrowError> {
    let starts: Vec<usize> = arrays
        .iter()
        .scan(0, |end, array| {
            Some(std::mem::replace(end, *end + array.len()))
        })
        .collect();
    let place = |&pair: &Pair| {
        let row = half.row(pair)?;
        let array = starts.partition_point(|&start| start <= row) - 1;
        Some((array, row - starts[array]))
    };
    let null = new_null_array(kind, 1);
    let Some(width) = kind.primitive_width() else {
        let sources: Vec<&dyn Array> = arrays.iter().chain([&null]).map(AsRef::as_ref).collect();
        let places: Vec<_> = rows
            .iter()
            .map(|pair| place(pair).unwrap_or((arrays.len(), 0)))
            .collect();
        return arrow_select::interleave::interleave(&sources, &places);
    };
    // Numbers and dates are most typed columns, and the crate that gathers any type is built for size.
    let sources: Vec<_> = arrays.iter().map(|array| array.to_data()).collect();
    let sources: Vec<_> = sources
        .iter()
        .map(|data| (&data.buffers()[0][data.offset() * width..], data.nulls()))
        .collect();
    let (mut values, mut nulls) = (
        MutableBuffer::from_len_zeroed(rows.len() * width),
        NullBufferBuilder::new(rows.len()),
    );
    for (value, place) in values.chunks_exact_mut(width).zip(rows.iter().map(place)) {
        let place =
            place.filter(|&(array, at)| sources[array].1.is_none_or(|nulls| nulls.is_valid(at)));
        place.inspect(|&(array, at)| {
            value.copy_from_slice(&sources[array].0[at * width..][..width])
        });
        nulls.append(place.is_some());
    }
    let data = null
        .to_data()
        .into_builder()
        .len(rows.len())
        .buffers(vec![values.into()])
        .nulls(nulls.finish());
    Ok(make_array(data.build()?))
}
