use std::ops::RangeInclusive;

use crate::base::named;

/// How the distance between two strings is counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Insertions, deletions and substitutions.
    #[default]
    Levenshtein,
    /// Substitutions only. Strings of unequal length never match.
    Hamming,
    /// Optimal string alignment: Levenshtein's edits, and swapping two neighbours, with no symbol
    /// edited twice.
    Osa,
    /// Insertions and deletions only. Its similarity divides by the sum of both lengths.
    Indel,
    /// Not edits, but the cosine of the strings' sets of trigrams, with rare ones weighing more. It suits
    /// names of companies and products, whose words may be missing or in another order.
    ///
    /// Case and accents are folded, and only letters, marks and numbers are kept. Each word gets a space on
    /// both sides, and is cut into trigrams. A trigram weighs ⌈256 × ln²((n + 1) ÷ max(f, 1))⌉, where n counts
    /// the right strings that have any, and f those that have this one. The similarity is the weight of the
    /// shared trigrams ÷ √(the weight of one string × that of the other), and the distance is the number
    /// that only one has. Strings that share none never match.
    ///
    /// A join needs [`min_similarity`](crate::Join::min_similarity), [`best`](crate::Join::best) or
    /// [`one_to_one`](crate::Join::one_to_one), and ranks by similarity.
    ///
    /// ```
    /// use passjoin::{Join, Metric};
    ///
    /// let known = ["Tenby Holdings Limited", "Zorvex", "Amble Holdings Limited"];
    /// let join = Join::between(&["Zorvex Holdings Limited"], &known).metric(Metric::Trigram);
    /// assert_eq!(join.best(1).pairs()?[0].right, 1);
    /// # Ok::<(), passjoin::Error>(())
    /// ```
    Trigram,
}

named!(Metric, "metric", {
    "levenshtein" => Levenshtein,
    "hamming" => Hamming,
    "osa" => Osa,
    "indel" => Indel,
    "trigram" => Trigram,
});

impl Metric {
    /// 1 − `distance` ÷ the longer length, or ÷ the sum of both under [`Metric::Indel`]. Two empty
    /// strings have 1.
    ///
    /// Under [`Metric::Trigram`] these numbers do not tell the similarity, and the result is NaN.
    /// [`Join::similarities`](crate::Join::similarities) serves every metric.
    ///
    /// ```
    /// use passjoin::Metric;
    ///
    /// assert_eq!(Metric::Levenshtein.similarity(1, 3, 4), 0.75);
    /// assert_eq!(Metric::Indel.similarity(2, 4, 4), 0.75);
    /// ```
    pub fn similarity(self, distance: u32, left_len: usize, right_len: usize) -> f64 {
        match self.scale(left_len, right_len) as f64 {
            _ if self == Metric::Trigram => f64::NAN,
            0.0 => 1.0,
            scale => (scale - f64::from(distance)) / scale,
        }
    }

    /// The distance of strings with no symbol in common, which is what a similarity divides by.
    #[inline(always)]
    pub(crate) fn scale(self, a: usize, b: usize) -> usize {
        if self == Metric::Indel {
            a.saturating_add(b)
        } else {
            a.max(b)
        }
    }

    /// What it takes to replace a symbol.
    #[inline(always)]
    pub(crate) fn substitution(self) -> usize {
        if self == Metric::Indel { 2 } else { 1 }
    }

    #[inline(always)]
    pub(crate) fn has_indels(self) -> bool {
        self != Metric::Hamming
    }

    #[inline(always)]
    pub(crate) fn has_swaps(self) -> bool {
        self == Metric::Osa
    }

    /// The diagonals that an alignment within `k` edits can use, from diagonal 0 to `delta`.
    #[inline(always)]
    pub(crate) fn diagonals(self, k: usize, delta: isize) -> RangeInclusive<isize> {
        debug_assert!(delta.unsigned_abs() <= k);
        if self.has_indels() {
            -((k as isize - delta) >> 1)..=(k as isize + delta) >> 1
        } else {
            0..=0
        }
    }

    /// The diagonals along which symbols are compared. A swap looks at those beside its own.
    #[inline(always)]
    pub(crate) fn compared_diagonals(self, k: usize, delta: isize) -> RangeInclusive<isize> {
        self.diagonals(k + usize::from(self.has_swaps()), delta)
    }
}

/// Compiles `$body` with `$known` as a constant, for each way to fill a cell of the dynamic program.
/// Hamming's distance is Levenshtein's on one diagonal.
macro_rules! by_recurrence {
    ($metric:expr, $known:ident => $body:expr) => {{
        use $crate::rules::metric::Metric;
        match $metric {
            Metric::Levenshtein | Metric::Hamming => {
                const $known: Metric = Metric::Levenshtein;
                $body
            }
            Metric::Osa => {
                const $known: Metric = Metric::Osa;
                $body
            }
            Metric::Indel => {
                const $known: Metric = Metric::Indel;
                $body
            }
            Metric::Trigram => unreachable!("trigrams have a search of their own"),
        }
    }};
}
pub(crate) use by_recurrence;
