//! The words from which trigrams are cut.

use std::borrow::Cow;

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

/// Keeps the letters, marks and numbers of `text`, with one space between two words. It also lowers
/// ASCII's capitals, so that ASCII needs no other folding.
pub(super) fn plain_words(text: Cow<'_, str>) -> Cow<'_, str> {
    if are_plain_ascii(&text) {
        return text;
    }
    let mut words = String::with_capacity(text.len());
    let mut follows_space = false;
    for symbol in text.chars() {
        if is_in_word(symbol) {
            if follows_space && !words.is_empty() {
                words.push(' ');
            }
            words.push(symbol.to_ascii_lowercase());
            follows_space = false;
        } else {
            follows_space |= symbol.is_whitespace();
        }
    }
    words.into()
}

/// The plain `words` in order, each once.
pub(super) fn word_set(words: &str) -> String {
    let mut words: Vec<&str> = words.split(' ').collect();
    words.sort_unstable();
    words.dedup();
    words.join(" ")
}

/// Whether `text` is ASCII that [`plain_words`] leaves as it is.
#[inline]
pub(super) fn are_plain_ascii(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_plain = |byte: u8| byte.is_ascii_lowercase() | byte.is_ascii_digit() | (byte == b' ');
    // Without an early exit, the compiler turns this loop into vector code.
    let mut all_plain = bytes
        .first()
        .is_none_or(|&first| first != b' ' && is_plain(first));
    for (&before, &byte) in bytes.iter().zip(bytes.get(1..).unwrap_or_default()) {
        all_plain &= is_plain(byte) & ((before != b' ') | (byte != b' '));
    }
    all_plain && bytes.last() != Some(&b' ')
}

#[inline]
fn is_in_word(symbol: char) -> bool {
    const KEPT: GeneralCategoryGroup = GeneralCategoryGroup::Letter
        .union(GeneralCategoryGroup::Mark)
        .union(GeneralCategoryGroup::Number);
    if symbol.is_ascii() {
        symbol.is_ascii_alphanumeric()
    } else {
        KEPT.contains(CodePointMapData::<GeneralCategory>::new().get(symbol))
    }
}
