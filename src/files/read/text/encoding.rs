//! Tells a text's encoding from its bytes.

use anyhow::{Result, bail};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs::{
    ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257,
    WINDOWS_1258,
};

use crate::files::read::reading::Reading;

/// With more text to come, fewer accents than this are too few to go by.
const FEW_ACCENTS: usize = 16;

/// `None` if `bytes` are ASCII. Bytes that fit no encoding get UTF-8, whose decoder names the line.
pub(super) fn choose(
    bytes: &[u8],
    is_first: bool,
    is_last: bool,
    reading: &Reading,
) -> Result<Option<&'static Encoding>> {
    if is_first && (bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF")) {
        bail!("it is in UTF-32, which is not read; save it as UTF-8");
    }
    let marked = Encoding::for_bom(bytes)
        .filter(|_| is_first)
        .map(|(encoding, _)| encoding);
    let is_utf16 = |encoding| encoding == UTF_16LE || encoding == UTF_16BE;
    let guess = match (reading.options.encoding, marked) {
        // `--encoding utf-16` leaves the byte order to the mark.
        (Some(named), Some(marked)) if is_utf16(named) && is_utf16(marked) => {
            return Ok(Some(marked));
        }
        (Some(named), _) => return Ok(Some(named)),
        (None, Some(marked)) => marked,
        (None, None) => match unmarked_utf16(bytes).filter(|_| is_first) {
            Some(encoding) => encoding,
            None if bytes.is_ascii() => return Ok(None),
            None => legacy(bytes, is_last).unwrap_or(UTF_8),
        },
    };
    if guess != UTF_8 {
        reading.notes.say(format_args!(
            "read as {}; if that is wrong, give --encoding",
            guess.name()
        ));
    }
    Ok(Some(guess))
}

/// UTF-16 shows as line breaks with a zero on one side, or as zeros in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(1 << 14)].as_chunks::<2>().0;
    let fits = |unit_of: fn([u8; 2]) -> u16| {
        let count =
            |wanted: fn(u16) -> bool| units.iter().filter(|&&unit| wanted(unit_of(unit))).count();
        let is_text = count(|unit| unit < 9 || unit == 0x0A00 || (0x0E..0x1A).contains(&unit)) == 0;
        is_text
            && (count(|unit| unit == 10 || unit == 13) > 0
                || 2 * count(|unit| unit < 0x80) > units.len())
    };
    let is_whole = bytes.len().is_multiple_of(2);
    [
        (UTF_16LE, fits(u16::from_le_bytes)),
        (UTF_16BE, fits(u16::from_be_bytes)),
    ]
    .into_iter()
    .find_map(|(encoding, fits)| (fits && is_whole).then_some(encoding))
}

/// The legacy code page of bytes that are not UTF-8, if they read as text in it.
fn legacy(bytes: &[u8], is_last: bool) -> Option<&'static Encoding> {
    let error = simdutf8::compat::from_utf8(bytes).err()?;
    if error.error_len().is_none() && !is_last {
        return None;
    }
    // Damaged UTF-8 has many sound characters, and another encoding forms them only by chance.
    let mut sound = 0;
    let mut broken = 0;
    for chunk in bytes.utf8_chunks() {
        sound += chunk
            .valid()
            .chars()
            .filter(|symbol| !symbol.is_ascii())
            .count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    if sound >= broken {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, is_last);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // A few accents fit several Latin code pages, and the Western one is by far the commonest.
    let is_latin = [
        WINDOWS_1250,
        WINDOWS_1254,
        WINDOWS_1257,
        WINDOWS_1258,
        ISO_8859_2,
        ISO_8859_4,
        ISO_8859_13,
    ]
    .contains(&guess);
    let is_thin = !is_last && broken < FEW_ACCENTS;
    let guess = if is_latin && is_thin {
        WINDOWS_1252
    } else {
        guess
    };
    // No word starts with the two bytes of a byte-order mark.
    let is_stray_mark =
        |three: &[u8]| matches!(three, [before, 0xFE | 0xFF, 0xFE | 0xFF] if before.is_ascii());
    (!bytes.windows(3).any(is_stray_mark)
        && reads_as_text(&guess.decode_without_bom_handling(bytes).0))
    .then_some(guess)
}

/// Where a line of UTF-8 starts, which would be misread among lines in a one-byte code page.
pub(super) fn utf8_line(bytes: &[u8]) -> Option<usize> {
    let mut start = 0;
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        if line.contains(&0xC3) && str::from_utf8(line).is_ok() {
            return Some(start);
        }
        start += line.len();
    }
    None
}

/// Rules out binary data, and most text in the DOS and Macintosh code pages that the detector does not know.
fn reads_as_text(text: &str) -> bool {
    let symbols: Vec<char> = text.chars().collect();
    let is_control = |symbol: &char| {
        symbol.is_control() && !matches!(symbol, '\t' | '\n' | '\r' | '\x0B' | '\x0C' | '\x1A')
    };
    let is_sign_in_word =
        |two: &[char]| two[0].is_ascii_alphabetic() && "‚ƒ„‡ˆ‰‹¤".contains(two[1]);
    !symbols.iter().any(is_control) && !symbols.windows(2).any(is_sign_in_word)
}
