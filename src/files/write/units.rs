//! Parquet has no type for whole seconds, or for dates in milliseconds. The crate would store them as
//! plain integers, so they get the nearest unit that other readers know.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Time32MillisecondType, Time32SecondType, TimestampMillisecondType,
    TimestampSecondType,
};
use arrow_array::{Array, ArrayRef, make_array};
use arrow_schema::{ArrowError, DataType, TimeUnit};

use crate::files::nesting::with_children;

const MILLIS_PER_DAY: i64 = 86_400_000;

pub(super) fn parquet_type(kind: &DataType) -> DataType {
    match kind {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        DataType::Dictionary(keys, values) => {
            DataType::Dictionary(keys.clone(), parquet_type(values).into())
        }
        other => with_children(other, |_, child| parquet_type(child)),
    }
}

/// The same values, with their [`parquet_type`].
pub(super) fn for_parquet(array: ArrayRef) -> Result<ArrayRef, ArrowError> {
    let kind = parquet_type(array.data_type());
    let out_of_range = || {
        ArrowError::CastError("a date or time is out of Parquet's range; write Arrow or CSV".into())
    };
    let converted = match array.data_type() {
        unchanged if *unchanged == kind => return Ok(array),
        DataType::Timestamp(..) => {
            // The ends of time are the largest count in any unit.
            let millis = |seconds: i64| {
                seconds
                    .checked_mul(1000)
                    .or((seconds.unsigned_abs() == i64::MAX as u64).then_some(seconds))
            };
            let seconds = array.as_primitive::<TimestampSecondType>();
            seconds
                .try_unary::<_, TimestampMillisecondType, _>(|seconds| {
                    millis(seconds).ok_or_else(out_of_range)
                })?
                .into_data()
        }
        DataType::Time32(_) => {
            let millis = |seconds: i32| seconds.checked_mul(1000).ok_or_else(out_of_range);
            array
                .as_primitive::<Time32SecondType>()
                .try_unary::<_, Time32MillisecondType, _>(millis)?
                .into_data()
        }
        DataType::Date64 => {
            let days = |millis: i64| {
                i32::try_from(millis.div_euclid(MILLIS_PER_DAY)).map_err(|_| out_of_range())
            };
            array
                .as_primitive::<Date64Type>()
                .try_unary::<_, Date32Type, _>(days)?
                .into_data()
        }
        _ => {
            let data = array.to_data();
            let children = data
                .child_data()
                .iter()
                .map(|child| Ok(for_parquet(make_array(child.clone()))?.to_data()));
            let children = children.collect::<Result<_, ArrowError>>()?;
            return Ok(make_array(
                data.into_builder()
                    .data_type(kind)
                    .child_data(children)
                    .build()?,
            ));
        }
    };
    Ok(make_array(
        converted.into_builder().data_type(kind).build()?,
    ))
}
