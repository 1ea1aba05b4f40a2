//! Reads strings from Arrow's layouts in place.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{ArrowError, DataType, FieldRef};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

type Chunked = (Vec<ArrayRef>, FieldRef);
type Getter<'a, T> = Box<dyn Fn(usize) -> &'a T + 'a>;

/// Record batches of one column count as that column.
pub fn only_column((chunks, field): Chunked, name: &str) -> PyResult<Chunked> {
    match field.data_type() {
        DataType::Struct(fields)
            if fields.len() == 1 && chunks.iter().all(|chunk| chunk.null_count() == 0) =>
        {
            Ok((
                chunks
                    .iter()
                    .map(|chunk| chunk.as_struct().column(0).clone())
                    .collect(),
                fields[0].clone(),
            ))
        }
        DataType::Struct(fields) => Err(PyTypeError::new_err(format!(
            "{name} must be one column, not records of {} fields; select one",
            fields.len()
        ))),
        _ => Ok((chunks, field)),
    }
}

/// The type of the values, whether or not they are in a dictionary.
pub fn kind(field: &FieldRef) -> &DataType {
    if let DataType::Dictionary(_, values) = field.data_type() {
        values
    } else {
        field.data_type()
    }
}

/// Arrow's C interface takes the producer's word that its text is UTF-8.
pub fn validate(chunks: &[ArrayRef]) -> Result<(), ArrowError> {
    let chunks: Vec<_> = chunks.iter().map(|chunk| chunk.to_data()).collect();
    for (at, chunk) in chunks.iter().enumerate() {
        chunk.validate_data()?;
        // Chunks often share one dictionary, which may be far larger than each of them.
        let is_known = |values| at > 0 && chunks[at - 1].child_data()[0].ptr_eq(values);
        chunk
            .child_data()
            .iter()
            .filter(|values| !is_known(values))
            .try_for_each(|values| values.validate_full())?;
    }
    Ok(())
}

pub fn text(array: &ArrayRef) -> Getter<'_, str> {
    match array.data_type() {
        DataType::Utf8 => getter(array.as_string::<i32>(), |array, at| array.value(at)),
        DataType::LargeUtf8 => getter(array.as_string::<i64>(), |array, at| array.value(at)),
        _ => getter(array.as_string_view(), |array, at| array.value(at)),
    }
}

pub fn bytes(array: &ArrayRef) -> Getter<'_, [u8]> {
    match array.data_type() {
        DataType::Binary => getter(array.as_binary::<i32>(), |array, at| array.value(at)),
        DataType::LargeBinary => getter(array.as_binary::<i64>(), |array, at| array.value(at)),
        DataType::FixedSizeBinary(_) => {
            getter(array.as_fixed_size_binary(), |array, at| array.value(at))
        }
        _ => getter(array.as_binary_view(), |array, at| array.value(at)),
    }
}

fn getter<'a, A, T: ?Sized + 'a>(
    array: &'a A,
    get: impl Fn(&'a A, usize) -> &'a T + 'a,
) -> Getter<'a, T> {
    Box::new(move |at| get(array, at))
}

pub fn cells<'a, T: ?Sized>(
    chunks: &'a [ArrayRef],
    reader: fn(&'a ArrayRef) -> Getter<'a, T>,
) -> Vec<Option<&'a T>> {
    let mut cells = Vec::with_capacity(chunks.iter().map(|chunk| chunk.len()).sum());
    for chunk in chunks {
        let dictionary = chunk.as_any_dictionary_opt();
        let values = dictionary.map_or(chunk, |dictionary| dictionary.values());
        let (get, nulls) = (reader(values), values.nulls());
        let cell = |at: usize| {
            nulls
                .is_none_or(|nulls| nulls.is_valid(at))
                .then(|| get(at))
        };
        match dictionary {
            None => cells.extend((0..chunk.len()).map(cell)),
            Some(_) if values.is_empty() => cells.resize(cells.len() + chunk.len(), None),
            Some(dictionary) => {
                let keys = dictionary.normalized_keys().into_iter().enumerate();
                cells.extend(keys.map(|(row, key)| cell(key).filter(|_| dictionary.is_valid(row))));
            }
        }
    }
    cells
}
