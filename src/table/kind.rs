//! The types that columns have in some formats, and the one spelling of each of their values.

use std::fmt::Write;

use super::moment::{read_moment, read_time, write_moment, write_time};
use super::number::write_decimal;
use super::zone::Zone;

#[derive(Clone, Copy, Debug, Default)]
pub enum Kind {
    #[default]
    Text,
    /// Cells of several types, as a workbook's column may have. It is compared as text.
    Mixed,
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
    /// Byte strings of this length. A cell is their text if they are printable, and else hexadecimal.
    FixedBytes(usize),
    /// Python's byte strings. A cell has one character for each byte, so that an edit changes one byte.
    Bytes,
}

/// Kinds are equal whatever their zone or length.
impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl Kind {
    /// Whether values of this kind are compared as they are written.
    pub fn is_text(self) -> bool {
        matches!(self, Kind::Text | Kind::Mixed)
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Kind::Number | Kind::Float32 | Kind::Float64)
    }

    pub fn is_temporal(self) -> bool {
        matches!(self, Kind::Moment(_) | Kind::Time)
    }

    /// The type that two columns are compared as.
    pub fn shared_with(self, other: Kind) -> Kind {
        match (self, other) {
            (Kind::Text, typed) | (typed, Kind::Text) => typed,
            (Kind::Mixed, typed) | (typed, Kind::Mixed) => typed,
            (Kind::Moment(ours), Kind::Moment(theirs)) => Kind::Moment(ours.or(theirs)),
            (Kind::Float32, Kind::Float64) | (Kind::Float64, Kind::Float32) => Kind::Float32,
            (Kind::Boolean, number) | (number, Kind::Boolean) if number.is_numeric() => {
                Kind::Number
            }
            (Kind::Uuid, Kind::FixedBytes(16)) | (Kind::FixedBytes(16), Kind::Uuid) => Kind::Uuid,
            _ if self == other => self,
            _ if self.is_numeric() && other.is_numeric() => Kind::Number,
            _ => Kind::Text,
        }
    }

    /// The type of one column that has cells of both kinds.
    pub fn beside(self, other: Kind) -> Kind {
        match (self, other) {
            (Kind::Moment(ours), Kind::Moment(theirs)) => Kind::Moment(ours.or(theirs)),
            _ if self == other => self,
            _ if self.is_numeric() && other.is_numeric() => Kind::Number,
            _ => Kind::Mixed,
        }
    }

    pub fn example(self) -> &'static str {
        match self {
            Kind::Text | Kind::Mixed | Kind::FixedBytes(_) | Kind::Bytes => "any text",
            Kind::Number | Kind::Float32 | Kind::Float64 => "1234.5",
            Kind::Boolean => "true",
            Kind::Moment(_) => "1980-03-01",
            Kind::Time => "12:30:00",
            Kind::Uuid => "32 hexadecimal digits",
        }
    }

    /// Whether `text` is how this type spells a missing value.
    pub fn is_missing(self, text: &str) -> bool {
        self.is_numeric() && text.eq_ignore_ascii_case("nan") || self.is_temporal() && text == "NaT"
    }

    /// The spelling of the value that `text` is of this type, if it is one. Equal values are spelt alike.
    pub fn spell(self, text: &str) -> Option<String> {
        let mut spelling = String::new();
        self.write(text, &mut spelling).map(|()| spelling)
    }

    /// Appends what [`Kind::spell`] gives, and nothing if that is `None`.
    pub fn write(self, untrimmed: &str, out: &mut String) -> Option<()> {
        let text = untrimmed.trim();
        let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        let word = match self {
            Kind::Text | Kind::Mixed => return None,
            Kind::Number if is(&["true"]) => "1",
            Kind::Number if is(&["false"]) => "0",
            Kind::Number if is(&["inf", "infinity"]) => "inf",
            Kind::Number if is(&["-inf", "-infinity"]) => "-inf",
            Kind::Number => return write_decimal(text, out),
            // Adding zero turns -0 into 0.
            Kind::Float32 => return write!(out, "{}", text.parse::<f32>().ok()? + 0.0).ok(),
            Kind::Float64 => return write!(out, "{}", text.parse::<f64>().ok()? + 0.0).ok(),
            Kind::Boolean if is(&["true", "t", "yes", "1", "1.0"]) => "true",
            Kind::Boolean if is(&["false", "f", "no", "0", "0.0"]) => "false",
            Kind::Boolean => return None,
            Kind::Moment(_) if is(&["infinity"]) => "infinity",
            Kind::Moment(_) if is(&["-infinity"]) => "-infinity",
            Kind::Moment(zone) => return write_moment(read_moment(text, zone)?, true, out),
            Kind::Time => return write_time(read_time(text)?, out),
            Kind::Uuid => return write_uuid(read_uuid(text)?, out),
            Kind::FixedBytes(len) if let Some(bytes) = read_hexadecimal(text, len) => {
                match str::from_utf8(&bytes) {
                    Ok(text) => out.push_str(text),
                    Err(_) => write_bytes(&bytes, out),
                }
                ""
            }
            Kind::FixedBytes(_) => untrimmed,
            Kind::Bytes => {
                write_bytes(untrimmed.as_bytes(), out);
                ""
            }
        };
        out.push_str(word);
        Some(())
    }
}

/// Appends one character for each byte. Unicode's normalisation leaves all of those alone.
pub fn write_bytes(bytes: &[u8], out: &mut String) {
    out.extend(bytes.iter().map(|&byte| char::from(byte)));
}

/// The bytes that `text` stands for, if it is exactly `len` of them.
fn read_hexadecimal(text: &str, len: usize) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let byte = |&[high, low]: &[u8; 2]| Some((digit(high)? * 16 + digit(low)?) as u8);
    let (pairs, _) = text.as_bytes().as_chunks();
    (text.len() == 2 * len).then(|| pairs.iter().map(byte).collect())?
}

fn read_uuid(text: &str) -> Option<u128> {
    let digits = text.trim_matches(['{', '}']).replace('-', "");
    let value = u128::from_str_radix(&digits, 16).ok()?;
    (digits.len() == 32).then_some(value)
}

pub(super) fn write_uuid(value: u128, out: &mut String) -> Option<()> {
    let digits = format!("{value:032x}");
    let groups = [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]);
    out.write_str(&groups.join("-")).ok()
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
