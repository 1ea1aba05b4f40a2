//! What each fold makes equal, and what it must leave apart.

use passjoin::{Fold, Join};

fn distance(fold: Fold, a: &str, b: &str) -> u32 {
    Join::within(&[a, b])
        .fold(fold)
        .normalize(true)
        .max_distance(99)
        .pairs()
        .unwrap()[0]
        .distance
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
        (Fold::Accents, "كَتَبَ", "كتب", 0),
        (Fold::Accents, "أَحْمَد", "احمد", 1),
        (Fold::Accents, "שָׁלוֹם", "שלום", 0),
        (Fold::Words, "1971-02-03", "1971-03-02", 2),
        (Fold::Words, "Voss 3.2.1971", "3/2/1971, Voss", 0),
        (Fold::Words, "12:30", "30:12", 4),
        (Fold::Words, "1.5-2.5", "1.2-5.5", 2),
        (Fold::Words, "1.250", "250.1", 4),
        (Fold::Words, "tel 555-1234", "tel 555 1234", 0),
        (Fold::Words, "800.555.1234", "(800) 555-1234", 0),
        (Fold::Words, "09-87-65-43-21", "09 87 65 43 21", 0),
        (Fold::Words, "7, 12 B-52", "52 B 12 7", 0),
        (Fold::Accents, "≠", "=", 1),
        (Fold::Space, "\u{A0}a \u{3000}\tb\n", "a b", 0),
        (Fold::Space, "a b", "ab", 1),
        (Fold::Punctuation, "«O’Neil»、", "ONeil", 0),
        (Fold::Punctuation, "C++", "C", 2),
        (Fold::Compatibility, "１２３", "123", 0),
        (Fold::Compatibility, "A\u{2060}da", "Ada", 0),
        (Fold::Compatibility, "e\u{AD}\u{301}ﬁ", "éfi", 0),
        (Fold::Compatibility, "ｶﾞ한", "", 2),
        (Fold::Compatibility, "É", "E", 1),
        (Fold::Latin, "Søren", "Soren", 0),
        (Fold::Latin, "øłđıæßþ Nguyễn", "oldiaessth Nguyen", 0),
        (Fold::Latin, "Æsir ÆSIR Þór ÞÓR", "Aesir AESIR Thor THOR", 0),
        (Fold::Latin, "йάが—€", "иαか-E", 5),
        (Fold::Words, "Quill, Ada", "Ada Quill", 0),
        (Fold::Words, "Anne-Lise", " Lise\tAnne", 0),
        (Fold::Words, "b a a", "a b", 2),
    ];
    for (fold, a, b, expected) in cases {
        assert_eq!(distance(fold, a, b), expected, "{fold:?}: {a} and {b}");
    }
}

#[test]
fn folds_combine_in_any_order_and_without_normalising() {
    let cases = [
        ([Fold::Case, Fold::Latin], "IŞIK İz", "ışık iz"),
        ([Fold::Case, Fold::Latin], "Jose\u{301}", "JOSÉ"),
        ([Fold::Case, Fold::Compatibility], "℡ E\u{301}", "tel é"),
        ([Fold::Punctuation, Fold::Words], "Lise-Anne", "Anne Lise"),
        ([Fold::Case, Fold::Words], "ada Quill", "Ada quill"),
        ([Fold::Latin, Fold::Words], "Østby Per", "Per Ostby"),
    ];
    for ([first, second], a, b) in cases {
        for (first, second, normalize) in [(first, second, true), (second, first, false)] {
            let join =
                Join::between(std::slice::from_ref(&a), std::slice::from_ref(&b)).max_distance(0);
            assert_eq!(
                join.fold(first)
                    .fold(second)
                    .normalize(normalize)
                    .count()
                    .unwrap(),
                1,
                "{a} and {b}"
            );
        }
    }
}
