//! Normalisation and folding of one string.

use std::borrow::Cow;

use icu_casemap::CaseMapper;
use icu_normalizer::{ComposingNormalizerBorrowed as Nfc, DecomposingNormalizerBorrowed as Nfd};
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

use super::inert;

/// A difference between strings that a join can ignore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fold {
    /// Unicode's full case folding: `STRASSE` equals `Straße`.
    Case,
    /// Drops combining diacritics: `José` equals `Jose`. Marks that belong to one script, such
    /// as kana voicing marks and Indic vowel signs, stay.
    Accents,
    /// Trims white space, and turns each run of it into one space.
    Space,
    /// Drops Unicode's punctuation (general category P): `O'Neil` equals `ONeil`.
    Punctuation,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub folds: Vec<Fold>,
    pub normalize: bool,
    pub match_empty: bool,
}

impl Rules {
    pub fn rewrites(&self) -> bool {
        self.normalize || !self.folds.is_empty()
    }

    #[inline]
    pub fn apply<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.folds.is_empty() { self.composed(text.into()) } else { self.folded(text) }
    }

    /// The number of symbols in `text`, if a quick look shows that the rules leave it alone.
    #[inline]
    pub fn untouched_len(&self, text: &str) -> Option<usize> {
        match self.folds.is_empty() {
            true if text.is_ascii() => Some(text.len()),
            true => inert::count(text),
            false => None,
        }
    }

    fn folded<'a>(&self, text: &'a str) -> Cow<'a, str> {
        // Decomposing first makes canonically equivalent spellings fold alike.
        let decompose = self.normalize && !text.is_ascii();
        let mut text = if decompose { Nfd::new_nfd().normalize(text) } else { text.into() };
        if self.folds.contains(&Fold::Case) {
            text = match text.is_ascii() {
                true => text.to_ascii_lowercase().into(),
                false => CaseMapper::new().fold_string(&text).into_owned().into(),
            };
        }
        if self.folds.contains(&Fold::Accents) && !text.is_ascii() {
            text = without_accents(&text).into();
        }
        if self.folds.contains(&Fold::Punctuation) && text.contains(is_punctuation) {
            text = text.replace(is_punctuation, "").into();
        }
        if self.folds.contains(&Fold::Space) {
            text = text.split_whitespace().collect::<Vec<_>>().join(" ").into();
        }
        self.composed(text)
    }

    #[inline]
    fn composed<'a>(&self, text: Cow<'a, str>) -> Cow<'a, str> {
        if !self.normalize || text.is_ascii() || inert::count(&text).is_some() {
            return text;
        }
        match Nfc::new_nfc().normalize(&text) {
            Cow::Borrowed(_) => text,
            Cow::Owned(composed) => composed.into(),
        }
    }
}

fn is_punctuation(symbol: char) -> bool {
    GeneralCategoryGroup::Punctuation.contains(CodePointMapData::<GeneralCategory>::new().get(symbol))
}

/// Unicode's blocks of diacritics for all scripts, less the stroke that turns `=` into `≠`.
fn is_accent(symbol: char) -> bool {
    matches!(symbol as u32, 0x300..=0x337 | 0x339..=0x36F | 0x1AB0..=0x1AFF | 0x1DC0..=0x1DFF | 0xFE20..=0xFE2F)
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
