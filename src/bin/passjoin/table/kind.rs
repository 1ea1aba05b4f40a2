//! The types that columns have in some formats, and the one spelling of each of their values.

use std::fmt::Write;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use super::Zone;

/// No float has more digits than this before or after its point.
const MAX_EXPONENT: i32 = 400;

#[derive(Clone, Copy, Debug, Default)]
pub enum Kind {
    #[default]
    Text,
    /// Whole or decimal, and exact.
    Number,
    Float32,
    Float64,
    Boolean,
    /// A date, or a date and a time. Text without an offset is taken to be in the zone.
    Moment(Option<Zone>),
    /// A time of day, or a duration.
    Time,
    Uuid,
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl Kind {
    pub fn is_numeric(self) -> bool {
        matches!(self, Kind::Number | Kind::Float32 | Kind::Float64)
    }

    /// The type that two columns are compared as.
    pub fn shared_with(self, other: Kind) -> Kind {
        match (self, other) {
            (Kind::Text, typed) | (typed, Kind::Text) => typed,
            (Kind::Moment(ours), Kind::Moment(theirs)) => Kind::Moment(ours.or(theirs)),
            (Kind::Float32, Kind::Float64) | (Kind::Float64, Kind::Float32) => Kind::Float32,
            (Kind::Boolean, number) | (number, Kind::Boolean) if number.is_numeric() => {
                Kind::Number
            }
            _ if self == other => self,
            _ if self.is_numeric() && other.is_numeric() => Kind::Number,
            _ => Kind::Text,
        }
    }

    pub fn example(self) -> &'static str {
        match self {
            Kind::Text => "any text",
            Kind::Number | Kind::Float32 | Kind::Float64 => "1234.5",
            Kind::Boolean => "true",
            Kind::Moment(_) => "1980-03-01",
            Kind::Time => "12:30:00",
            Kind::Uuid => "32 hexadecimal digits",
        }
    }

    /// Whether `text` is how this type spells a missing value.
    pub fn is_missing(self, text: &str) -> bool {
        self.is_numeric() && text.eq_ignore_ascii_case("nan")
            || matches!(self, Kind::Moment(_) | Kind::Time) && text == "NaT"
    }

    /// The spelling of the value that `text` is of this type, if it is one. Equal values are spelt alike.
    pub fn spell(self, text: &str) -> Option<String> {
        let text = text.trim();
        let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        match self {
            Kind::Text => None,
            Kind::Number | Kind::Boolean if is(&["true"]) => {
                Some(if self == Kind::Number { "1" } else { "true" }.into())
            }
            Kind::Number | Kind::Boolean if is(&["false"]) => {
                Some(if self == Kind::Number { "0" } else { "false" }.into())
            }
            Kind::Boolean if is(&["t", "yes", "1", "1.0"]) => Some("true".into()),
            Kind::Boolean => is(&["f", "no", "0", "0.0"]).then(|| "false".into()),
            Kind::Number if is(&["inf", "infinity"]) => Some("inf".into()),
            Kind::Number if is(&["-inf", "-infinity"]) => Some("-inf".into()),
            Kind::Number => decimal(text),
            // Adding zero turns -0 into 0.
            Kind::Float32 => Some((text.parse::<f32>().ok()? + 0.0).to_string()),
            Kind::Float64 => Some((text.parse::<f64>().ok()? + 0.0).to_string()),
            Kind::Moment(_) if is(&["infinity", "-infinity"]) => Some(text.to_ascii_lowercase()),
            Kind::Moment(zone) => written(|out| write_moment(moment(text, zone)?, true, out)),
            Kind::Time => written(|out| write_time(time(text)?, out)),
            Kind::Uuid => {
                let digits = text.trim_matches(['{', '}']).replace('-', "");
                let value = u128::from_str_radix(&digits, 16)
                    .ok()
                    .filter(|_| digits.len() == 32)?;
                written(|out| write_uuid(value, out))
            }
        }
    }
}

fn written(write: impl FnOnce(&mut String) -> Option<()>) -> Option<String> {
    let mut out = String::new();
    write(&mut out).map(|()| out)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Without an exponent, a plus or any zero that is not needed.
fn decimal(text: &str) -> Option<String> {
    let (sign, rest) = text
        .strip_prefix('-')
        .map_or(("", text.strip_prefix('+').unwrap_or(text)), |rest| {
            ("-", rest)
        });
    let (mantissa, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
    let exponent = exponent
        .parse()
        .ok()
        .filter(|exponent| (-MAX_EXPONENT..=MAX_EXPONENT).contains(exponent))?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.len() + fraction.len() == 0 || !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let zeros = |count: i32| "0".repeat(count.max(0) as usize);
    let digits = [&zeros(-exponent), whole, fraction, &zeros(exponent)].concat();
    let (whole, fraction) = digits.split_at(whole.len() + exponent.max(0) as usize);
    Some(
        match (
            whole.trim_start_matches('0'),
            fraction.trim_end_matches('0'),
        ) {
            ("", "") => "0".into(),
            (whole, "") => [sign, whole].concat(),
            (whole, fraction) => [
                sign,
                if whole.is_empty() { "0" } else { whole },
                ".",
                fraction,
            ]
            .concat(),
        },
    )
}

fn number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| is_digits(text))
}

/// ISO 8601 and what databases make of it, in UTC if it has a zone. 01/02/2024 is not guessed at.
fn moment(text: &str, zone: Option<Zone>) -> Option<NaiveDateTime> {
    let (date, rest) = text.split_once(['T', ' ']).unwrap_or((text, "0:00"));
    let mut parts = date.splitn(3, ['-', '/']);
    let year = number(parts.next().filter(|year| year.len() == 4)?)?;
    let date =
        NaiveDate::from_ymd_opt(year as i32, number(parts.next()?)?, number(parts.next()?)?)?;
    let (clock, offset) = rest.split_at(rest.find(['+', '-', 'Z', 'U']).unwrap_or(rest.len()));
    let local = date
        .and_time(NaiveTime::MIN)
        .checked_add_signed(clock_time(clock.trim_end())?)?;
    match (offset, zone) {
        ("", Some(zone)) => zone.to_utc(local),
        ("" | "Z" | "UTC", _) => Some(local),
        _ => {
            // Before zones, a town's offset had seconds.
            let digits = number(&format!("{:0<6}", offset[1..].replace(':', "")))
                .filter(|&digits| digits < 240_000)?;
            let ahead = TimeDelta::seconds(
                (digits / 10_000 * 3600 + digits / 100 % 100 * 60 + digits % 100).into(),
            );
            local.checked_sub_signed(if offset.starts_with('-') {
                -ahead
            } else {
                ahead
            })
        }
    }
}

/// `H:MM`, `H:MM:SS` or `H:MM:SS.fff`.
fn clock_time(text: &str) -> Option<TimeDelta> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut parts = whole.splitn(3, ':').map(|part| number(part).map(i64::from));
    let seconds = parts.next()?? * 3600 + parts.next()?? * 60 + parts.next().unwrap_or(Some(0))?;
    TimeDelta::new(seconds, number(format!("{fraction:0<9}").get(..9)?)?)
}

/// A clock time, which may follow a number of days as in pandas' `1 days 02:00:00`.
fn time(text: &str) -> Option<TimeDelta> {
    let Some((days, rest)) = text.split_once(" day") else {
        return text
            .strip_prefix('-')
            .map_or_else(|| clock_time(text), |rest| Some(-clock_time(rest)?));
    };
    let clock =
        Some(rest.trim_start_matches(['s', ',', ' ', '+'])).filter(|clock| !clock.is_empty());
    TimeDelta::try_days(days.parse().ok()?)?.checked_add(&clock_time(clock.unwrap_or("0:00"))?)
}

/// `2024-03-01 12:30:00`, or only the date at a midnight that `may_be_date`.
pub fn write_moment(moment: NaiveDateTime, may_be_date: bool, out: &mut String) -> Option<()> {
    write!(
        out,
        "{:04}-{:02}-{:02}",
        moment.year(),
        moment.month(),
        moment.day()
    )
    .ok()?;
    if may_be_date && moment.time() == NaiveTime::MIN {
        return Some(());
    }
    out.push(' ');
    write_time(
        TimeDelta::new(
            moment.num_seconds_from_midnight().into(),
            moment.nanosecond(),
        )?,
        out,
    )
}

/// `26:30:00`, with three, six or nine decimals if it needs them.
pub fn write_time(time: TimeDelta, out: &mut String) -> Option<()> {
    let (sign, seconds) = (
        if time < TimeDelta::zero() { "-" } else { "" },
        time.abs().num_seconds(),
    );
    write!(
        out,
        "{sign}{:02}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
    .ok()?;
    match time.abs().subsec_nanos() {
        0 => Some(()),
        nanos if nanos % 1_000_000 == 0 => write!(out, ".{:03}", nanos / 1_000_000).ok(),
        nanos if nanos % 1000 == 0 => write!(out, ".{:06}", nanos / 1000).ok(),
        nanos => write!(out, ".{nanos:09}").ok(),
    }
}

pub fn write_uuid(value: u128, out: &mut String) -> Option<()> {
    let hex = format!("{value:032x}");
    write!(
        out,
        "{}-{}-{}-{}-{}",
        &hex[..8],
        &hex[8..12],
        &hex[12..16],
        &hex[16..20],
        &hex[20..]
    )
    .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_values_are_spelt_alike() {
        let berlin = Kind::Moment(Zone::new("Europe/Berlin").ok());
        let cases: [(Kind, &str, &[&str]); 13] = [
            (
                Kind::Number,
                "10001",
                &["10001.0", "+010001", "1.0001E4", " 10001. "],
            ),
            (Kind::Number, "-0.05", &["-.050", "-5e-2"]),
            (Kind::Number, "0", &["-0.0", "0e9"]),
            (Kind::Number, "9007199254740993", &["9007199254740993.00"]),
            (Kind::Float32, "0.1", &["0.10000000149011612"]),
            (Kind::Float64, "0.1", &["0.10000000000000001", "1e-1"]),
            (Kind::Boolean, "true", &["True", "TRUE", "t", "1"]),
            (
                Kind::Moment(None),
                "1980-03-01",
                &["1980-03-01T00:00:00", "1980/3/1", "1980-03-01 01:00+01"],
            ),
            (
                berlin,
                "2024-07-01 10:00:00.500",
                &["2024-07-01 12:00:00.5", "2024-07-01T05:00:00.500000-0500"],
            ),
            (
                berlin,
                "1880-01-01",
                &["1880-01-01 00:53:28+00:53:28", "1880-01-01 00:53:28"],
            ),
            (
                Kind::Time,
                "26:00:00",
                &["1 days 02:00:00", "1 day, 2:00:00", "26:00"],
            ),
            (Kind::Time, "-01:00:00", &["-1 days +23:00:00", "-1:00"]),
            (
                Kind::Uuid,
                "00000000-0000-0000-0000-0000000000ab",
                &["000000000000000000000000000000AB"],
            ),
        ];
        for (kind, spelling, others) in cases {
            others.iter().for_each(|other| {
                assert_eq!(kind.spell(other).as_deref(), Some(spelling), "{other}")
            });
        }
        for text in [
            "",
            ".",
            "1e",
            "1e999",
            "1,5",
            "01/02/2024",
            "2024-02-30",
            "2024-01-01 é",
            "2024-01-01 1:00+é",
        ] {
            assert_eq!(
                [Kind::Number, berlin, Kind::Time].map(|kind| kind.spell(text)),
                [None, None, None],
                "{text}"
            );
        }
    }
}
