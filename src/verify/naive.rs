//! The kernels' naive twin, and pairs to try them on.

use fastrand::Rng;

use crate::base::{Control, Halt, Level, Simd};
use crate::corpus::{Coded, Corpus};
use crate::rules::Metric;

pub const METRICS: [Metric; 4] = [
    Metric::Levenshtein,
    Metric::Hamming,
    Metric::Osa,
    Metric::Indel,
];

pub fn levels() -> impl Iterator<Item = Level> {
    Simd::available()
        .into_iter()
        .map(|simd| Level::new(simd).unwrap())
}

pub fn halt() -> Halt {
    Halt::new(Control::new())
}

/// The whole matrix. Hamming's distance needs equal lengths.
pub fn distance(metric: Metric, a: &[u16], b: &[u16]) -> usize {
    if metric == Metric::Hamming {
        return a.iter().zip(b).filter(|(a, b)| a != b).count();
    }
    let mut cells: Vec<Vec<usize>> = (0..=a.len()).map(|i| (i..=i + b.len()).collect()).collect();
    for i in 1..=a.len() {
        for j in 1..=b.len() {
            let change = if a[i - 1] == b[j - 1] {
                0
            } else {
                1 + usize::from(metric == Metric::Indel)
            };
            cells[i][j] = (cells[i - 1][j - 1] + change)
                .min(cells[i - 1][j] + 1)
                .min(cells[i][j - 1] + 1);
            if metric == Metric::Osa
                && i > 1
                && j > 1
                && (a[i - 1], a[i - 2]) == (b[j - 2], b[j - 1])
            {
                cells[i][j] = cells[i][j].min(cells[i - 2][j - 2] + 1);
            }
        }
    }
    cells[a.len()][b.len()]
}

/// Codes between margins of noise, as a corpus holds them.
pub struct Text {
    pub symbols: Vec<u16>,
    bytes: Vec<u8>,
    width: u32,
}

impl Text {
    pub fn coded(&self) -> Coded<'_> {
        Coded::new(self.codes_before(0), self.symbols.len(), self.width)
    }

    pub fn codes_before(&self, lead: usize) -> &[u8] {
        &self.bytes[Corpus::MARGIN - (lead << self.width)..]
    }
}

/// Makes texts on one alphabet.
pub struct Writer {
    pub random: Rng,
    pub metric: Metric,
    pub width: u32,
    symbols: u16,
}

impl Writer {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let symbols = random.choice([2, 3, 4, 26, 700]).unwrap();
        Writer {
            metric: METRICS[seed as usize % 4],
            width: u32::from(symbols > 256 || random.bool()),
            symbols,
            random,
        }
    }

    fn noise(&mut self, len: usize) -> Vec<u16> {
        (0..len).map(|_| self.random.u16(..self.symbols)).collect()
    }

    fn text(&mut self, symbols: Vec<u16>) -> Text {
        let margin = self.noise(Corpus::MARGIN >> self.width);
        let all = margin.iter().chain(&symbols).chain(&margin);
        let bytes = all
            .flat_map(|code| code.to_le_bytes().into_iter().take(1 << self.width))
            .collect();
        Text {
            symbols,
            bytes,
            width: self.width,
        }
    }

    pub fn fresh(&mut self, len: usize) -> Text {
        let symbols = self.noise(len);
        self.text(symbols)
    }

    /// A copy with up to `most` edits of any kind, and then cut or filled to `len`, if one is given.
    pub fn edited(&mut self, text: &Text, most: usize, len: Option<usize>) -> Text {
        let mut symbols = text.symbols.clone();
        for _ in 0..self.random.usize(..=most) {
            let at = self.random.usize(..=symbols.len());
            let new = self.random.u16(..self.symbols);
            match self.random.u8(if self.metric == Metric::Hamming {
                2..4
            } else {
                0..4
            }) {
                0 => symbols.insert(at, new),
                1 if at < symbols.len() => drop(symbols.remove(at)),
                2 if at + 1 < symbols.len() => symbols.swap(at, at + 1),
                _ => symbols
                    .iter_mut()
                    .skip(at)
                    .take(1)
                    .for_each(|symbol| *symbol = new),
            }
        }
        symbols.resize(len.unwrap_or(symbols.len()), 1);
        self.text(symbols)
    }

    /// The distance, if it is at most `k`.
    pub fn within(&self, a: &Text, b: &Text, k: usize) -> Option<usize> {
        Some(distance(self.metric, &a.symbols, &b.symbols)).filter(|&distance| distance <= k)
    }
}
