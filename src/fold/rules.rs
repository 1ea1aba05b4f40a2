//! Normalisation and folding of one string.

use std::borrow::Cow;

use icu_casemap::CaseMapper;
use icu_normalizer::{ComposingNormalizerBorrowed as Nfc, DecomposingNormalizerBorrowed as Nfd};
use icu_properties::props::{
    DefaultIgnorableCodePoint, GeneralCategory, GeneralCategoryGroup, Script,
};
use icu_properties::{CodePointMapData, CodePointSetData};

use super::inert;
use super::words::{are_plain_ascii, plain_words, word_set};
use crate::base::named;

/// A difference between strings that a join can ignore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fold {
    /// Unicode's full case folding: `STRASSE` equals `Straße`.
    Case,
    /// Drops combining diacritics: `José` equals `Jose`. The vowel marks of Arabic and Hebrew
    /// go too. Marks that are never left out, such as kana voicing marks and Indic vowel signs, stay.
    Accents,
    /// Trims white space, and turns each run of it into one space.
    Space,
    /// Drops Unicode's punctuation (general category P): `O'Neil` equals `ONeil`.
    Punctuation,
    /// Unicode's NFKC, without its default-ignorable characters: `１２３` equals `123`.
    Compatibility,
    /// Spells Latin letters in ASCII: `Søren` equals `Soren`, and `Æsir` equals `Aesir`. Other
    /// scripts stay.
    Latin,
    /// Splits at white space and punctuation, and sorts the words: `Quill, Ada` equals `Ada Quill`.
    /// The parts of a date, a time or a decimal number in digits keep their order.
    Words,
}

named!(Fold, "fold", {
    "case" => Case,
    "accents" => Accents,
    "space" => Space,
    "punctuation" => Punctuation,
    "compatibility" => Compatibility,
    "latin" => Latin,
    "words" => Words,
});

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub folds: Vec<Fold>,
    pub normalize: bool,
    pub match_empty: bool,
    /// Whether case and accents are folded too, and only the words are kept, as trigrams need it.
    pub as_words: bool,
    /// Whether those words are then sorted, each once, so that values with the same words are equal.
    pub as_word_set: bool,
}

impl Rules {
    pub fn rewrites(&self) -> bool {
        self.normalize || self.as_words || !self.folds.is_empty()
    }

    #[inline]
    pub fn apply<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match self.folds.is_empty() {
            _ if self.as_word_set => word_set(&plain_words(self.folded(text))).into(),
            true if self.as_words && text.is_ascii() => plain_words(text.into()),
            _ if self.as_words => plain_words(self.folded(text)),
            true if self.normalize => composed(text.into()),
            true => text.into(),
            false => self.folded(text),
        }
    }

    /// The number of symbols in `text`, if a quick look shows that the rules leave it alone.
    #[inline]
    pub fn untouched_len(&self, text: &str) -> Option<usize> {
        match self.folds.is_empty() {
            _ if self.as_word_set => None,
            true if self.as_words => are_plain_ascii(text).then_some(text.len()),
            true if is_ascii(text.as_bytes()) => Some(text.len()),
            true => inert::count(text),
            false => None,
        }
    }

    fn folded<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let is_implied = |fold| self.as_words && matches!(fold, Fold::Case | Fold::Accents);
        let has = |fold| self.folds.contains(&fold) || is_implied(fold);
        // Decomposing first makes equivalent spellings fold alike.
        let mut text = match text.is_ascii() {
            false if has(Fold::Compatibility) => compatible_parts(text).into(),
            false if self.normalize => Nfd::new_nfd().normalize(text),
            _ => text.into(),
        };
        if has(Fold::Latin) && !text.is_ascii() {
            text = latin_in_ascii(&text).into();
        }
        if has(Fold::Case) {
            text = match text.is_ascii() {
                true => text.to_ascii_lowercase().into(),
                false => CaseMapper::new().fold_string(&text).into_owned().into(),
            };
        }
        if has(Fold::Accents) && !text.is_ascii() {
            text = without_accents(&text).into();
        }
        if has(Fold::Punctuation) && !has(Fold::Words) && text.contains(is_punctuation) {
            text = text.replace(is_punctuation, "").into();
        }
        if has(Fold::Space) {
            text = text.split_whitespace().collect::<Vec<_>>().join(" ").into();
        }
        if self.normalize || has(Fold::Compatibility) {
            text = composed(text);
        }
        if has(Fold::Words) {
            sorted_words(&text).into()
        } else {
            text
        }
    }
}

/// The standard library tests short text byte by byte, in a loop whose end is mispredicted for most rows.
#[inline(always)]
fn is_ascii(bytes: &[u8]) -> bool {
    if !(4..=32).contains(&bytes.len()) {
        return bytes.is_ascii();
    }
    let last = bytes.len() - 4;
    let word = |at: usize| {
        bytes[at.min(last)..]
            .first_chunk()
            .map_or(0, |word| u32::from_ne_bytes(*word))
    };
    let all = (0..8).fold(0, |all, nth| all | word(4 * nth));
    all & 0x8080_8080 == 0
}

#[inline]
fn composed(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.is_ascii() || inert::count(&text).is_some() {
        return text;
    }
    match Nfc::new_nfc().normalize(&text) {
        Cow::Borrowed(_) => text,
        Cow::Owned(composed) => composed.into(),
    }
}

fn compatible_parts(text: &str) -> String {
    let ignorable = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    Nfd::new_nfkd()
        .normalize_iter(text.chars().filter(|&symbol| !ignorable.contains(symbol)))
        .collect()
}

fn latin_in_ascii(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut follows_latin = false;
    for (at, symbol) in text.char_indices() {
        if follows_latin && is_accent(symbol) {
            continue;
        }
        follows_latin = CodePointMapData::<Script>::new().get(symbol) == Script::Latin;
        if symbol.is_ascii() || !follows_latin {
            plain.push(symbol);
            continue;
        }
        // A capital that becomes several letters: `Æsir` is `Aesir`, and `ÆSIR` is `AESIR`.
        let next = text[at..].chars().skip(1).find(|&next| !is_accent(next));
        let is_all_capitals = symbol.is_uppercase() && !next.is_some_and(char::is_lowercase);
        plain.extend(
            any_ascii::any_ascii_char(symbol)
                .chars()
                .enumerate()
                .map(|(nth, letter)| match nth {
                    _ if is_all_capitals => letter.to_ascii_uppercase(),
                    0 => letter,
                    _ if symbol.is_uppercase() => letter.to_ascii_lowercase(),
                    _ => letter,
                }),
        );
    }
    plain
}

fn sorted_words(text: &str) -> String {
    let bytes = text.as_bytes();
    let is_within_number = |at: usize, symbol: char| {
        let has_digit = |neighbour: Option<&u8>| neighbour.is_some_and(u8::is_ascii_digit);
        NUMBER_SIGNS.contains(&symbol)
            && has_digit(bytes[..at].last())
            && has_digit(bytes.get(at + 1))
    };
    let mut words: Vec<Cow<str>> = Vec::new();
    let mut add = |word| match has_ordered_parts(word) {
        // The sign itself is ignored like any other, so that 1971/02/03 equals 1971-02-03.
        true => words.push(word.replace(NUMBER_SIGNS, " ").into()),
        false => words.extend(
            word.split(NUMBER_SIGNS)
                .filter(|part| !part.is_empty())
                .map(Cow::from),
        ),
    };
    let mut start = 0;
    for (at, symbol) in text.char_indices() {
        if (symbol.is_whitespace() || is_punctuation(symbol)) && !is_within_number(at, symbol) {
            add(&text[start..at]);
            start = at + symbol.len_utf8();
        }
    }
    add(&text[start..]);
    words.sort_unstable();
    words.join(" ")
}

/// The signs between the parts of a date, a time or a decimal number.
const NUMBER_SIGNS: [char; 4] = ['-', '/', '.', ':'];

/// Whether the signs between the digits of `word` make it a date, a time or a decimal number. 1971-02-03 is not
/// 1971-03-02, but the telephone number 555-1234 is 555 1234, whose words are sorted.
fn has_ordered_parts(word: &str) -> bool {
    let Some(second) = word.split(NUMBER_SIGNS).nth(1) else {
        return false;
    };
    let parts = word.split(NUMBER_SIGNS).count();
    let is_date = parts <= 3 && second.len() <= 2;
    let is_decimal = parts == 2 && word.contains('.');
    // A range, such as 1.5-2.5, has two kinds of sign.
    let kinds = NUMBER_SIGNS.iter().filter(|&&sign| word.contains(sign));
    is_date || is_decimal || word.contains(':') || kinds.count() > 1
}

fn is_punctuation(symbol: char) -> bool {
    GeneralCategoryGroup::Punctuation
        .contains(CodePointMapData::<GeneralCategory>::new().get(symbol))
}

/// Whether everyday writing may leave this mark out.
fn is_accent(symbol: char) -> bool {
    matches!(
        symbol as u32,
        // These are the diacritics for all scripts, less the stroke that turns `=` into `≠`.
        0x300..=0x337 | 0x339..=0x36F | 0x1AB0..=0x1AFF | 0x1DC0..=0x1DFF | 0xFE20..=0xFE2F
        // These are Hebrew's points and cantillation marks.
        | 0x591..=0x5BD | 0x5BF | 0x5C1 | 0x5C2 | 0x5C4 | 0x5C5 | 0x5C7 | 0xFB1E
        // These are Arabic's vowels and marks for reciting. Hamza and madda make letters, and stay.
        | 0x610..=0x61A | 0x64B..=0x652 | 0x656..=0x65F | 0x670 | 0x6D6..=0x6DC | 0x6DF..=0x6E4
        | 0x6E7 | 0x6E8 | 0x6EA..=0x6ED | 0x8D3..=0x8E1 | 0x8E3..=0x8FF
        // These are Syriac's vowels.
        | 0x711 | 0x730..=0x74A
    )
}

fn without_accents(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for symbol in text.chars() {
        let parts = || Nfd::new_nfd().normalize_iter(std::iter::once(symbol));
        if !symbol.is_ascii() && parts().any(is_accent) {
            plain.extend(parts().filter(|&part| !is_accent(part)));
        } else {
            plain.push(symbol);
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::is_ascii;

    #[test]
    fn a_byte_beyond_ascii_is_seen_at_every_place() {
        for len in 0..40 {
            assert!(is_ascii(&vec![b'a'; len]));
            for at in 0..len {
                let mut bytes = vec![b'a'; len];
                bytes[at] = 0x80;
                assert!(!is_ascii(&bytes), "{at} of {len}");
            }
        }
    }
}
