//! A Parquet file's footer, with the faults of old writers mended, and the types that it is read as.

use std::sync::Arc;

use arrow_schema::{DataType, FieldRef, Fields, Metadata, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::Type as Physical;
use parquet::errors::Result;
use parquet::file::metadata::{FileMetaData, ParquetMetaData, ParquetMetaDataReader};

use super::shared::SharedFile;
use crate::files::nesting::{children, with_children};
use crate::table::plain;

pub(super) struct Footer {
    /// How the crate is to read the file.
    pub reader: ArrowReaderMetadata,
    /// The fields to declare when its columns are written again.
    pub declared: Fields,
    /// What the writer said of the whole table.
    pub metadata: Metadata,
}

pub(super) fn load(file: &SharedFile) -> Result<Footer> {
    let footer = Arc::new(mended(
        ParquetMetaDataReader::new().parse_and_finish(file)?,
    )?);
    let with = |options| ArrowReaderMetadata::try_new(footer.clone(), options);
    // The writer's own names for its types are optional, and not all of them are Arrow's.
    let given = with(ArrowReaderOptions::new())
        .or_else(|_| with(ArrowReaderOptions::new().with_skip_arrow_metadata(true)))?;
    let written = written_schema(&footer);
    let mut read = Vec::new();
    let mut declared = Vec::new();
    for (at, field) in given.schema().fields().iter().enumerate() {
        let column = &given.parquet_schema().root_schema().get_fields()[at];
        let is_int96 = column.is_primitive() && column.get_physical_type() == Physical::INT96;
        let mut kind = readable(plain(field.data_type()), is_int96);
        if let Some(written) = written
            .as_ref()
            .and_then(|written| written.fields().get(at))
        {
            kind = with_zones(&kind, written.data_type());
        }
        let as_read: FieldRef = field.as_ref().clone().with_data_type(kind).into();
        declared.push(if plain(field.data_type()).is_string() {
            field.clone()
        } else {
            as_read.clone()
        });
        read.push(as_read);
    }
    let metadata = given.schema().metadata().clone();
    let reader = if read[..] == given.schema().fields()[..] {
        given
    } else {
        with(ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(read))))?
    };
    Ok(Footer {
        reader,
        declared: declared.into(),
        metadata,
    })
}

/// The types that the columns had in Arrow, before they were stored.
fn written_schema(footer: &ParquetMetaData) -> Option<Schema> {
    let entries = footer.file_metadata().key_value_metadata()?;
    let encoded = entries
        .iter()
        .find(|entry| entry.key == ARROW_SCHEMA_META_KEY)?
        .value
        .as_ref()?;
    arrow_ipc::convert::try_schema_from_ipc_buffer(&BASE64_STANDARD.decode(encoded).ok()?).ok()
}

/// Gives timestamps the zones that they were `written` with. The crate drops a zone whose column was
/// stored in another unit, as every column of whole seconds is.
fn with_zones(kind: &DataType, written: &DataType) -> DataType {
    match (kind, plain(written)) {
        (DataType::Timestamp(unit, _), DataType::Timestamp(_, zone @ Some(_))) => {
            DataType::Timestamp(*unit, zone.clone())
        }
        (_, written) => with_children(kind, |at, child| match children(written).get(at) {
            Some(written) => with_zones(child, written.data_type()),
            None => child.clone(),
        }),
    }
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
    let writer = about.created_by().map(str::to_owned);
    let notes = about.key_value_metadata().cloned();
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
        // Parquet stores this one as days too.
        DataType::Date64 => DataType::Date32,
        // Nanoseconds wrap round outside the years 1677 to 2262, and warehouses use 0001 and 9999.
        DataType::Timestamp(_, zone) if is_int96 => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        other => other.clone(),
    }
}
