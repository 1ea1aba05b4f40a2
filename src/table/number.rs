//! Decimal numbers as text, which loses none of their digits.

/// No float has more digits than this before or after its point.
const MAX_EXPONENT: i32 = 400;

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Appends the number without an exponent, a plus or any zero that is not needed.
pub(super) fn write_decimal(text: &str, out: &mut String) -> Option<()> {
    let (sign, unsigned) = match text.strip_prefix('-') {
        Some(unsigned) => ("-", unsigned),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    // Most keys are whole numbers, which need no more than this.
    if !unsigned.is_empty() && is_digits(unsigned) {
        write_digits(sign, unsigned, "", out);
        return Some(());
    }
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent: i32 = exponent.parse().ok()?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let has_digits = whole.len() + fraction.len() > 0 && is_digits(whole) && is_digits(fraction);
    if !has_digits || !(-MAX_EXPONENT..=MAX_EXPONENT).contains(&exponent) {
        return None;
    }
    // Zeros on one side give the point room to move.
    let zeros = |count: i32| "0".repeat(count.max(0) as usize);
    let digits = [&zeros(-exponent), whole, fraction, &zeros(exponent)].concat();
    let (whole, fraction) = digits.split_at(whole.len() + exponent.max(0) as usize);
    write_digits(sign, whole, fraction, out);
    Some(())
}

fn write_digits(sign: &str, whole: &str, fraction: &str, out: &mut String) {
    match (
        whole.trim_start_matches('0'),
        fraction.trim_end_matches('0'),
    ) {
        ("", "") => out.push('0'),
        (whole, "") => out.extend([sign, whole]),
        ("", fraction) => out.extend([sign, "0.", fraction]),
        (whole, fraction) => out.extend([sign, whole, ".", fraction]),
    }
}
