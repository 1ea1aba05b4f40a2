//! Arrow values as the text that pandas and DuckDB print for them.
//!
//! The `arrow-cast` crate spells timestamps, durations and floats otherwise, and needs a far larger
//! table of time zones.

use std::fmt::{Debug, Display, Write};

use anyhow::{Result, bail};
use arrow_array::cast::AsArray;
use arrow_array::types::{self, DecimalType};
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_buffer::{ArrowNativeType, IntervalDayTime, IntervalMonthDayNano, ScalarBuffer};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};
use chrono::{DateTime, TimeDelta};

use super::nested::{self, Speller, boxed};
use crate::table::kind::write_uuid;
use crate::table::moment::{write_moment, write_offset, write_time};
use crate::table::zone::Zone;

pub(super) fn is_uuid(field: &Field) -> bool {
    field.extension_type_name() == Some("arrow.uuid")
}

/// Compared bytes must be text. Others are printed in hexadecimal if they are not.
pub(super) fn speller<'a>(
    field: &Field,
    array: &'a dyn Array,
    is_compared: bool,
) -> Result<Speller<'a>> {
    let text = |value: Box<dyn Fn(usize) -> &'a str + 'a>| {
        boxed(move |row, out| out.write_str(value(row)).ok())
    };
    let bytes = |value: Box<dyn Fn(usize) -> &'a [u8] + 'a>| {
        boxed(move |row, out| match str::from_utf8(value(row)) {
            Ok(text) => out.write_str(text).ok(),
            Err(_) => hexadecimal(value(row), out).filter(|_| !is_compared),
        })
    };
    Ok(match array.data_type() {
        DataType::Null => boxed(|_, _| Some(())),
        DataType::Utf8 => text(Box::new(|row| array.as_string::<i32>().value(row))),
        DataType::LargeUtf8 => text(Box::new(|row| array.as_string::<i64>().value(row))),
        DataType::Utf8View => text(Box::new(|row| array.as_string_view().value(row))),
        DataType::Binary => bytes(Box::new(|row| array.as_binary::<i32>().value(row))),
        DataType::LargeBinary => bytes(Box::new(|row| array.as_binary::<i64>().value(row))),
        DataType::BinaryView => bytes(Box::new(|row| array.as_binary_view().value(row))),
        DataType::FixedSizeBinary(16) if is_uuid(field) => boxed(|row, out| {
            write_uuid(
                u128::from_be_bytes(array.as_fixed_size_binary().value(row).try_into().ok()?),
                out,
            )
        }),
        DataType::FixedSizeBinary(_) => {
            boxed(move |row, out| {
                let bytes = array.as_fixed_size_binary().value(row);
                match str::from_utf8(bytes) {
                    // Barcodes and codes are stored so, as well as digests.
                    Ok(text) if is_compared && !text.contains(char::is_control) => {
                        out.write_str(text).ok()
                    }
                    _ => hexadecimal(bytes, out),
                }
            })
        }
        DataType::Boolean => boxed(|row, out| shown(array.as_boolean().value(row), out)),
        DataType::Int8 => integers::<i8>(array),
        DataType::Int16 => integers::<i16>(array),
        DataType::Int32 => integers::<i32>(array),
        DataType::Int64 => integers::<i64>(array),
        DataType::UInt8 => integers::<u8>(array),
        DataType::UInt16 => integers::<u16>(array),
        DataType::UInt32 => integers::<u32>(array),
        DataType::UInt64 => integers::<u64>(array),
        DataType::Float16 => {
            boxed(|row, out| half(array.as_primitive::<types::Float16Type>().value(row), out))
        }
        DataType::Float32 => each(array, float::<f32>),
        DataType::Float64 => each(array, float::<f64>),
        DataType::Decimal32(..) => decimals::<types::Decimal32Type>(array),
        DataType::Decimal64(..) => decimals::<types::Decimal64Type>(array),
        DataType::Decimal128(..) => decimals::<types::Decimal128Type>(array),
        DataType::Decimal256(..) => decimals::<types::Decimal256Type>(array),
        DataType::Date32 => each(array, |days: i32, out| {
            endless(days.into(), i32::MAX.into(), out)
                .or_else(|| moment(TimeDelta::try_days(days.into())?, None, out))
        }),
        DataType::Date64 => each(array, |count: i64, out| {
            moment(span(count, TimeUnit::Millisecond)?, None, out)
        }),
        &DataType::Timestamp(unit, ref zone) => {
            let zone = zone.as_deref().map(Zone::new).transpose()?;
            each(array, move |count: i64, out| {
                endless(count, i64::MAX, out).or_else(|| moment(span(count, unit)?, zone, out))
            })
        }
        &DataType::Time32(unit) => each(array, move |count: i32, out| {
            write_time(span(count.into(), unit)?, out)
        }),
        &DataType::Time64(unit) | &DataType::Duration(unit) => {
            each(array, move |count: i64, out| {
                write_time(span(count, unit)?, out)
            })
        }
        DataType::Interval(IntervalUnit::YearMonth) => {
            each(array, |months: i32, out| interval(months, 0, 0, out))
        }
        DataType::Interval(IntervalUnit::DayTime) => each(array, |value: IntervalDayTime, out| {
            interval(
                0,
                value.days,
                i64::from(value.milliseconds) * 1_000_000,
                out,
            )
        }),
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            each(array, |value: IntervalMonthDayNano, out| {
                interval(value.months, value.days, value.nanoseconds, out)
            })
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let keys = if dictionary.values().is_empty() {
                Vec::new()
            } else {
                dictionary.normalized_keys()
            };
            let values = speller(field, dictionary.values(), is_compared)?;
            boxed(move |row, out| values(keys[row], out))
        }
        DataType::Union(..) | DataType::RunEndEncoded(..) => {
            bail!(
                "its type, {}, is not read; save it as a plain column",
                array.data_type()
            )
        }
        _ => nested::speller(array, |field, part| speller(field, part, false))?,
    })
}

/// Spells the array's values as they lie in memory, whatever they mean.
fn each<'a, T: ArrowNativeType>(
    array: &dyn Array,
    spell: impl Fn(T, &mut String) -> Option<()> + 'a,
) -> Speller<'a> {
    let data = array.to_data();
    let values = ScalarBuffer::<T>::new(data.buffers()[0].clone(), data.offset(), data.len());
    boxed(move |row, out| spell(values[row], out))
}

fn integers<'a, T: ArrowNativeType + itoa::Integer>(array: &dyn Array) -> Speller<'a> {
    each(array, |number: T, out| {
        out.write_str(itoa::Buffer::new().format(number)).ok()
    })
}

fn decimals<T: DecimalType>(array: &dyn Array) -> Speller<'_> {
    boxed(|row, out| shown(array.as_primitive::<T>().value_as_string(row), out))
}

fn shown(value: impl Display, out: &mut String) -> Option<()> {
    write!(out, "{value}").ok()
}

fn float<T: Debug>(number: T, out: &mut String) -> Option<()> {
    write!(out, "{number:?}").ok()
}

type Half = <types::Float16Type as ArrowPrimitiveType>::Native;

/// With the fewest digits that tell it from its neighbours.
fn half(number: Half, out: &mut String) -> Option<()> {
    let mut rounded =
        (0..5).filter_map(|digits| format!("{:.digits$e}", number.to_f32()).parse().ok());
    float(
        rounded
            .find(|&short| Half::from_f32(short) == number)
            .unwrap_or(number.to_f32()),
        out,
    )
}

/// DuckDB and PostgreSQL store the ends of time as the largest count.
fn endless(count: i64, largest: i64, out: &mut String) -> Option<()> {
    (count == largest || count == -largest)
        .then(|| out.push_str(if count > 0 { "infinity" } else { "-infinity" }))
}

fn hexadecimal(bytes: &[u8], out: &mut String) -> Option<()> {
    bytes
        .iter()
        .try_for_each(|byte| write!(out, "{byte:02x}"))
        .ok()
}

fn span(count: i64, unit: TimeUnit) -> Option<TimeDelta> {
    match unit {
        TimeUnit::Second => TimeDelta::try_seconds(count),
        TimeUnit::Millisecond => TimeDelta::try_milliseconds(count),
        TimeUnit::Microsecond => Some(TimeDelta::microseconds(count)),
        TimeUnit::Nanosecond => Some(TimeDelta::nanoseconds(count)),
    }
}

fn moment(since_1970: TimeDelta, zone: Option<Zone>, out: &mut String) -> Option<()> {
    let utc = DateTime::UNIX_EPOCH
        .checked_add_signed(since_1970)?
        .naive_utc();
    let Some(zone) = zone else {
        return write_moment(utc, true, out);
    };
    let offset = zone.offset_at(utc)?;
    write_moment(utc.checked_add_offset(offset)?, false, out)?;
    write_offset(offset, out)
}

fn interval(months: i32, days: i32, nanoseconds: i64, out: &mut String) -> Option<()> {
    let start = out.len();
    for (count, unit) in [(months / 12, "year"), (months % 12, "month"), (days, "day")] {
        if count != 0 {
            write!(out, "{count} {unit}{} ", if count == 1 { "" } else { "s" }).ok()?;
        }
    }
    if nanoseconds == 0 && out.len() > start {
        return out.pop().map(drop);
    }
    write_time(TimeDelta::nanoseconds(nanoseconds), out)
}
