//! What a Parquet or Arrow output says of its whole table: as much of the input's as is still true.

use arrow_schema::Metadata;
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use serde_json::{Value, json};

use crate::job::{Field, Fields};

const PANDAS: &str = "pandas";
/// Spark takes its columns from here, and would not see any that were added.
const SPARK_COLUMNS: &str = "org.apache.spark.sql.parquet.row.metadata";

/// For a result that has some of an input's own rows.
pub(super) fn of_whole_rows(given: &Metadata, fields: &Fields) -> Metadata {
    let mut kept = given.clone();
    let is_as_stored = |(name, field): &(String, Field)| match field {
        Field::Cell(column, _) => column
            .stored
            .as_ref()
            .is_some_and(|stored| stored.field.name() == name && !stored.is_new),
        _ => false,
    };
    if !fields.list.iter().all(is_as_stored) {
        kept.remove(SPARK_COLUMNS);
    }
    // The writer gives the columns itself, and any count of rows is now wrong.
    let counts_rows = |key: &str| {
        let key = key.to_ascii_lowercase().replace(['_', '.', '-'], "");
        ["numrows", "rowcount", "recordcount", "numrecords"]
            .iter()
            .any(|count| key.ends_with(count))
    };
    kept.retain(|key, _| key != ARROW_SCHEMA_META_KEY && !counts_rows(key));
    let pandas = kept
        .remove(PANDAS)
        .and_then(|json| serde_json::from_str::<Value>(&json).ok());
    if let Some(mut pandas) = pandas {
        // An index that is stored as a range would no longer fit the rows. One that is a column still does.
        if let Some(indexes) = pandas
            .get_mut("index_columns")
            .and_then(Value::as_array_mut)
        {
            indexes.retain(Value::is_string);
        }
        if let Some(columns) = pandas.get_mut("columns").and_then(Value::as_array_mut) {
            let unchanged = || fields.list.iter().filter(|field| is_as_stored(field));
            columns.retain(|entry| unchanged().any(|(name, _)| entry["field_name"] == **name));
        }
        kept.insert(PANDAS, pandas.to_string());
    }
    kept
}

/// For a result with columns of its own. Only what pandas noted of each carried column still holds.
pub(super) fn of_columns(fields: &Fields) -> Metadata {
    let entry = |(name, field): &(String, Field)| {
        let Field::Cell(column, _) = field else {
            return None;
        };
        let mut entry = column.stored.as_ref()?.for_pandas.clone()?;
        entry["name"] = name.as_str().into();
        entry["field_name"] = name.as_str().into();
        Some(entry)
    };
    let columns: Vec<Value> = fields.list.iter().filter_map(entry).collect();
    if columns.is_empty() {
        return Metadata::default();
    }
    let pandas = json!({"index_columns": [], "column_indexes": [], "columns": columns});
    Metadata::from([(PANDAS, pandas.to_string())])
}
