//! New columns that hold a part of each value of another.

use regex::Regex;

use super::cells::CellBuffer;
use super::column::Column;
use super::message::{Usage, quoted};
use super::rows::Table;

/// A place among a value's characters. Both count from 1.
#[derive(Clone, Copy)]
enum Place {
    FromStart(usize),
    FromEnd(usize),
}

#[derive(Clone)]
enum Rule {
    /// Both ends are included.
    Slice { from: Place, to: Place },
    /// The first match's first group, or the whole match if the pattern has no group.
    Pattern(Regex),
}

#[derive(Clone)]
pub struct Extraction {
    /// The new column's name.
    pub name: String,
    /// The column that it is taken from, as the user named it.
    pub source: String,
    rule: Rule,
}

impl Extraction {
    /// `recipe` is `COL[FROM:TO]` or `COL~REGEX`.
    pub fn new(name: &str, recipe: &str) -> Result<Self, Usage> {
        let slice = recipe
            .strip_suffix(']')
            .and_then(|rest| rest.rsplit_once('['));
        let (source, rule) = match (recipe.split_once('~'), slice) {
            (Some((source, pattern)), _) => {
                // The error shows the pattern, with a mark under the place that is wrong.
                (
                    source,
                    Rule::Pattern(Regex::new(pattern).map_err(|fault| Usage(fault.to_string()))?),
                )
            }
            (None, Some((source, ends))) => (source, Rule::slice(ends)?),
            (None, None) => return Err(Usage(format!("{} must be {FORMS}", quoted(recipe)))),
        };
        if name.trim().is_empty() || source.trim().is_empty() {
            return Err(Usage(format!("name the new column, and then give {FORMS}")));
        }
        Ok(Extraction {
            name: name.to_owned(),
            source: source.to_owned(),
            rule,
        })
    }

    pub fn apply(&self, source: &Column) -> Column {
        let cells = source.cells.map_pieces(&|cells, parts| match &self.rule {
            &Rule::Slice { from, to } => {
                cells.for_each(|cell| parts.push(cell.and_then(|text| slice(text, from, to))))
            }
            // Workers would queue for the scratch space of a shared pattern.
            Rule::Pattern(pattern) => first_matches(&pattern.clone(), cells, parts),
        });
        Column::new(&self.name, cells)
    }
}

const FORMS: &str = "a column and a slice, such as sequence[1:16], or a column and a pattern, such as id~UMI:(\\w+)";

impl Rule {
    fn slice(ends: &str) -> Result<Rule, Usage> {
        let fault = |why: &str| Usage(format!("in the slice [{}], {why}", ends.escape_debug()));
        let place = |text: &str, omitted: Place| match text.trim().parse::<isize>() {
            _ if text.trim().is_empty() => Ok(omitted),
            Ok(0) => Err(fault(
                "0 is no place: the first character is 1, and the last is -1",
            )),
            Ok(place @ 1..) => Ok(Place::FromStart(place.unsigned_abs())),
            Ok(place) => Ok(Place::FromEnd(place.unsigned_abs())),
            Err(_) => Err(fault(&format!("{} is not a whole number", quoted(text)))),
        };
        let (from, to) = ends
            .split_once(':')
            .ok_or_else(|| fault("give both ends around a colon, as in [1:16]"))?;
        match (
            place(from, Place::FromStart(1))?,
            place(to, Place::FromEnd(1))?,
        ) {
            (Place::FromStart(first), Place::FromStart(last))
            | (Place::FromEnd(last), Place::FromEnd(first))
                if first > last =>
            {
                Err(fault("the start comes after the end"))
            }
            (from, to) => Ok(Rule::Slice { from, to }),
        }
    }
}

impl Place {
    /// The bytes of the character at this place, if `text` is long enough.
    #[inline]
    fn within(self, text: &str) -> Option<std::ops::Range<usize>> {
        let bytes = text.as_bytes();
        let (start, symbol) = match self {
            // Up to the first other symbol, ASCII has a byte for each character.
            Place::FromStart(nth) if bytes.get(..nth)?.is_ascii() => return Some(nth - 1..nth),
            Place::FromStart(nth) => text.char_indices().nth(nth - 1)?,
            Place::FromEnd(nth) => {
                let start = bytes.len().checked_sub(nth)?;
                if bytes[start..].is_ascii() {
                    return Some(start..start + 1);
                }
                text.char_indices().nth_back(nth - 1)?
            }
        };
        Some(start..start + symbol.len_utf8())
    }
}

#[inline]
fn slice(text: &str, from: Place, to: Place) -> Option<&str> {
    let part = text.get(from.within(text)?.start..to.within(text)?.end)?;
    (!part.is_empty()).then_some(part)
}

fn first_matches(
    pattern: &Regex,
    cells: &mut dyn Iterator<Item = Option<&str>>,
    parts: &mut CellBuffer,
) {
    let mut groups = pattern.capture_locations();
    for cell in cells {
        parts.push(cell.and_then(|text| {
            if pattern.captures_len() == 1 {
                return Some(pattern.find(text)?.as_str());
            }
            pattern.captures_read(&mut groups, text)?;
            groups.get(1).map(|(start, end)| &text[start..end])
        }));
    }
}

/// Adds a column for each of `extractions`, whose sources are in the table's picks.
pub fn extract(table: &mut Table, extractions: &[Extraction]) {
    for (extraction, &source) in extractions.iter().zip(&table.picks.sources) {
        let column = extraction.apply(&table.columns[source]);
        table.columns.push(column);
        table.derived += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_agree_with_counting_the_characters() {
        for text in ["", "a", "abcd", "é語😀", "aé", "éab", "ab語c"] {
            let symbols: Vec<char> = text.chars().collect();
            let len = symbols.len() as isize;
            for (from, to) in (-5..=5).flat_map(|from| (-5..=5).map(move |to| (from, to))) {
                let Ok(Rule::Slice {
                    from: start,
                    to: end,
                }) = Rule::slice(&format!("{from}:{to}"))
                else {
                    assert!(from == 0 || to == 0 || from * to > 0 && from > to);
                    continue;
                };
                let [first, last] =
                    [from, to].map(|place| if place < 0 { len + 1 + place } else { place });
                let fits = 1 <= first && first <= last && last <= len;
                let expected =
                    fits.then(|| String::from_iter(&symbols[first as usize - 1..last as usize]));
                assert_eq!(
                    slice(text, start, end),
                    expected.as_deref(),
                    "{text}[{from}:{to}]"
                );
            }
        }
    }
}
