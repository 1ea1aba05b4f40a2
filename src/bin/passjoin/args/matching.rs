//! The flags for what counts as a match.

use clap::Args;
use passjoin::job::{Matching, similarity};
use passjoin::table::Extraction;
use passjoin::{Fold, Metric};

use super::compare::CompareArgs;
use super::files::InputArgs;
use super::help;
use super::values::{extraction, limit, named};

#[derive(Args)]
#[command(next_help_heading = "Matching")]
pub struct MatchingArgs {
    /// The most edits in a pair, or any [default: 1, unless --min-similarity is given]
    #[arg(short = 'k', long, value_name = "N", value_parser = limit, allow_negative_numbers = true)]
    pub max_distance: Option<u32>,
    /// The least value of 1 − distance ÷ longer length (both lengths under indel), from 0 to 1
    #[arg(long, value_name = "S", value_parser = similarity, allow_negative_numbers = true)]
    pub min_similarity: Option<f64>,
    /// How edits are counted. hamming only substitutes; osa also swaps neighbours; indel only inserts and deletes. trigram counts no edits: it weighs the rare parts of words, and suits names of companies and products
    #[arg(long, default_value = "levenshtein", value_parser = named::<Metric>())]
    pub metric: Metric,
    /// The column to compare, by name or by number from 1. Several are joined by a space
    #[arg(long, value_name = "COL[,COL]")]
    pub on: Option<String>,
    /// Only rows that agree exactly in these columns, after folding, can match
    #[arg(long, value_name = "COL[,COL]")]
    pub block: Option<String>,
    /// Make a column of a part of each value, which any flag can then name. NAME=COL[FROM:TO] takes those characters, from 1 or from -1 at the end. NAME=COL~REGEX takes the first group, or else the match
    #[arg(long, value_name = "NAME=RECIPE", value_parser = extraction)]
    pub extract: Vec<Extraction>,
    /// Differences to ignore, separated by commas
    #[arg(long, value_name = "KINDS", value_delimiter = ',', value_parser = named::<Fold>())]
    #[arg(long_help = help::FOLDS, hide_possible_values = true)]
    pub fold: Vec<Fold>,
    /// Compare text as it is, and not in Unicode's NFC
    #[arg(long)]
    pub no_normalize: bool,
    /// Let empty values match. By default they match nothing
    #[arg(long)]
    pub match_empty: bool,
}

impl MatchingArgs {
    pub fn options(&self, compare: &CompareArgs, input: &InputArgs, has_right: bool) -> Matching {
        Matching {
            max_distance: self.max_distance,
            min_similarity: self.min_similarity,
            metric: self.metric,
            folds: self.fold.clone(),
            skips_normalizing: self.no_normalize,
            match_empty: self.match_empty,
            nulls: input.null.clone(),
            compare: compare.comparisons(has_right),
            agree: compare.agree,
            min_score: compare.min_score,
            min_probability: compare.min_probability,
        }
    }
}
