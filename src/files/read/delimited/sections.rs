//! Illumina's sample sheets, in which the table is one of several `[sections]`.

use std::ops::Range;

use crate::files::read::request::Request;

pub(super) fn is_sample_sheet(text: &str) -> bool {
    text.lines()
        .find(|line| !line.trim().is_empty())
        .and_then(title)
        .is_some()
}

/// The name in `[Data],,,`.
fn title(line: &str) -> Option<&str> {
    let name = line
        .trim_end_matches([',', ';', '\t', ' ', '\r', '\n'])
        .trim_matches('"');
    let name = name.strip_prefix('[')?.strip_suffix(']')?;
    name.chars()
        .all(|symbol| symbol.is_ascii_alphanumeric() || symbol == '_')
        .then_some(name)
}

/// The name and the bytes of the first section of data that has the compared columns, or else of the first.
pub(super) fn data<'t>(text: &'t str, request: &Request) -> Option<(&'t str, Range<usize>)> {
    let mut sections: Vec<(&str, Range<usize>)> = Vec::new();
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        match title(line) {
            Some(name) => sections.push((name, end..end)),
            None => sections
                .last_mut()
                .into_iter()
                .for_each(|(_, rows)| rows.end = end),
        }
    }
    sections.retain(|(name, _)| name.to_ascii_lowercase().ends_with("data"));
    let has_names = |(_, rows): &&(&str, Range<usize>)| {
        let header = text[rows.clone()].lines().next().unwrap_or_default();
        request.is_named_in(&Vec::from_iter(
            header.split([',', ';', '\t']).map(str::to_owned),
        ))
    };
    sections
        .iter()
        .find(has_names)
        .or(sections.first())
        .cloned()
}
