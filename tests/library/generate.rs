//! Random inputs with many near pairs.

use fastrand::Rng;
use passjoin::{Clustering, How, Metric};

pub const METRICS: [Metric; 4] = [
    Metric::Levenshtein,
    Metric::Hamming,
    Metric::Osa,
    Metric::Indel,
];

pub const METHODS: [Clustering; 4] = [
    Clustering::Components,
    Clustering::Star,
    Clustering::Directional,
    Clustering::Average,
];

pub const HOWS: [How; 8] = [
    How::Inner,
    How::Inner,
    How::Inner,
    How::Left,
    How::Right,
    How::Full,
    How::Semi,
    How::Anti,
];

/// Lengths on both sides of every word, vector and table width in the engine.
pub const EDGES: [usize; 23] = [
    0, 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 31, 32, 33, 47, 48, 63, 64, 65, 95, 96, 127, 128,
];

pub fn alphabet(size: usize) -> Vec<char> {
    match size {
        ..=26 => ('a'..='z').take(size).collect(),
        // One to four bytes in UTF-8, and symbols that agree in their low byte or low 11 bits.
        _ => {
            let far = [0x161, 0x261, 0x4E61, 0x1F600, 0x1FE00, 0x20600]
                .map(|code| char::from_u32(code).unwrap());
            far.into_iter()
                .chain('a'..='z')
                .chain('à'..='ÿ')
                .chain('一'..)
                .take(size)
                .collect()
        }
    }
}

pub fn word(random: &mut Rng, alphabet: &[char], len: usize) -> Vec<char> {
    (0..len)
        .map(|_| alphabet[random.usize(..alphabet.len())])
        .collect()
}

pub fn edited(random: &mut Rng, alphabet: &[char], word: &[char], edits: usize) -> Vec<char> {
    let mut word = word.to_vec();
    for _ in 0..edits {
        let symbol = alphabet[random.usize(..alphabet.len())];
        match random.u8(..4) {
            _ if word.is_empty() => word.push(symbol),
            0 => word.insert(random.usize(..=word.len()), symbol),
            1 => drop(word.remove(random.usize(..word.len()))),
            2 => {
                let at = random.usize(..word.len());
                word.swap(at, at.saturating_sub(1));
            }
            _ => *random.choice(&mut word).unwrap() = symbol,
        }
    }
    word
}

/// Fresh strings of about `len` symbols, and edited copies of earlier ones.
pub fn strings(
    random: &mut Rng,
    alphabet: &[char],
    count: usize,
    len: usize,
    edits: usize,
) -> Vec<String> {
    let mut words: Vec<Vec<char>> = Vec::new();
    for _ in 0..count {
        let (len, edits) = (len + random.usize(..2), random.usize(..=edits + 1));
        let next = match random.choice(&words) {
            Some(earlier) if random.u8(..4) > 0 => edited(random, alphabet, earlier, edits),
            _ => word(random, alphabet, len),
        };
        words.push(next);
    }
    words.iter().map(String::from_iter).collect()
}

pub struct Case {
    pub left: Vec<String>,
    pub right: Option<Vec<String>>,
    pub k: u32,
    pub metric: Metric,
}

impl Case {
    pub fn random(random: &mut Rng) -> Case {
        let alphabet = alphabet(random.choice([1, 2, 4, 26, 400]).unwrap());
        let len = if random.u8(..40) == 0 {
            255
        } else {
            random.choice(EDGES).unwrap()
        };
        let k = match random.u8(..10) {
            0 => random.usize(..len + 4),
            1 => random.usize(5..18),
            _ => random.usize(..5),
        };
        let count = random.usize(..(2000 / (len + 8)).max(24));
        let mut left = strings(random, &alphabet, count, len, k.min(20));
        random.shuffle(&mut left);
        let right = random
            .bool()
            .then(|| left.split_off(random.usize(..=left.len())));
        Case {
            left,
            right,
            k: k as u32,
            metric: Metric::Levenshtein,
        }
    }

    pub fn of_any_metric(random: &mut Rng) -> Case {
        let metric = random
            .choice(
                [Metric::Levenshtein, Metric::Osa]
                    .iter()
                    .chain(&METRICS)
                    .copied()
                    .collect::<Vec<_>>(),
            )
            .unwrap();
        Case {
            metric,
            ..Case::random(random)
        }
    }

    pub fn join(&self) -> passjoin::Join<'_> {
        match &self.right {
            Some(right) => passjoin::Join::between(&self.left, right),
            None => passjoin::Join::within(&self.left),
        }
        .max_distance(self.k)
        .metric(self.metric)
    }

    pub fn expected(&self) -> Vec<passjoin::Pair> {
        crate::oracle::pairs_within(self.metric, &self.left, self.right.as_deref(), self.k)
    }
}

/// The seeds of a property. `PASSJOIN_TEST_SCALE=50` runs fifty times as many.
pub fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let scale: u64 = std::env::var("PASSJOIN_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(|seed| (seed, Rng::with_seed(seed)))
}
