//! Which parts of two values differ, for a reader's eye. No distance is taken from this.

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

use super::findings::Marking;

/// Of a long start that two values share, this many letters are shown.
const CONTEXT: usize = 20;

/// A stretch of a value, and whether the other value lacks it.
pub(super) type Run<'a> = (&'a str, bool);

/// Each letter with the marks and joiners that are drawn as part of it.
fn letters(text: &str) -> Vec<&str> {
    let is_mark = |symbol| {
        GeneralCategoryGroup::Mark.contains(CodePointMapData::<GeneralCategory>::new().get(symbol))
    };
    let mut starts = Vec::new();
    let mut follows_joiner = false;
    for (at, symbol) in text.char_indices() {
        let is_joiner = symbol == '\u{200D}';
        if at == 0 || !(is_mark(symbol) || is_joiner || follows_joiner) {
            starts.push(at);
        }
        follows_joiner = is_joiner;
    }
    starts.push(text.len());
    starts
        .windows(2)
        .map(|ends| &text[ends[0]..ends[1]])
        .collect()
}

/// The runs of both values, each of at most `most` letters. An ellipsis stands for what is left out.
pub(super) fn marked<'a>(values: [&'a str; 2], most: usize, marking: Marking) -> [Vec<Run<'a>>; 2] {
    let all = values.map(letters);
    let key = |letter: &&str| {
        let composed = icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(letter);
        if marking.ignores_case {
            composed.to_lowercase()
        } else {
            composed.into_owned()
        }
    };
    let shared_start = all[0]
        .iter()
        .zip(&all[1])
        .take_while(|(left, right)| left == right)
        .count();
    let is_long = all.iter().any(|letters| letters.len() > most) && values[0] != values[1];
    let skipped = if is_long {
        shared_start.saturating_sub(CONTEXT.min(most / 2))
    } else {
        0
    };
    let windows = all
        .each_ref()
        .map(|letters| &letters[skipped..letters.len().min(skipped + most)]);
    let keys = windows.map(|letters| Vec::from_iter(letters.iter().map(key)));
    let differ = match marking.by_trigrams {
        true => unshared_words(keys),
        false => unshared(keys),
    };

    [0, 1].map(|side| {
        let mut runs = Vec::from_iter((skipped > 0).then_some(("…", false)));
        let mut start: usize = all[side][..skipped].iter().map(|letter| letter.len()).sum();
        let mut rest = windows[side];
        for run in differ[side].chunk_by(|one, next| one == next) {
            let bytes: usize = rest[..run.len()].iter().map(|letter| letter.len()).sum();
            runs.push((&values[side][start..start + bytes], run[0]));
            start += bytes;
            rest = &rest[run.len()..];
        }
        runs.extend((start < values[side].len()).then_some(("…", false)));
        runs
    })
}

/// For each letter of both, whether it is outside a longest common subsequence.
fn unshared([left, right]: [Vec<String>; 2]) -> [Vec<bool>; 2] {
    // Each cell has the length of that subsequence for what is left of both from there on.
    let mut shared = vec![vec![0u16; right.len() + 1]; left.len() + 1];
    for i in (0..left.len()).rev() {
        for j in (0..right.len()).rev() {
            shared[i][j] = if left[i] == right[j] {
                shared[i + 1][j + 1] + 1
            } else {
                shared[i + 1][j].max(shared[i][j + 1])
            };
        }
    }
    let mut differ = [vec![true; left.len()], vec![true; right.len()]];
    let mut i = 0;
    let mut j = 0;
    while i < left.len() && j < right.len() {
        if left[i] == right[j] {
            differ[0][i] = false;
            differ[1][j] = false;
            i += 1;
            j += 1;
        } else if shared[i + 1][j] >= shared[i][j + 1] {
            i += 1;
        } else {
            j += 1;
        }
    }
    differ
}

/// For each letter of both, whether it is in a word that the other lacks. The order of the words is free.
fn unshared_words(values: [Vec<String>; 2]) -> [Vec<bool>; 2] {
    let is_space = |letter: &String| letter.trim().is_empty();
    let stretches = values.each_ref().map(|letters| {
        Vec::from_iter(letters.chunk_by(|one, next| is_space(one) == is_space(next)))
    });
    let word = |stretch: &[String]| {
        stretch
            .concat()
            .replace(|symbol: char| !symbol.is_alphanumeric(), "")
    };
    [0, 1].map(|side| {
        let others = Vec::from_iter(stretches[1 - side].iter().map(|stretch| word(stretch)));
        let marks = |stretch: &&[String]| {
            let word = word(stretch);
            vec![!word.is_empty() && !others.contains(&word); stretch.len()]
        };
        stretches[side].iter().flat_map(marks).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(values: [&str; 2], most: usize) -> [String; 2] {
        let bracketed = |(text, differs): Run| {
            if differs {
                format!("[{text}]")
            } else {
                text.to_owned()
            }
        };
        marked(values, most, Marking::default())
            .map(|runs| runs.into_iter().map(bracketed).collect())
    }

    #[test]
    fn under_trigrams_the_words_that_differ_are_marked() {
        let marking = Marking {
            ignores_case: true,
            by_trigrams: true,
        };
        let [left, right] = marked(["Holt, Quill Ltd", "QUILL & Holt"], 99, marking);
        assert_eq!(left, [("Holt, Quill ", false), ("Ltd", true)]);
        assert_eq!(right, [("QUILL & Holt", false)]);
    }

    #[test]
    fn only_the_letters_that_differ_are_marked() {
        assert_eq!(
            shown(["Jon Smith", "John Smyth"], 99),
            ["Jon Sm[i]th", "Jo[h]n Sm[y]th"]
        );
        assert_eq!(
            shown(["Jose\u{301}", "Jose"], 99),
            ["Jos[e\u{301}]", "Jos[e]"]
        );
        assert_eq!(
            shown(["aaaaaaaaXbbbb", "aaaaaaaaYbbbb"], 4),
            ["…aa[X]b…", "…aa[Y]b…"]
        );
    }
}
