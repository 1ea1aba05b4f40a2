//! Prints `left_row,right_row,distance`. With dense results, this is much of a join's time.

use passjoin::Pair;

/// Two rows of eight digits, a distance of one, and their separators, rounded up to whole words.
const LINE_BYTES: usize = 32;

/// The four digits of each number below 10,000, in the order that they are read.
static FOUR_DIGITS: [u32; 10_000] = {
    let (mut table, mut n) = ([0; 10_000], 0);
    while n < 10_000 {
        table[n as usize] =
            u32::from_le_bytes([(n / 1000) as u8, (n / 100 % 10) as u8, (n / 10 % 10) as u8, (n % 10) as u8]);
        n += 1;
    }
    table
};

/// The text of a number from 1 to 99,999,999, and its length.
#[inline(always)]
fn text(number: u32) -> ([u8; 8], usize) {
    let high = number / 10_000;
    let four = |number: u32| u64::from(FOUR_DIGITS[number as usize]);
    let digits = four(high) | four(number - 10_000 * high) << 32;
    let skipped = digits.trailing_zeros() & 56;
    (((digits | u64::from_ne_bytes([b'0'; 8])) >> skipped).to_le_bytes(), 8 - skipped as usize / 8)
}

/// `None` if a row is unmatched, or a number is too long for this shortcut.
pub fn lines(pairs: &[Pair], delimiter: u8) -> Option<Vec<u8>> {
    let (rows, distances) =
        pairs.iter().fold((0, 0), |most, pair| (most.0 | pair.left | pair.right, pair.distance.max(most.1)));
    if rows >= 99_999_999 || distances > 9 {
        return None;
    }
    let mut bytes = vec![0; pairs.len() * (2 * text(rows + 1).1 + 4) + LINE_BYTES];
    let (mut end, mut left, mut start) = (0, Pair::UNMATCHED, ([0; 8], 0));
    let ending = u32::from_le_bytes([delimiter, b'0', b'\n', 0]);
    for pair in pairs {
        if pair.left != left {
            (left, start) = (pair.left, text(pair.left + 1));
        }
        let line = bytes[end..].first_chunk_mut::<LINE_BYTES>()?;
        let (right, right_len) = text(pair.right + 1);
        let at = start.1 % 16;
        line[..8].copy_from_slice(&start.0);
        line[at] = delimiter;
        line[at + 1..][..8].copy_from_slice(&right);
        line[at + 1 + right_len..][..4].copy_from_slice(&(ending + (pair.distance << 8)).to_le_bytes());
        end += at + right_len + 4;
    }
    bytes.truncate(end);
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_agree_with_the_standard_formatter() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = (0..8).flat_map(|power| [0, 1, 2].map(|below| 10u32.pow(power).saturating_sub(below)));
        let rows: Vec<u32> = edges.chain((0..2000).map(|_| random.u32(..) >> random.u32(6..32))).collect();
        for &right in &rows {
            let pair = Pair { left: rows[random.usize(..rows.len())], right, distance: random.u32(..10) };
            let expected = format!("{};{};{}\n", pair.left + 1, pair.right + 1, pair.distance);
            assert_eq!(lines(&[pair; 40], b';'), Some(expected.repeat(40).into_bytes()));
        }
    }

    #[test]
    fn longer_numbers_are_left_to_the_general_encoder() {
        for (right, distance) in [(99_999_999, 0), (Pair::UNMATCHED, 0), (0, 10)] {
            assert_eq!(lines(&[Pair { left: 0, right, distance }], b','), None);
        }
    }
}
