//! The flags for comparing records column by column.

use clap::Args;
use passjoin::Limit;
use passjoin::job::Comparison;

use super::values::{at_least_one, similarity};

#[derive(Args)]
#[command(next_help_heading = "Several columns")]
pub struct CompareArgs {
    /// In place of --on, once for each column. A whole LIMIT is the most edits, and one with a point the least similarity
    #[arg(long, value_name = "COL[=RIGHT_COL]:LIMIT", value_parser = comparison)]
    #[arg(conflicts_with_all = ["on", "max_distance", "min_similarity", "serial"])]
    compare: Vec<(String, Limit)>,
    /// The fewest of those columns that must agree [default: all]
    #[arg(long, value_name = "M", value_parser = at_least_one, allow_negative_numbers = true)]
    pub agree: Option<usize>,
    /// The least score of a pair. A rare agreement adds more, and a disagreement takes away 3
    #[arg(long, value_name = "X", value_parser = score, allow_negative_numbers = true)]
    pub min_score: Option<f64>,
}

fn comparison(text: &str) -> Result<(String, Limit), String> {
    const FORM: &str = "give a column and its limit, such as born:1 for one edit, or name=full_name:0.85 for a similarity";
    let (names, limit) = text
        .rsplit_once(':')
        .filter(|(names, _)| !names.is_empty())
        .ok_or(FORM)?;
    let limit = match limit.contains('.') {
        true => Limit::Similarity(
            similarity(limit).map_err(|why| format!("{FORM}. As the similarity, {why}"))?,
        ),
        false => Limit::Distance(limit.parse().map_err(|_| FORM)?),
    };
    // `a:1,b:2` would otherwise be one column with a strange name.
    let ends_in_limit = |part: &str| {
        part.rsplit_once(':')
            .is_some_and(|(_, limit)| limit.parse::<f64>().is_ok())
    };
    match names.split([',', ' ']).rev().skip(1).any(ends_in_limit) {
        true => Err(
            "give --compare once for each column, such as --compare name:0.85 --compare born:1"
                .into(),
        ),
        false => Ok((names.to_owned(), limit)),
    }
}

fn score(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|score: &f64| score.is_finite())
        .ok_or("give a number, such as 12")
}

impl CompareArgs {
    /// For a single input, `=` is part of a name.
    pub fn left_columns(&self, has_right: bool) -> Vec<String> {
        let left = |names: &String| match names.split_once('=') {
            Some((left, _)) if has_right => left.to_owned(),
            _ => names.clone(),
        };
        self.compare.iter().map(|(names, _)| left(names)).collect()
    }

    pub fn right_columns(&self) -> Vec<String> {
        let right = |names: &String| {
            names
                .split_once('=')
                .map_or(names.as_str(), |(_, right)| right)
                .to_owned()
        };
        self.compare.iter().map(|(names, _)| right(names)).collect()
    }

    pub fn comparisons(&self, has_right: bool) -> Vec<Comparison> {
        let names = self.left_columns(has_right).into_iter();
        names
            .zip(&self.compare)
            .map(|(name, &(_, limit))| Comparison { name, limit })
            .collect()
    }
}
