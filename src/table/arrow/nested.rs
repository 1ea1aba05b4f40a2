//! Lists, records and maps as JSON.

use std::ops::Range;

use anyhow::Result;
use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};

use crate::table::column::plain;

/// Appends the value of a row that is not null. `None` if it has no spelling.
pub(super) type Speller<'a> = Box<dyn Fn(usize, &mut String) -> Option<()> + 'a>;

/// Makes the speller for the items of a list or a member of a record, which may be nested again.
type OfPart = for<'a> fn(&Field, &'a dyn Array) -> Result<Speller<'a>>;

pub(super) fn boxed<'a>(spell: impl Fn(usize, &mut String) -> Option<()> + 'a) -> Speller<'a> {
    Box::new(spell)
}

/// Whether a value of this type that is spelt so is JSON as it stands. JSON has no word for NaN or infinity.
pub(super) fn is_json(kind: &DataType, text: &str) -> bool {
    let is_finite_number = kind.is_numeric() && !matches!(text, "NaN" | "inf" | "-inf");
    kind.is_nested() || kind == &DataType::Boolean || is_finite_number
}

pub(super) fn speller<'a>(array: &'a dyn Array, of_part: OfPart) -> Result<Speller<'a>> {
    let json =
        |field: &Field, part: &'a dyn Array| of_part(field, part).map(|value| as_json(value, part));
    match array.data_type() {
        DataType::List(item) => {
            let lists = array.as_list::<i32>();
            Ok(sequence("[]", json(item, lists.values())?, |row| {
                from(lists.offsets()[row], lists.value_length(row))
            }))
        }
        DataType::LargeList(item) => {
            let lists = array.as_list::<i64>();
            Ok(sequence("[]", json(item, lists.values())?, |row| {
                from(lists.offsets()[row], lists.value_length(row))
            }))
        }
        DataType::ListView(item) => {
            let lists = array.as_list_view::<i32>();
            Ok(sequence("[]", json(item, lists.values())?, |row| {
                from(lists.offsets()[row], lists.sizes()[row])
            }))
        }
        DataType::LargeListView(item) => {
            let lists = array.as_list_view::<i64>();
            Ok(sequence("[]", json(item, lists.values())?, |row| {
                from(lists.offsets()[row], lists.sizes()[row])
            }))
        }
        &DataType::FixedSizeList(ref item, len) => {
            let items = json(item, array.as_fixed_size_list().values())?;
            Ok(sequence("[]", items, move |row| {
                row * len as usize..(row + 1) * len as usize
            }))
        }
        DataType::Map(..) => {
            let maps = array.as_map();
            let fields = maps.entries().fields();
            let keys = of_part(&fields[0], maps.keys())?;
            let values = json(&fields[1], maps.values())?;
            let member = boxed(move |entry, out| {
                let start = out.len();
                keys(entry, out)?;
                quote_from(start, out);
                out.push(':');
                values(entry, out)
            });
            Ok(sequence("{}", member, |row| {
                from(maps.offsets()[row], maps.value_length(row))
            }))
        }
        _ => {
            let records = array.as_struct();
            let members = records.fields().iter().zip(records.columns());
            let members = members.map(|(field, values)| {
                Ok((serde_json::to_string(field.name())?, json(field, values)?))
            });
            let members = members.collect::<Result<Vec<_>>>()?;
            Ok(boxed(move |row, out| {
                out.push('{');
                for (at, (name, value)) in members.iter().enumerate() {
                    out.extend([if at == 0 { "" } else { "," }, name, ":"]);
                    value(row, out)?;
                }
                out.push('}');
                Some(())
            }))
        }
    }
}

fn from(start: impl Into<i64>, len: impl Into<i64>) -> Range<usize> {
    let start = start.into() as usize;
    start..start + len.into() as usize
}

fn sequence<'a>(
    brackets: &'static str,
    item: Speller<'a>,
    items: impl Fn(usize) -> Range<usize> + 'a,
) -> Speller<'a> {
    boxed(move |row, out| {
        out.push_str(&brackets[..1]);
        for (count, at) in items(row).enumerate() {
            out.push_str(if count == 0 { "" } else { "," });
            item(at, out)?;
        }
        out.push_str(&brackets[1..]);
        Some(())
    })
}

/// Spells any row of `array` as JSON, a null too.
fn as_json<'a>(value: Speller<'a>, array: &'a dyn Array) -> Speller<'a> {
    let nulls = array.logical_nulls();
    let kind = plain(array.data_type());
    boxed(move |row, out| {
        let start = out.len();
        if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            out.push_str("null");
        } else {
            value(row, out)?;
            if !is_json(kind, &out[start..]) {
                quote_from(start, out);
            }
        }
        Some(())
    })
}

fn quote_from(start: usize, out: &mut String) {
    let quoted = serde_json::Value::from(out.split_off(start)).to_string();
    out.push_str(&quoted);
}
