use clap::Args;
use passjoin::{Fold, Join, Metric};

use super::values::{choice, limit, similarity};

#[derive(Args)]
#[command(next_help_heading = "Matching")]
pub struct MatchingArgs {
    /// The most edits in a pair, or any [default: 1, unless --min-similarity is given]
    #[arg(short = 'k', long, value_name = "N", value_parser = limit, allow_negative_numbers = true)]
    pub max_distance: Option<u32>,
    /// The least value of 1 − distance ÷ longer length (both lengths under indel), from 0 to 1
    #[arg(long, value_name = "S", value_parser = similarity, allow_negative_numbers = true)]
    pub min_similarity: Option<f64>,
    /// How edits are counted. hamming only substitutes; osa also swaps neighbours; indel only inserts and deletes
    #[arg(long, default_value = "levenshtein", value_parser = choice(&[
        ("levenshtein", Metric::Levenshtein), ("hamming", Metric::Hamming), ("osa", Metric::Osa), ("indel", Metric::Indel),
    ]))]
    pub metric: Metric,
    /// The column to compare, by name or by number from 1. Several are joined by a space
    #[arg(long, value_name = "COL[,COL]")]
    pub on: Option<String>,
    /// Only rows that agree exactly in these columns, after folding, can match
    #[arg(long, value_name = "COL[,COL]")]
    pub block: Option<String>,
    /// Differences to ignore, separated by commas
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = choice(&[
        ("case", Fold::Case), ("accents", Fold::Accents), ("space", Fold::Space), ("punctuation", Fold::Punctuation),
        ("compatibility", Fold::Compatibility), ("latin", Fold::Latin), ("words", Fold::Words),
    ]))]
    pub fold: Vec<Fold>,
    /// Compare text as it is, and not in Unicode's NFC
    #[arg(long)]
    pub no_normalize: bool,
    /// Let empty values match. By default they match nothing
    #[arg(long)]
    pub match_empty: bool,
}

impl MatchingArgs {
    pub fn apply<'a>(&self, join: Join<'a>) -> Join<'a> {
        let mut join = join
            .metric(self.metric)
            .normalize(!self.no_normalize)
            .match_empty(self.match_empty);
        if let Some(k) = self.max_distance {
            join = join.max_distance(k);
        }
        if let Some(similarity) = self.min_similarity {
            join = join.min_similarity(similarity);
        }
        self.fold.iter().fold(join, |join, &fold| join.fold(fold))
    }
}
