//! Numbers and dates as exact decimals, so that 1.05 is within 0.05 of 1.

use std::cmp::{Ordering, Reverse};

/// With at most this many digits, three mantissas add up to far less than an `i128` holds.
const MOST_DIGITS: usize = 36;

/// `mantissa` × 10 to the `exponent`. The mantissa ends in no zero, so equal numbers have equal fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Decimal {
    mantissa: i128,
    exponent: i32,
}

impl Decimal {
    pub const ZERO: Decimal = Decimal {
        mantissa: 0,
        exponent: 0,
    };

    fn new(mut mantissa: i128, mut exponent: i32) -> Self {
        while mantissa != 0 && mantissa % 10 == 0 {
            mantissa /= 10;
            exponent += 1;
        }
        Decimal {
            mantissa,
            exponent: if mantissa == 0 { 0 } else { exponent },
        }
    }

    /// Reads a number such as `-12`, `.5` or `1.5e3`.
    pub fn of_number(text: &str) -> Option<Self> {
        let text = text.trim();
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = [whole, fraction].concat();
        let leading = all.trim_end_matches('0');
        let significant = leading.trim_start_matches('0');
        let is_digits = !all.is_empty() && all.bytes().all(|byte| byte.is_ascii_digit());
        if !is_digits || significant.len() > MOST_DIGITS {
            return None;
        }
        let mantissa: i128 = significant.parse().unwrap_or(0);
        let sign = if digits.starts_with('-') { -1 } else { 1 };
        let shift = whole.len() as i32 - leading.len() as i32;
        let exponent = i32::from(exponent.parse::<i16>().ok()?) + shift;
        Some(Decimal::new(sign * mantissa, exponent))
    }

    /// Reads `1980-03-01` or `19800301` as a count of days. A time may follow it.
    pub fn of_date(text: &str) -> Option<Self> {
        let text = text.trim();
        let (date, time) = text.split_once(['T', ' ']).unwrap_or((text, "0"));
        let digits = match *date.as_bytes() {
            [a, b, c, d, b'-', e, f, b'-', g, h] | [a, b, c, d, e, f, g, h] => {
                [a, b, c, d, e, f, g, h]
            }
            _ => return None,
        };
        if !digits.iter().all(u8::is_ascii_digit)
            || !time.starts_with(|first: char| first.is_ascii_digit())
        {
            return None;
        }
        let number = |digits: &[u8]| {
            digits
                .iter()
                .fold(0, |sum, digit| 10 * sum + i32::from(digit - b'0'))
        };
        let year = number(&digits[..4]);
        let month = number(&digits[4..6]);
        let day = days_before(year, month) + number(&digits[6..]) - 1;
        let is_in_month = (days_before(year, month)..days_before(year, month + 1)).contains(&day);
        ((1..=12).contains(&month) && is_in_month).then(|| Decimal::new(day.into(), 0))
    }

    /// Whether it is a whole number of at most 15 digits.
    pub fn is_small_and_whole(self) -> bool {
        let digits = self
            .mantissa
            .abs()
            .checked_ilog10()
            .map_or(0, |last| last as i32 + 1);
        self.exponent >= 0 && digits + self.exponent <= 15
    }

    pub fn half(self) -> Self {
        Decimal::new(5 * self.mantissa, self.exponent - 1)
    }

    fn negated(self) -> Self {
        Decimal {
            mantissa: -self.mantissa,
            ..self
        }
    }

    /// Whether this is more than `limit` above `other`.
    pub fn exceeds(self, other: Decimal, limit: Decimal) -> bool {
        sum([self, other.negated(), limit.negated()]).mantissa > 0
    }

    /// The distance to `other`, rounded only at the end.
    pub fn difference(self, other: Decimal) -> f64 {
        let Decimal { mantissa, exponent } = sum([self, other.negated()]);
        let printed = format!("{}e{exponent}", mantissa.abs());
        printed.parse().unwrap_or(f64::INFINITY)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        sum([*self, other.negated()]).mantissa.cmp(&0)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The sum, whose mantissa may end in zeros. Terms are left out only if they are so much smaller than the
/// others that they cannot change its sign.
fn sum<const N: usize>(mut terms: [Decimal; N]) -> Decimal {
    terms.sort_unstable_by_key(|term| Reverse(term.exponent));
    let mut total = terms[0];
    for term in &terms[1..] {
        let unit = 10i128.checked_pow(total.exponent.abs_diff(term.exponent));
        let aligned = match total.mantissa {
            0 => Some(0),
            mantissa => unit.and_then(|unit| mantissa.checked_mul(unit)),
        };
        let Some(mantissa) = aligned.and_then(|aligned| aligned.checked_add(term.mantissa)) else {
            break;
        };
        total = Decimal {
            mantissa,
            exponent: term.exponent,
        };
    }
    total
}

/// The days from a fixed day to the first of a month, in the Gregorian calendar.
fn days_before(year: i32, month: i32) -> i32 {
    // Counted from March, the leap day ends a year, and every five months have 153 days.
    let months = 12 * (year + 400) + month - 3;
    let years = months / 12;
    365 * years + years / 4 - years / 100 + years / 400 + (153 * (months % 12) + 2) / 5
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_compared_exactly() {
        let number = |text| Decimal::of_number(text).unwrap();
        assert!(!number("1.05").exceeds(number("1"), number("0.05")));
        assert!(number("1.05").exceeds(number("1"), number("0.049999999999999999999999")));
        assert!(number("1e300").exceeds(number("-1e-300"), number("1e300")));
        assert!(!number("1e300").exceeds(number("1e-300"), number("1e300")));
        assert!(number("9007199254740993") > number("9007199254740992"));
        assert_eq!(number(" +0100.50 "), number("1.005E2"));
        assert_eq!(number("-0.0"), number("0"));
        assert_eq!(number("1").difference(number("1.05")), 0.05);
        for text in [
            "", ".", "-", "1,5", "1e", "e5", "--1", "1.2.3", "inf", "NaN", "$5",
        ] {
            assert_eq!(Decimal::of_number(text), None, "{text}");
        }
    }

    #[test]
    fn dates_follow_the_calendar() {
        let days = |a, b| Some(Decimal::of_date(a)?.difference(Decimal::of_date(b)?));
        assert_eq!(days("1999-12-31", "20000101"), Some(1.0));
        assert_eq!(days("2000-02-28", "2000-03-01T23:59:00Z"), Some(2.0));
        assert_eq!(days("1900-02-28 10:00", "1900-03-01"), Some(1.0));
        assert_eq!(days("0000-01-01", "1970-01-01"), Some(719_528.0));
        for text in [
            "1900-02-29",
            "1980-13-01",
            "1980-00-10",
            "1980-04-00",
            "01/03/1980",
            "1980-03-01 or so",
        ] {
            assert_eq!(Decimal::of_date(text), None, "{text}");
        }
    }
}
