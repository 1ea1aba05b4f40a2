//! Dates, times and durations, from text and back.
//!
//! Every typed key passes through here, so digits are read and written without the formatting machinery.

use chrono::{Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use super::zone::Zone;

/// The text that is still to be read.
struct Unread<'a>(&'a [u8]);

impl<'a> Unread<'a> {
    /// Takes the next byte if it is one of `choices`.
    fn skip(&mut self, choices: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first()?;
        choices.iter().find(|&&choice| choice == first)?;
        self.0 = rest;
        Some(first)
    }

    fn digits(&mut self) -> &'a [u8] {
        let count = self
            .0
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let (digits, rest) = self.0.split_at(count);
        self.0 = rest;
        digits
    }

    fn number(&mut self) -> Option<u32> {
        let digits = Some(self.digits()).filter(|digits| !digits.is_empty())?;
        let append =
            |number: u32, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
        digits.iter().try_fold(0, append)
    }

    /// `2024-03-01` or `2024/3/1`.
    fn date(&mut self) -> Option<NaiveDate> {
        let before = self.0.len();
        let year = self.number().filter(|_| before - self.0.len() == 4)?;
        self.skip(b"-/")?;
        let month = self.number()?;
        self.skip(b"-/")?;
        NaiveDate::from_ymd_opt(year as i32, month, self.number()?)
    }

    /// `H:MM`, `H:MM:SS` or `H:MM:SS.fff`, with any number of hours.
    fn clock(&mut self) -> Option<TimeDelta> {
        let mut seconds = i64::from(self.number()?) * 3600;
        self.skip(b":")?;
        seconds += i64::from(self.number()?) * 60;
        if self.skip(b":").is_some() {
            seconds += i64::from(self.number()?);
        }
        let nanoseconds = self
            .skip(b".")
            .map_or(0, |_| padded(self.digits().iter(), 9));
        TimeDelta::new(seconds, nanoseconds)
    }

    /// `+01`, `-0500` or `+05:30`. Before there were zones, a town's offset had seconds too.
    fn offset(mut self) -> Option<TimeDelta> {
        let sign = if self.skip(b"+-")? == b'-' { -1 } else { 1 };
        let digits = self.0.iter().filter(|&&byte| byte != b':');
        if ![2, 4, 6].contains(&digits.clone().count()) || !digits.clone().all(u8::is_ascii_digit) {
            return None;
        }
        let hhmmss = i64::from(padded(digits, 6));
        let seconds = hhmmss / 10_000 * 3600 + hhmmss / 100 % 100 * 60 + hhmmss % 100;
        (hhmmss < 240_000).then(|| TimeDelta::seconds(sign * seconds))
    }
}

/// The number of `width` digits that starts with `digits`, and goes on in zeros.
fn padded<'a>(digits: impl Iterator<Item = &'a u8>, width: usize) -> u32 {
    let digits = digits.chain(std::iter::repeat(&b'0')).take(width);
    digits.fold(0, |number, digit| number * 10 + u32::from(digit - b'0'))
}

/// ISO 8601 and what databases make of it, in UTC if it has a zone. 01/02/2024 is not guessed at.
pub(super) fn read_moment(text: &str, zone: Option<Zone>) -> Option<NaiveDateTime> {
    let mut unread = Unread(text.as_bytes());
    let mut local = unread.date()?.and_time(NaiveTime::MIN);
    if !unread.0.is_empty() {
        unread.skip(b"T ")?;
        local = local.checked_add_signed(unread.clock()?)?;
    }
    match (unread.0.trim_ascii_start(), zone) {
        (b"", Some(zone)) => zone.to_utc(local),
        (b"" | b"Z" | b"UTC", _) => Some(local),
        (offset, _) => local.checked_sub_signed(Unread(offset).offset()?),
    }
}

/// A clock time, which may follow a number of days as in pandas' `1 days 02:00:00`.
pub(super) fn read_time(text: &str) -> Option<TimeDelta> {
    let whole_clock = |text: &str| {
        let mut unread = Unread(text.as_bytes());
        unread.clock().filter(|_| unread.0.is_empty())
    };
    let Some((days, rest)) = text.split_once(" day") else {
        return match text.strip_prefix('-') {
            Some(unsigned) => Some(-whole_clock(unsigned)?),
            None => whole_clock(text),
        };
    };
    let days = TimeDelta::try_days(days.parse().ok()?)?;
    match rest.trim_start_matches(['s', ',', ' ', '+']) {
        "" => Some(days),
        clock => days.checked_add(&whole_clock(clock)?),
    }
}

/// A value as spreadsheets count it, in days.
pub enum Serial {
    Date(f64),
    Moment(f64),
    Time(f64),
}

impl Serial {
    /// `None` if `text` is no date or time, or one that a spreadsheet would show as another.
    pub fn of(text: &str) -> Option<Serial> {
        let days = |time: TimeDelta| {
            let is_exact = time >= TimeDelta::zero() && time.subsec_nanos() % 1_000_000 == 0;
            is_exact.then(|| time.num_milliseconds() as f64 / 86_400_000.0)
        };
        let Some(moment) = read_moment(text, None) else {
            return days(read_time(text)?).map(Serial::Time);
        };
        // Excel takes 1900 for a leap year, so its count is only right from that March on.
        let days = days(moment - NaiveDate::from_ymd_opt(1899, 12, 30)?.and_time(NaiveTime::MIN))
            .filter(|&days| days >= 61.0)?;
        Some(if moment.time() == NaiveTime::MIN {
            Serial::Date(days)
        } else {
            Serial::Moment(days)
        })
    }
}

/// Appends `number` with zeros before it, up to `width` digits.
fn write_padded(number: u64, width: usize, out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    out.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
    out.push_str(digits);
}

/// Appends `separator` and a number below 100.
#[inline]
fn write_part(separator: u8, number: u32, out: &mut String) {
    for byte in [
        separator,
        b'0' + (number / 10) as u8,
        b'0' + (number % 10) as u8,
    ] {
        out.push(char::from(byte & 0x7F));
    }
}

/// `2024-03-01 12:30:00`, or only the date at a midnight that `may_be_date`.
pub(super) fn write_moment(
    moment: NaiveDateTime,
    may_be_date: bool,
    out: &mut String,
) -> Option<()> {
    let year = moment.year();
    if year < 0 {
        out.push('-');
    }
    write_padded(
        year.unsigned_abs().into(),
        if year < 0 { 3 } else { 4 },
        out,
    );
    write_part(b'-', moment.month(), out);
    write_part(b'-', moment.day(), out);
    if !may_be_date || moment.time() != NaiveTime::MIN {
        write_part(b' ', moment.hour(), out);
        write_part(b':', moment.minute(), out);
        write_part(b':', moment.second(), out);
        write_fraction(moment.nanosecond(), out);
    }
    Some(())
}

/// `+01:00`, with seconds if it has any.
pub(super) fn write_offset(offset: FixedOffset, out: &mut String) -> Option<()> {
    let sign = if offset.local_minus_utc() < 0 {
        b'-'
    } else {
        b'+'
    };
    let seconds = offset.local_minus_utc().unsigned_abs();
    write_part(sign, seconds / 3600, out);
    write_part(b':', seconds / 60 % 60, out);
    if !seconds.is_multiple_of(60) {
        write_part(b':', seconds % 60, out);
    }
    Some(())
}

/// `26:30:00`.
pub(super) fn write_time(time: TimeDelta, out: &mut String) -> Option<()> {
    if time < TimeDelta::zero() {
        out.push('-');
    }
    let seconds = time.num_seconds().unsigned_abs();
    write_padded(seconds / 3600, 2, out);
    write_part(b':', (seconds / 60 % 60) as u32, out);
    write_part(b':', (seconds % 60) as u32, out);
    write_fraction(time.subsec_nanos().unsigned_abs(), out);
    Some(())
}

/// Three, six or nine decimals, or none if they are all zero.
fn write_fraction(nanoseconds: u32, out: &mut String) {
    let (fraction, width) = match nanoseconds {
        0 => return,
        _ if nanoseconds.is_multiple_of(1_000_000) => (nanoseconds / 1_000_000, 3),
        _ if nanoseconds.is_multiple_of(1000) => (nanoseconds / 1000, 6),
        _ => (nanoseconds, 9),
    };
    out.push('.');
    write_padded(fraction.into(), width, out);
}
