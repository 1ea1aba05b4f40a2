//! A Parquet file's footer, with the faults of old writers mended, and the types that it is read as.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields, Schema, TimeUnit};
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::Type as Physical;
use parquet::errors::Result;
use parquet::file::metadata::{FileMetaData, ParquetMetaData, ParquetMetaDataReader};

use super::shared::SharedFile;
use crate::table::plain;

/// How to read the file, and the fields to declare when its columns are written again.
pub(super) fn load(file: &SharedFile) -> Result<(ArrowReaderMetadata, Fields)> {
    let footer = Arc::new(mended(
        ParquetMetaDataReader::new().parse_and_finish(file)?,
    )?);
    let with = |options| ArrowReaderMetadata::try_new(footer.clone(), options);
    // The writer's own names for its types are optional, and not all of them are Arrow's.
    let given = with(ArrowReaderOptions::new())
        .or_else(|_| with(ArrowReaderOptions::new().with_skip_arrow_metadata(true)))?;
    let columns = given
        .schema()
        .fields()
        .iter()
        .zip(given.parquet_schema().root_schema().get_fields());
    let (read, declared): (Vec<FieldRef>, Vec<FieldRef>) = columns
        .map(|(field, column)| {
            let is_int96 = column.is_primitive() && column.get_physical_type() == Physical::INT96;
            let read = Arc::new(
                Field::clone(field).with_data_type(readable(plain(field.data_type()), is_int96)),
            );
            (
                read.clone(),
                if plain(field.data_type()).is_string() {
                    field.clone()
                } else {
                    read
                },
            )
        })
        .unzip();
    let is_as_given = read[..] == given.schema().fields()[..];
    let metadata = if is_as_given {
        given
    } else {
        with(ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(read))))?
    };
    Ok((metadata, declared.into()))
}

fn mended(footer: ParquetMetaData) -> Result<ParquetMetaData> {
    let about = footer.file_metadata().clone();
    let mut groups = footer.into_builder().take_row_groups();
    for chunk in groups.iter_mut().flat_map(|group| group.columns_mut()) {
        // No page lies within the file's signature, so this says that there is no dictionary.
        if chunk
            .dictionary_page_offset()
            .is_some_and(|offset| offset < 4)
        {
            *chunk = chunk
                .clone()
                .into_builder()
                .set_dictionary_page_offset(None)
                .build()?;
        }
    }
    // The row groups know their rows, whatever the total says.
    let rows = groups
        .iter()
        .fold(0, |rows: i64, group| rows.saturating_add(group.num_rows()));
    let (writer, notes) = (
        about.created_by().map(str::to_owned),
        about.key_value_metadata().cloned(),
    );
    let about = FileMetaData::new(
        about.version(),
        rows,
        writer,
        notes,
        about.schema_descr_ptr(),
        about.column_orders().cloned(),
    );
    Ok(ParquetMetaData::new(about, groups))
}

fn readable(kind: &DataType, is_int96: bool) -> DataType {
    match kind {
        // Views are not copied out of their pages, and have no offsets to overflow.
        _ if kind.is_string() => DataType::Utf8View,
        // Written back, this would become a plain integer.
        DataType::Date64 => DataType::Date32,
        // Nanoseconds wrap round outside the years 1677 to 2262, and warehouses use 0001 and 9999.
        DataType::Timestamp(_, zone) if is_int96 => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        other => other.clone(),
    }
}
