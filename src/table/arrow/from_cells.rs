//! Arrays for the typed cells of JSON and workbooks, so that they keep their types in Parquet and Arrow.

use std::sync::Arc;

use arrow_array::types::{
    Date32Type, DurationMicrosecondType, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
    Time64MicrosecondType, TimestampMicrosecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray};
use arrow_buffer::ArrowNativeType;
use arrow_schema::{DataType, Field};
use chrono::{NaiveTime, TimeDelta, Timelike};

use crate::table::cells::Cells;
use crate::table::column::{Column, Stored};
use crate::table::kind::Kind;
use crate::table::moment::{read_moment, read_time};

/// The column in the narrowest type that holds all its values exactly. `None` if only text does.
pub fn stored_with_type(column: &Column) -> Option<Stored> {
    let cells = &column.cells;
    let array = match column.kind {
        Kind::Number => array::<Int64Type>(cells, |text| text.parse().ok())
            .or_else(|| array::<UInt64Type>(cells, |text| text.parse().ok()))
            .or_else(|| array::<Float64Type>(cells, float))?,
        Kind::Boolean => {
            let truth = |cell: Option<&str>| cell.map(|text| text.eq_ignore_ascii_case("true"));
            Arc::new(cells.iter().map(truth).collect::<BooleanArray>())
        }
        Kind::Moment(_) => array::<Date32Type>(cells, day)
            .or_else(|| array::<TimestampMicrosecondType>(cells, moment))?,
        Kind::Time => array::<Time64MicrosecondType>(cells, time_of_day).or_else(|| {
            array::<DurationMicrosecondType>(cells, |text| read_time(text)?.num_microseconds())
        })?,
        _ => return None,
    };
    let field = Field::new(&column.name, array.data_type().clone(), true);
    Some(Stored::new(field.into(), vec![array]))
}

/// A column of `counts`, with the type of the one that it replaces if that holds them all exactly.
pub fn stored_counts<I: Iterator<Item = Option<u64>>>(
    name: &str,
    replaced: Option<&Stored>,
    counts: &dyn Fn() -> I,
) -> Stored {
    let in_same_type = |replaced: &Stored| {
        let array = match replaced.field.data_type() {
            DataType::Int8 => exactly::<Int8Type>(counts()),
            DataType::Int16 => exactly::<Int16Type>(counts()),
            DataType::Int32 => exactly::<Int32Type>(counts()),
            DataType::Int64 => exactly::<Int64Type>(counts()),
            DataType::UInt8 => exactly::<UInt8Type>(counts()),
            DataType::UInt16 => exactly::<UInt16Type>(counts()),
            DataType::UInt32 => exactly::<UInt32Type>(counts()),
            DataType::UInt64 => exactly::<UInt64Type>(counts()),
            DataType::Float64 => exactly::<Float64Type>(counts()),
            _ => None,
        };
        Some(Stored {
            arrays: vec![array?],
            ..replaced.clone()
        })
    };
    replaced.and_then(in_same_type).unwrap_or_else(|| {
        let array = exactly::<Int64Type>(counts())
            .unwrap_or_else(|| Arc::new(PrimitiveArray::<UInt64Type>::from_iter(counts())));
        let field = Field::new(name, array.data_type().clone(), true);
        Stored {
            is_new: true,
            ..Stored::new(field.into(), vec![array])
        }
    })
}

fn exactly<T: ArrowPrimitiveType>(counts: impl Iterator<Item = Option<u64>>) -> Option<ArrayRef> {
    let native = |count: u64| {
        let count = usize::try_from(count).ok()?;
        let native = T::Native::usize_as(count);
        (native.as_usize() == count && native >= T::Native::default()).then_some(native)
    };
    let array: Option<PrimitiveArray<T>> = counts
        .map(|count| count.map_or(Some(None), |count| native(count).map(Some)))
        .collect();
    Some(Arc::new(array?))
}

/// `None` if `read` refuses any cell.
fn array<T: ArrowPrimitiveType>(
    cells: &Cells,
    read: fn(&str) -> Option<T::Native>,
) -> Option<ArrayRef> {
    let value = |cell: Option<&str>| match cell {
        Some(text) => read(text).map(Some),
        None => Some(None),
    };
    let array: Option<PrimitiveArray<T>> = cells.iter().map(value).collect();
    Some(Arc::new(array?))
}

/// A fraction is read as any program would read it. A whole number may be an id, so it must be exact.
fn float(text: &str) -> Option<f64> {
    let number: f64 = text
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())?;
    let is_whole = !text.contains(['.', 'e', 'E']);
    (!is_whole || number.to_string() == text).then_some(number)
}

fn day(text: &str) -> Option<i32> {
    let moment = read_moment(text, None)?;
    (moment.time() == NaiveTime::MIN).then(|| Date32Type::from_naive_date(moment.date()))
}

fn moment(text: &str) -> Option<i64> {
    let moment = read_moment(text, None)?;
    moment
        .nanosecond()
        .is_multiple_of(1000)
        .then(|| moment.and_utc().timestamp_micros())
}

fn time_of_day(text: &str) -> Option<i64> {
    let day = TimeDelta::zero()..TimeDelta::days(1);
    read_time(text)
        .filter(|time| day.contains(time))?
        .num_microseconds()
}
