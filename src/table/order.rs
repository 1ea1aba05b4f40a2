//! The order of a column's cells by their values, whether or not the column has a type.

use anyhow::{Result, bail};

use super::column::Column;
use super::kind::Kind;
use super::message::{Wording, quoted};
use super::moment::{read_moment, read_time};
use crate::internals::{fork, ranges};

const TASK_ROWS: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Ordinal<'a> {
    /// A float cannot tell large whole numbers apart, so those come with their exact value.
    Number(f64, i128),
    /// Nanoseconds, from 1970 or from midnight.
    Instant(i128),
    Text(&'a str),
}

fn ordinal(kind: Kind, text: &str) -> Option<Ordinal<'_>> {
    let nanoseconds =
        |seconds: i64, rest: i128| Ordinal::Instant(i128::from(seconds) * 1_000_000_000 + rest);
    match kind {
        Kind::Moment(_) if text == "infinity" => Some(Ordinal::Instant(i128::MAX)),
        Kind::Moment(_) if text == "-infinity" => Some(Ordinal::Instant(i128::MIN)),
        Kind::Moment(zone) => {
            let moment = read_moment(text, zone)?.and_utc();
            Some(nanoseconds(
                moment.timestamp(),
                moment.timestamp_subsec_nanos().into(),
            ))
        }
        Kind::Time => {
            read_time(text).map(|time| nanoseconds(time.num_seconds(), time.subsec_nanos().into()))
        }
        Kind::Number => {
            let spelling = Kind::Number.spell(text)?;
            let number: f64 = spelling.parse().ok()?;
            Some(Ordinal::Number(
                number,
                spelling.parse().unwrap_or(number as i128),
            ))
        }
        _ => Some(Ordinal::Text(text)),
    }
}

/// Each row's place in the order, or `None` for a null. The first value that is a number, a date or a
/// time says what all must be. If none is, they are words, which go by their characters.
pub fn ordinals<'a>(
    column: &'a Column,
    nulls: &[String],
    wording: Wording,
) -> Result<Vec<Option<Ordinal<'a>>>> {
    let value = |row: usize| {
        let cell = column
            .cells
            .get(row)
            .filter(|&text| !nulls.iter().any(|null| null == text))?;
        Some(cell.trim()).filter(|text| !text.is_empty())
    };
    let values = || (0..column.cells.len()).filter_map(|row| Some((row, value(row)?)));
    let refuse = |row: usize, why: &str| {
        let text = quoted(value(row).unwrap_or_default());
        bail!(
            "{}: {text} in the column {} {why}",
            wording.row(row as u64),
            quoted(&column.name)
        )
    };
    let kind_of = |text| {
        [Kind::Number, Kind::Moment(None), Kind::Time]
            .into_iter()
            .find(|&kind| ordinal(kind, text).is_some())
    };
    let kind = match column.kind {
        Kind::Moment(_) => column.kind,
        _ => values()
            .find_map(|(_, text)| kind_of(text))
            .unwrap_or(Kind::Text),
    };
    // By their characters, 01/02/2024 would come before 12/12/1999, and $1,200 before $900.
    let starts_with_a_number = |text: &str| {
        text.trim_start_matches(|symbol: char| !symbol.is_alphanumeric())
            .starts_with(char::is_numeric)
    };
    if kind == Kind::Text
        && column.kind.is_text()
        && let Some((row, _)) = values().find(|(_, text)| starts_with_a_number(text))
    {
        return refuse(
            row,
            "cannot be put in order; write numbers as 1234.5, and dates as 1980-03-01",
        );
    }
    let parts = fork::map(ranges(column.cells.len(), TASK_ROWS), |rows| {
        let of_row = |row: usize| match value(row).filter(|text| !kind.is_missing(text)) {
            Some(text) => ordinal(kind, text).map(Some).ok_or(row),
            None => Ok(None),
        };
        rows.map(of_row).collect::<Result<Vec<_>, usize>>()
    });
    match parts.into_iter().collect::<Result<Vec<_>, usize>>() {
        Ok(parts) => Ok(parts.concat()),
        Err(row) => {
            let null = wording.option("null");
            refuse(
                row,
                &format!(
                    "is not written like {}, as others are; repair it, or name it with {null}",
                    kind.example()
                ),
            )
        }
    }
}
