//! What each fold makes equal, and what it must leave apart.

use passjoin::{Fold, Join};

fn distance(fold: Fold, a: &str, b: &str) -> u32 {
    Join::within(&[a, b]).fold(fold).normalize(true).max_distance(99).pairs().unwrap()[0].distance
}

#[test]
fn folds_use_unicode() {
    let cases = [
        (Fold::Case, "STRASSE", "Straße", 0),
        (Fold::Case, "ΟΔΟΣ", "οδος", 0),
        (Fold::Case, "É", "e\u{301}", 0),
        (Fold::Case, "É", "e", 1),
        (Fold::Accents, "José", "Jose", 0),
        (Fold::Accents, "Jose\u{301}", "Jose", 0),
        (Fold::Accents, "Nguyễn", "Nguyen", 0),
        (Fold::Accents, "한국", "", 2),
        (Fold::Accents, "が", "か", 1),
        (Fold::Accents, "がき", "", 2),
        (Fold::Accents, "कुम", "कम", 1),
        (Fold::Accents, "≠", "=", 1),
        (Fold::Space, "\u{A0}a \u{3000}\tb\n", "a b", 0),
        (Fold::Space, "a b", "ab", 1),
        (Fold::Punctuation, "«O’Neil»、", "ONeil", 0),
        (Fold::Punctuation, "C++", "C", 2),
    ];
    for (fold, a, b, expected) in cases {
        assert_eq!(distance(fold, a, b), expected, "{fold:?}: {a} and {b}");
    }
}
