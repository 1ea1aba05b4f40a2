//! Cells become the text of their values, not of their formats.

use calamine::{Data, ExcelDateTime};

use crate::table::Kind;

/// `None` for an empty cell.
pub(super) fn spelt(value: Data) -> Option<(String, Kind)> {
    let (text, kind) = match value {
        Data::Empty => return None,
        Data::Int(number) => (number.to_string(), Kind::Number),
        // Excel shows 15 digits, which hides the noise of its arithmetic.
        Data::Float(number) if number.fract() != 0.0 => (
            format!("{number:.14e}")
                .parse()
                .unwrap_or(number)
                .to_string(),
            Kind::Number,
        ),
        Data::Float(number) => (number.to_string(), Kind::Number),
        Data::String(text) => (text, Kind::Text),
        Data::DateTimeIso(text) => (
            Kind::Moment(None).spell(&text).unwrap_or(text),
            Kind::Moment(None),
        ),
        Data::DurationIso(text) => {
            let clock = text
                .replace("PT", "")
                .replace(['H', 'M'], ":")
                .replace('S', "");
            (Kind::Time.spell(&clock).unwrap_or(text), Kind::Time)
        }
        Data::Bool(yes) => (if yes { "TRUE" } else { "FALSE" }.to_owned(), Kind::Boolean),
        Data::DateTime(moment) => iso_8601(&moment),
        Data::Error(error) => (error.to_string(), Kind::Text),
    };
    (!text.is_empty()).then_some((text, kind))
}

fn iso_8601(moment: &ExcelDateTime) -> (String, Kind) {
    const DAYS_TO_YEAR_10000: f64 = 2_958_466.0;
    let days = moment.as_f64();
    let is_time = moment.is_duration() || (0.0..1.0).contains(&days);
    if days.abs() >= DAYS_TO_YEAR_10000 || days < 0.0 && !is_time {
        return (days.to_string(), Kind::Number);
    }
    if is_time {
        // Excel keeps times to the millisecond.
        let millis = (days.abs() * 86_400_000.0).round() as u64;
        let sign = if days < 0.0 { "-" } else { "" };
        let clock = format!("{sign}0:0:{}.{:03}", millis / 1000, millis % 1000);
        return Kind::Time
            .spell(&clock)
            .map_or((days.to_string(), Kind::Number), |time| (time, Kind::Time));
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let text = match (hour, minute, second, milli) {
        (0, 0, 0, 0) => date,
        (.., 0) => format!("{date} {hour:02}:{minute:02}:{second:02}"),
        _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
    };
    (text, Kind::Moment(None))
}
