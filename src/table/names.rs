//! Finds a column by what a user calls it.

use anyhow::{Result, bail};

use super::message::{listed, quoted};

/// A name that is at least this like the one given is suggested in its place.
const MIN_LIKENESS: f64 = 0.5;

/// A name without the differences that come from typing it again.
pub fn loosely(name: &str) -> String {
    let composed = icu_normalizer::ComposingNormalizerBorrowed::new_nfc().normalize(name);
    let is_gap =
        |symbol: char| symbol.is_whitespace() || matches!(symbol, '_' | '\u{200B}' | '\u{FEFF}');
    let words: Vec<&str> = composed
        .split(is_gap)
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ").to_lowercase()
}

/// The columns of a list with commas.
pub fn find_all(list: &str, names: &[String]) -> Result<Vec<usize>> {
    // A name may itself have a comma.
    match find(list, names) {
        Ok(column) => Ok(vec![column]),
        Err(_) => list.split(',').map(|name| find(name, names)).collect(),
    }
}

/// An exact name wins over a loose one, and a name over a number from 1.
pub fn find(wanted: &str, names: &[String]) -> Result<usize> {
    let forms: [fn(&str) -> String; 2] = [str::to_owned, loosely];
    for form in forms {
        let mut found = (0..names.len()).filter(|&at| form(&names[at]) == form(wanted));
        match (found.next(), found.next()) {
            (None, _) => {}
            (Some(column), None) => return Ok(column),
            (Some(first), Some(second)) => bail!(
                "columns {} and {} are both named {}; give the number of one",
                first + 1,
                second + 1,
                quoted(wanted)
            ),
        }
    }
    let remedy = match wanted.trim().parse::<usize>() {
        Ok(number) if (1..=names.len()).contains(&number) => return Ok(number - 1),
        Ok(_) => format!("Numbers go from 1 to {}", names.len()),
        Err(_) => suggestion(wanted, names),
    };
    bail!(
        "there is no column {}; the columns are {}. {remedy}",
        quoted(wanted),
        listed(names)
    )
}

fn suggestion(wanted: &str, names: &[String]) -> String {
    if let [only] = names
        && loosely(only).contains(&loosely(wanted))
    {
        return "If that is several, give --delimiter".into();
    }
    let likeness =
        |name: &String| strsim::normalized_damerau_levenshtein(&loosely(name), &loosely(wanted));
    // Of equally like names, this takes the first.
    let nearest = names
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest.filter(|nearest| likeness(nearest) >= MIN_LIKENESS) {
        Some(nearest) => format!("Did you mean {}?", quoted(nearest)),
        None => "Give one of those, by its name or its number".into(),
    }
}
