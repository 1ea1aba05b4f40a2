//! One column that is compared by itself, and the text that says how.

use crate::internals::Named;
use crate::table::quoted;
use crate::{Fold, Limit, Metric};

#[derive(Clone)]
pub struct Comparison {
    /// The left column, as the user named it.
    pub name: String,
    pub limit: Limit,
    /// These replace the job's metric and folds, if they are given.
    pub metric: Option<Metric>,
    pub folds: Vec<Fold>,
}

impl Comparison {
    pub fn new(name: String, limit: Limit) -> Self {
        Comparison {
            name,
            limit,
            metric: None,
            folds: Vec::new(),
        }
    }

    /// Reads `LIMIT[:HOW,…]`, such as `0.7:trigram`. An error says what to give in its place.
    pub fn parse(name: String, text: &str) -> Result<Self, String> {
        let (limit, hows) = match text.split_once(':') {
            Some((limit, hows)) => (limit, hows.split(',').collect()),
            None => (text, Vec::new()),
        };
        let limit = match hows[..] {
            ["number"] => return Ok(Comparison::new(name, number_limit(limit)?)),
            ["days"] => return Ok(Comparison::new(name, days_limit(limit)?)),
            _ => text_limit(limit)?,
        };
        let mut comparison = Comparison::new(name, limit);
        for how in hows {
            comparison.add(how)?;
        }
        Ok(comparison)
    }

    /// The text that [`Comparison::parse`] would read as this.
    pub(super) fn rule(&self) -> String {
        let limit = match self.limit {
            Limit::Distance(u32::MAX) => "any".into(),
            Limit::Distance(edits) => edits.to_string(),
            Limit::Similarity(least) => format!("{least:?}"),
            Limit::Number(f64::MAX) => "any:number".into(),
            Limit::Number(most) => format!("{most}:number"),
            Limit::Days(u32::MAX) => "any:days".into(),
            Limit::Days(most) => format!("{most}:days"),
        };
        let folds = self.folds.iter().map(|&fold| name_of(fold));
        let hows = Vec::from_iter(self.metric.map(name_of).into_iter().chain(folds));
        if hows.is_empty() {
            limit
        } else {
            format!("{limit}:{}", hows.join(","))
        }
    }

    /// Whether `text` is meant as a limit, right or not, and not as what follows one.
    pub fn is_limit(text: &str) -> bool {
        text == "any" || text.parse::<f64>().is_ok()
    }

    fn add(&mut self, how: &str) -> Result<(), String> {
        match (how.parse(), how.parse()) {
            (Ok(_), _) if self.metric.is_some() => {
                return Err("give a column only one metric".into());
            }
            (Ok(metric), _) => self.metric = Some(metric),
            (_, Ok(fold)) => self.folds.push(fold),
            _ if how == "number" || how == "days" => {
                return Err(format!("give {how} alone, without a metric or folds"));
            }
            _ => {
                return Err(format!(
                    "after the limit, give number, days, or a metric ({}) and folds ({}), not {}",
                    names::<Metric>(),
                    names::<Fold>(),
                    quoted(how)
                ));
            }
        }
        Ok(())
    }

    /// Whether its cells are read as numbers or dates, and not compared as text.
    pub fn is_of_amounts(&self) -> bool {
        matches!(self.limit, Limit::Number(_) | Limit::Days(_))
    }

    /// The folds that apply to it, in a job that has these.
    pub(super) fn folds_under<'a>(&'a self, job_folds: &'a [Fold]) -> &'a [Fold] {
        match self.folds.is_empty() && !self.is_of_amounts() {
            true => job_folds,
            false => &self.folds,
        }
    }

    pub(super) fn for_engine(&self) -> crate::Comparison {
        let comparison = crate::Comparison::new(self.limit);
        let comparison = self
            .metric
            .into_iter()
            .fold(comparison, crate::Comparison::metric);
        self.folds
            .iter()
            .copied()
            .fold(comparison, crate::Comparison::fold)
    }
}

pub(super) fn name_of<T: Named + PartialEq>(choice: T) -> &'static str {
    T::NAMES
        .iter()
        .find(|(_, named)| *named == choice)
        .map_or("", |(name, _)| name)
}

fn names<T: Named>() -> String {
    Vec::from_iter(T::NAMES.iter().map(|&(name, _)| name)).join(", ")
}

fn text_limit(text: &str) -> Result<Limit, String> {
    const FORM: &str = "give a limit such as 1 for one edit, 0.85 for a similarity, or any";
    match text {
        "any" => Ok(Limit::Distance(u32::MAX)),
        _ if text.contains('.') => similarity(text)
            .map(Limit::Similarity)
            .map_err(|why| format!("as the similarity, {why}")),
        _ => text.parse().map(Limit::Distance).map_err(|_| FORM.into()),
    }
}

fn number_limit(text: &str) -> Result<Limit, String> {
    let limit = match text {
        "any" => Some(f64::MAX),
        _ => text
            .parse()
            .ok()
            .filter(|limit| (0.0..f64::INFINITY).contains(limit)),
    };
    limit
        .map(Limit::Number)
        .ok_or("give the largest difference, such as 0.05:number".into())
}

fn days_limit(text: &str) -> Result<Limit, String> {
    let limit = if text == "any" {
        Ok(u32::MAX)
    } else {
        text.parse()
    };
    limit
        .map(Limit::Days)
        .map_err(|_| "give a whole number of days, such as 3:days".into())
}

/// Reads a least similarity, which is compared exactly.
pub fn similarity(text: &str) -> Result<f64, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value| (0.0..=1.0).contains(value));
    let value = value.ok_or("give a number from 0 to 1, such as 0.9")?;
    // A longer decimal is only exact if it is the one that its nearest double prints as.
    let digits = |text: &str| {
        text.split(['e', 'E'])
            .next()
            .unwrap_or(text)
            .replace('.', "")
            .trim_matches('0')
            .to_owned()
    };
    match digits(text).len() <= f64::DIGITS as usize
        || digits(text) == digits(&f64::to_string(&value))
    {
        true => Ok(value),
        false => Err("give at most 15 significant digits, so that the boundary is exact"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn similarities_that_a_double_would_round_are_refused() {
        assert_eq!(similarity("0.80000000000000000000"), Ok(0.8));
        assert_eq!(similarity("0.6666666666666666"), Ok(2.0 / 3.0));
        assert!(similarity("0.80000000000000000001").is_err());
        assert!(similarity("90").is_err());
    }
}
