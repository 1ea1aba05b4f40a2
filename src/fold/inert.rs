//! Most text is in NFC already, and a bit for each character shows that sooner than a normaliser.

use std::sync::OnceLock;

use icu_normalizer::ComposingNormalizerBorrowed as Nfc;
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

/// A word for each 64 characters up to U+FFFF, made when one of them is first met.
static INERT: [OnceLock<u64>; 1024] = [const { OnceLock::new() }; 1024];

/// The number of characters in `text`, if all are inert: NFC keeps each, whatever comes before it.
#[inline]
pub(super) fn count(text: &str) -> Option<usize> {
    // Most Latin text has long runs of ASCII.
    let mut symbols = text.chars();
    let mut count = 0;
    loop {
        let rest = symbols.as_str();
        let ascii = 8 * rest
            .as_bytes()
            .as_chunks::<8>()
            .0
            .iter()
            .take_while(|word| word.is_ascii())
            .count();
        symbols = rest[ascii..].chars();
        count += ascii;
        for _ in 0..16 {
            let Some(symbol) = symbols.next().map(u32::from) else {
                return Some(count);
            };
            if INERT
                .get(symbol as usize / 64)?
                .get_or_init(|| word_from(symbol & !63))
                >> (symbol % 64)
                & 1
                == 0
            {
                return None;
            }
            count += 1;
        }
    }
}

#[cold]
fn word_from(first: u32) -> u64 {
    (0..64)
        .map(|bit| u64::from(char::from_u32(first + bit).is_some_and(is_inert)) << bit)
        .sum()
}

/// Only marks, and Hangul's separate letters, can move or join the character before them.
fn is_inert(symbol: char) -> bool {
    !GeneralCategoryGroup::Mark.contains(CodePointMapData::<GeneralCategory>::new().get(symbol))
        && !('\u{1100}'..='\u{11FF}').contains(&symbol)
        && Nfc::new_nfc().is_normalized(symbol.encode_utf8(&mut [0; 4]))
}

#[cfg(test)]
mod tests {
    use icu_normalizer::properties::{
        CanonicalCombiningClassMapBorrowed, CanonicalDecompositionBorrowed, Decomposed,
    };

    use super::*;

    #[test]
    fn inert_characters_neither_change_nor_move_nor_join() {
        let passes = |symbol: char| count(&symbol.to_string()).is_some();
        for symbol in '\0'..=char::MAX {
            if passes(symbol) {
                assert!(
                    Nfc::new_nfc().is_normalized(&symbol.to_string()),
                    "{symbol:?}"
                );
                assert_eq!(
                    CanonicalCombiningClassMapBorrowed::new().get_u8(symbol),
                    0,
                    "{symbol:?}"
                );
            }
            if let Decomposed::Expansion(first, second) =
                CanonicalDecompositionBorrowed::new().decompose(symbol)
            {
                assert_eq!(count(&format!("{first}{second}")), None, "{symbol:?}");
            }
        }
    }

    #[test]
    fn characters_are_counted_and_a_mark_is_seen_anywhere() {
        let text: Vec<char> =
            "Plain words come first, Zürich, Вальдсхут-Тинген, ツァラタナナ and more plain words"
                .chars()
                .collect();
        for at in 0..=text.len() {
            let before = String::from_iter(&text[..at]);
            let after = String::from_iter(&text[at..]);
            assert_eq!(
                (count(&before), count(&after)),
                (Some(at), Some(text.len() - at))
            );
            assert_eq!(count(&format!("{before}\u{301}{after}")), None);
        }
    }
}
