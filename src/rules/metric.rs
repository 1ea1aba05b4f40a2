/// How the distance between two strings is counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Insertions, deletions and substitutions.
    #[default]
    Levenshtein,
    /// Substitutions only. Strings of unequal length never match.
    Hamming,
}
