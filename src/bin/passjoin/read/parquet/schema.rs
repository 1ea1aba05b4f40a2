//! The types that a Parquet file's columns are read as.

use std::fs::File;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef, TimeUnit};
use foldhash::HashSet;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::Type as Physical;
use parquet::errors::Result;

/// How to read the file, and the types that its writer gave.
pub(super) fn load(file: &File) -> Result<(ArrowReaderMetadata, SchemaRef)> {
    // The writer's own names for its types are optional, and not all of them are Arrow's.
    let without_hints = |_| ArrowReaderMetadata::load(file, ArrowReaderOptions::new().with_skip_arrow_metadata(true));
    let stored = ArrowReaderMetadata::load(file, ArrowReaderOptions::new()).or_else(without_hints)?;
    let columns = stored.schema().fields().iter().zip(stored.parquet_schema().root_schema().get_fields());
    let fields = columns.map(|(field, column)| {
        let is_int96 = column.is_primitive() && column.get_physical_type() == Physical::INT96;
        Field::clone(field).with_data_type(readable(field.data_type(), is_int96))
    });
    let schema = Schema::new(fields.collect::<Vec<_>>());
    let given = stored.schema().clone();
    if schema.fields() == given.fields() {
        return Ok((stored, given));
    }
    let options = ArrowReaderOptions::new().with_schema(Arc::new(schema));
    Ok((ArrowReaderMetadata::try_new(stored.metadata().clone(), options)?, given))
}

/// The field to declare when `arrays` are written again: as `given`, if its keys can number all the values.
pub(super) fn to_write(given: &FieldRef, read: &FieldRef, arrays: &[ArrayRef]) -> FieldRef {
    let (DataType::Dictionary(keys, _), DataType::Dictionary(..)) = (given.data_type(), read.data_type()) else {
        return read.clone();
    };
    let as_text = |array: &ArrayRef| arrow_cast::cast(array.as_any_dictionary().values(), &DataType::Utf8View).ok();
    let dictionaries: Vec<ArrayRef> = arrays.iter().filter_map(as_text).collect();
    let values: HashSet<_> = dictionaries.iter().flat_map(|values| values.as_string_view()).collect();
    let key_bits = 8 * keys.primitive_width().unwrap_or(4).min(4) - usize::from(keys.is_signed_integer());
    if (values.len() as u64) < 1 << key_bits { given.clone() } else { read.clone() }
}

fn readable(kind: &DataType, is_int96: bool) -> DataType {
    match kind {
        // Narrow keys overflow once the dictionaries of several row groups meet.
        DataType::Dictionary(_, values) if values.is_string() => {
            DataType::Dictionary(Box::new(DataType::Int32), values.clone())
        }
        DataType::Dictionary(_, values) => readable(values, is_int96),
        // Written back, this would become a plain integer.
        DataType::Date64 => DataType::Date32,
        // Nanoseconds wrap round outside the years 1677 to 2262, and warehouses use 0001 and 9999.
        DataType::Timestamp(_, zone) if is_int96 => DataType::Timestamp(TimeUnit::Microsecond, zone.clone()),
        other => other.clone(),
    }
}
