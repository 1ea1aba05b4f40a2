use anyhow::{Result, bail};
use clap::Args;
use passjoin::{Join, Limit, RecordJoin};

use super::Usage;
use super::values::{at_least_one, similarity};

/// The most that a pair of records has room for.
const MOST_COLUMNS: usize = 32;

#[derive(Args)]
#[command(next_help_heading = "Several columns")]
pub struct CompareArgs {
    /// In place of --on, once for each column. A whole LIMIT is the most edits, and one with a point the least similarity
    #[arg(long, value_name = "COL[=RIGHT_COL]:LIMIT", value_parser = comparison)]
    #[arg(conflicts_with_all = ["on", "max_distance", "min_similarity", "serial"])]
    compare: Vec<(String, Limit)>,
    /// The fewest of those columns that must agree [default: all]
    #[arg(long, value_name = "M", value_parser = at_least_one, allow_negative_numbers = true)]
    agree: Option<usize>,
    /// The least score of a pair. A rare agreement adds more, and a disagreement takes away 3
    #[arg(long, value_name = "X", value_parser = score, allow_negative_numbers = true)]
    min_score: Option<f64>,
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
    /// The number of columns.
    pub fn len(&self) -> usize {
        self.compare.len()
    }

    pub fn is_given(&self) -> bool {
        !self.compare.is_empty()
    }

    /// The columns of the left input and of the right one. For a single input, `=` is part of a name.
    pub fn columns(&self, has_right: bool) -> Result<[Vec<String>; 2]> {
        let given = self.compare.len();
        if given == 0 && (self.agree.is_some() || self.min_score.is_some()) {
            bail!(Usage("--agree and --min-score need columns, such as --compare name:0.85 --compare born:1".into()));
        } else if given > MOST_COLUMNS {
            bail!(Usage(format!(
                "--compare can be given at most {MOST_COLUMNS} times"
            )));
        } else if let Some(agree) = self.agree.filter(|&agree| agree > given) {
            bail!(Usage(format!(
                "--agree {agree} is more than the number of columns; give from 1 to {given}, or more of --compare COL:LIMIT"
            )));
        }
        let sides = self.compare.iter().map(|(names, _)| {
            let (left, right) = names
                .split_once('=')
                .filter(|_| has_right)
                .unwrap_or((names, names));
            (left.to_owned(), right.to_owned())
        });
        let (left, right) = sides.unzip();
        Ok([left, right])
    }

    pub fn apply<'a>(&self, join: &Join<'a>) -> Result<RecordJoin<'a>, passjoin::Error> {
        let records = join.compare(
            &self
                .compare
                .iter()
                .map(|&(_, limit)| limit)
                .collect::<Vec<_>>(),
        )?;
        let records = self.agree.into_iter().fold(records, RecordJoin::agree);
        Ok(self
            .min_score
            .into_iter()
            .fold(records, RecordJoin::min_score))
    }
}
