//! Prints `left_row,right_row,distance`. With dense results, this is much of a join's time.

use passjoin::Pair;

/// Three numbers with their separators, and room for a whole word after the last.
const LINE_BYTES: usize = 48;
const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// The eight decimal digits of `number`, one to a byte, in the order that they are read.
///
/// Each step halves every group at once: 10486 / 2²⁰ stands for 1/100, and 103 / 2¹⁰ for 1/10.
#[inline(always)]
fn eight_digits(number: u32) -> u64 {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (twos - 10 * tens) << 8
}

/// Writes `number` at `at`, and returns where it ends. Up to seven bytes after it are overwritten.
#[inline(always)]
fn put(line: &mut [u8; LINE_BYTES], mut at: usize, number: u32) -> usize {
    let mut word = |digits: u64, skipped: u32| {
        line[at..at + 8].copy_from_slice(&((digits | ZEROS) >> (8 * skipped)).to_le_bytes());
        at += 8 - skipped as usize;
    };
    let leading_zeros = |digits: u64| (digits | 1 << 56).trailing_zeros() / 8;
    if number < 100_000_000 {
        let digits = eight_digits(number);
        word(digits, leading_zeros(digits));
    } else {
        let digits = eight_digits(number / 100_000_000);
        word(digits, leading_zeros(digits));
        word(eight_digits(number % 100_000_000), 0);
    }
    at
}

/// None of `pairs` is unmatched.
pub fn lines(pairs: &[Pair], delimiter: u8) -> Vec<u8> {
    let most = pairs.iter().fold(0, |most, pair| most | pair.left | pair.right | pair.distance);
    let mut bytes = vec![0; pairs.len() * 3 * ((most + 1).ilog10() as usize + 2) + LINE_BYTES];
    let mut end = 0;
    let (mut left, mut start, mut start_len) = (Pair::UNMATCHED, [0; LINE_BYTES], 0);
    for pair in pairs {
        if pair.left != left {
            left = pair.left;
            start_len = put(&mut start, 0, left + 1) + 1;
            start[start_len - 1] = delimiter;
        }
        let Some(line) = bytes[end..].first_chunk_mut::<LINE_BYTES>() else { unreachable!("sized for every line") };
        line[..16].copy_from_slice(&start[..16]);
        let mut at = put(line, start_len % 16, pair.right + 1);
        line[at] = delimiter;
        if pair.distance < 10 {
            line[at + 1] = b'0' + pair.distance as u8;
            at += 2;
        } else {
            at = put(line, at + 1, pair.distance);
        }
        line[at] = b'\n';
        end += at + 1;
    }
    bytes.truncate(end);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_agree_with_the_standard_formatter() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = (0..10).flat_map(|power| [0, 1, 2].map(|below| 10u32.pow(power).saturating_sub(below)));
        let numbers: Vec<u32> =
            edges.chain([(1 << 31) - 2]).chain((0..2000).map(|_| random.u32(..) >> random.u32(1..32))).collect();
        for &right in &numbers {
            let pair = Pair {
                left: numbers[random.usize(..numbers.len())],
                right,
                distance: random.u32(..) >> random.u32(4..32),
            };
            let expected = format!("{};{};{}\n", pair.left + 1, pair.right + 1, pair.distance);
            assert_eq!(String::from_utf8(lines(&[pair; 40], b';')).unwrap(), expected.repeat(40));
        }
    }
}
