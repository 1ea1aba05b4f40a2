//! Seeded strings in the three shapes of the paper's data, with planted near-duplicates.

use fastrand::Rng;

/// One string in this many is an edited copy of an earlier one.
const COPY_EVERY: usize = 10;
const VOCABULARY: usize = 60_000;

pub struct Shape {
    pub name: &'static str,
    pub rows: usize,
    pub thresholds: [u32; 3],
    words: std::ops::RangeInclusive<usize>,
}

/// Like authors, queries, and authors with titles.
pub const SHAPES: [Shape; 3] = [
    Shape {
        name: "short",
        rows: 200_000,
        thresholds: [1, 2, 3],
        words: 2..=2,
    },
    Shape {
        name: "medium",
        rows: 100_000,
        thresholds: [4, 6, 8],
        words: 4..=8,
    },
    Shape {
        name: "long",
        rows: 100_000,
        thresholds: [6, 8, 10],
        words: 9..=19,
    },
];

fn word(random: &mut Rng) -> String {
    let syllables = random.usize(2..=4);
    let mut letter = |letters: &[u8]| char::from(letters[random.usize(..letters.len())]);
    let syllable = |_| [letter(b"bcddfghjkllmmnnprrssttvwz"), letter(b"aaeeeiioouy")];
    let mut word: String = (0..syllables).flat_map(syllable).collect();
    word.extend(random.bool().then(|| random.lowercase()));
    word
}

fn edited(original: &str, edits: u32, random: &mut Rng) -> String {
    let mut copy = original.to_owned();
    for _ in 0..edits {
        let at = random.usize(..copy.len());
        match random.u8(..3) {
            0 => copy.insert(at, random.lowercase()),
            1 if copy.len() > 1 => drop(copy.remove(at)),
            _ => copy.replace_range(at..=at, random.lowercase().encode_utf8(&mut [0])),
        }
    }
    copy
}

impl Shape {
    pub fn generate(&self, rows: usize) -> Vec<String> {
        let mut random = Rng::with_seed(2011);
        let vocabulary: Vec<String> = (0..VOCABULARY).map(|_| word(&mut random)).collect();
        let mut strings: Vec<String> = Vec::with_capacity(rows);
        for row in 0..rows {
            let next = if row % COPY_EVERY == COPY_EVERY - 1 {
                edited(
                    &strings[random.usize(..row)],
                    random.u32(1..=self.thresholds[2]),
                    &mut random,
                )
            } else {
                // A few words are common, as in real text.
                let words = 0..random.usize(self.words.clone());
                let common =
                    |_| vocabulary[(random.f64().powi(3) * VOCABULARY as f64) as usize].as_str();
                words.map(common).collect::<Vec<_>>().join(" ")
            };
            strings.push(next);
        }
        strings
    }
}
