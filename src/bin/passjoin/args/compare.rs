//! The flags for comparing records column by column.

use clap::Args;
use passjoin::job::Comparison;

use super::values::at_least_one;

#[derive(Args)]
#[command(next_help_heading = "Several columns")]
pub struct CompareArgs {
    /// In place of --on, once for each column. A whole LIMIT is the most edits, and one with a point the least similarity
    ///
    /// HOW is the column's own metric, folds or both, as in firm:0.7:trigram or name:1:osa,case. With number or days, LIMIT is the largest difference, as in year:1:number. A LIMIT of any lets all values agree, and first,last:1 joins two columns by a space
    #[arg(long, value_name = "COL[=RIGHT_COL]:LIMIT[:HOW,…]", value_parser = comparison)]
    #[arg(conflicts_with_all = ["on", "max_distance", "min_similarity", "serial"])]
    compare: Vec<Comparison>,
    /// The least probability of a pair, such as 0.5. What each column's agreement is worth is learnt from the input
    #[arg(long, value_name = "P", value_parser = probability, allow_negative_numbers = true)]
    pub min_probability: Option<f64>,
    /// The fewest of those columns that must agree [default: all, or 2 with --min-probability]
    #[arg(long, value_name = "M", value_parser = at_least_one, allow_negative_numbers = true)]
    pub agree: Option<usize>,
    /// In place of a probability, the least score of a pair. A rare agreement adds more, and a disagreement takes away 3
    #[arg(long, value_name = "X", value_parser = score, allow_negative_numbers = true)]
    pub min_score: Option<f64>,
}

/// The comparison's name is still that of both sides. A name may have colons, so the text is read from its end.
fn comparison(text: &str) -> Result<Comparison, String> {
    const FORM: &str = "give a column and its limit, such as born:1 for one edit, or name=full_name:0.85 for a similarity";
    let before_limit = |text| {
        let (names, _) =
            str::rsplit_once(text, ':').filter(|(_, limit)| Comparison::is_limit(limit))?;
        Some(names).filter(|names: &&str| !names.is_empty())
    };
    let names = before_limit(text).or_else(|| before_limit(text.rsplit_once(':')?.0));
    let names = names.ok_or(FORM)?;
    // `a:1,b:2` would otherwise be one column with a strange name.
    let has_limit = |part: &str| part.split(':').skip(1).any(Comparison::is_limit);
    if names.split([',', ' ']).rev().skip(1).any(has_limit) {
        return Err(
            "give --compare once for each column, such as --compare name:0.85 --compare born:1"
                .into(),
        );
    }
    let rule = &text[names.len() + 1..];
    Comparison::parse(names.to_owned(), rule).map_err(|why| match rule.starts_with('-') {
        true => FORM.into(),
        false => why,
    })
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|probability| (0.0..=1.0).contains(probability))
        .ok_or("give a number from 0 to 1, such as 0.5")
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
        self.compare
            .iter()
            .map(|column| left(&column.name))
            .collect()
    }

    pub fn right_columns(&self) -> Vec<String> {
        let right = |names: &String| {
            names
                .split_once('=')
                .map_or(names.as_str(), |(_, right)| right)
                .to_owned()
        };
        self.compare
            .iter()
            .map(|column| right(&column.name))
            .collect()
    }

    pub fn comparisons(&self, has_right: bool) -> Vec<Comparison> {
        let names = self.left_columns(has_right).into_iter();
        names
            .zip(&self.compare)
            .map(|(name, column)| Comparison {
                name,
                ..column.clone()
            })
            .collect()
    }
}
