//! Prints whole numbers, and lines of `left_row,right_row,distance`. With dense results, this is much of a join's time.

use crate::Pair;

/// Two rows of eight digits, a distance of one, and their separators, rounded up to whole words.
const LINE_BYTES: usize = 32;

/// The four digits of each number below 10,000, in the order that they are read.
static FOUR_DIGITS: [u32; 10_000] = {
    let mut table = [0; 10_000];
    let mut n = 0;
    while n < 10_000 {
        table[n as usize] = u32::from_le_bytes([
            (n / 1000) as u8,
            (n / 100 % 10) as u8,
            (n / 10 % 10) as u8,
            (n % 10) as u8,
        ]);
        n += 1;
    }
    table
};

/// The text of a number from 1 up to `LOW` + 4 digits, and its length.
#[inline(always)]
fn text<const LOW: u32>(number: u32) -> (u64, usize) {
    let high = number / 10u32.pow(LOW);
    let four = |number: u32| u64::from(FOUR_DIGITS[number as usize]);
    let digits = four(high) << (8 * (4 - LOW)) | four(number - high * 10u32.pow(LOW)) << 32;
    let skipped = digits.trailing_zeros() & 56;
    (
        (digits | u64::from_ne_bytes([b'0'; 8])) >> skipped,
        8 - skipped as usize / 8,
    )
}

#[inline(always)]
pub(super) fn push(number: u64, out: &mut Vec<u8>) {
    match number {
        ..10 => out.push(b'0' + number as u8),
        10..10_000_000 => {
            let (digits, len) = text::<3>(number as u32);
            out.extend_from_slice(&digits.to_le_bytes());
            out.truncate(out.len() - 8 + len);
        }
        _ => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
    }
}

/// Overwrites `bytes`. `None` if a row is unmatched, or a number is too long for this shortcut.
pub fn lines(
    pairs: &[Pair],
    first_left_row: u64,
    delimiter: u8,
    bytes: &mut Vec<u8>,
) -> Option<()> {
    // Three low digits use a tenth of the table, which stays in the L1 cache.
    let first = first_left_row.try_into().ok()?;
    lines_of::<3>(pairs, first, delimiter, bytes)
        .or_else(|| lines_of::<4>(pairs, first, delimiter, bytes))
}

fn lines_of<const LOW: u32>(
    pairs: &[Pair],
    first_left_row: u32,
    delimiter: u8,
    out: &mut Vec<u8>,
) -> Option<()> {
    let rows = 10u32.pow(LOW + 4) - 1;
    out.resize(pairs.len() * (2 * (LOW as usize + 4) + 4) + LINE_BYTES, 0);
    let bytes = &mut out[..];
    let ending = u32::from_le_bytes([delimiter, b'0', b'\n', 0]);
    let mut end = 0;
    let mut rest = pairs;
    while let Some(&Pair { left, .. }) = rest.first() {
        let (start, at) =
            text::<LOW>(left.checked_add(first_left_row).filter(|&row| row < rows)? + 1);
        let start = u128::from(start) | u128::from(delimiter) << (8 * at);
        while let Some((pair, later)) = rest.split_first().filter(|(pair, _)| pair.left == left) {
            if pair.right >= rows || pair.distance > 9 {
                return None;
            }
            let line = bytes[end..].first_chunk_mut::<LINE_BYTES>()?;
            let (right, right_len) = text::<LOW>(pair.right + 1);
            line[..16].copy_from_slice(&start.to_le_bytes());
            line[at + 1..][..8].copy_from_slice(&right.to_le_bytes());
            line[at + 1 + right_len..][..4]
                .copy_from_slice(&(ending + (pair.distance << 8)).to_le_bytes());
            end += at + right_len + 4;
            rest = later;
        }
    }
    out.truncate(end);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_agree_with_the_standard_formatter() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges =
            (0..8).flat_map(|power| [0, 1, 2].map(|below| 10u32.pow(power).saturating_sub(below)));
        let rows: Vec<u32> = edges
            .chain((0..2000).map(|_| random.u32(..) >> random.u32(6..32)))
            .collect();
        let mut bytes = Vec::new();
        for &right in &rows {
            let pair = Pair {
                left: rows[random.usize(..rows.len())],
                right,
                distance: random.u32(..10),
            };
            let expected = format!("{};{};{}\n", pair.left + 1, pair.right + 1, pair.distance);
            assert_eq!(lines(&[pair; 40], 0, b';', &mut bytes), Some(()));
            assert_eq!(bytes, expected.repeat(40).into_bytes());
        }
    }

    #[test]
    fn numbers_agree_with_the_standard_formatter() {
        for number in (0..20)
            .flat_map(|power| [1, 0].map(|below| 10u64.pow(power) - below))
            .chain(0..2000)
        {
            let mut out = b"row ".to_vec();
            push(number, &mut out);
            assert_eq!(out, format!("row {number}").into_bytes());
        }
    }

    #[test]
    fn longer_numbers_are_left_to_the_general_encoder() {
        for (right, distance) in [(99_999_999, 0), (Pair::UNMATCHED, 0), (0, 10)] {
            assert_eq!(
                lines(
                    &[Pair {
                        left: 0,
                        right,
                        distance
                    }],
                    0,
                    b',',
                    &mut Vec::new()
                ),
                None
            );
        }
    }
}
