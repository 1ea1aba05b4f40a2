//! Whether a table's first row looks like a header, or like the rows below it.

use crate::read::Request;
use crate::read::request::loosely;

/// Names of columns that are hardly ever values.
const COMMON_NAMES: &str = "id name names value values key index label text title word words string term query \
    first last firstname lastname surname email address street city state country zip postcode phone company \
    product description date count weight size type code sku barcode barcodes umi sequence seq read sample gene \
    author authors customer url";
const MISSING: [&str; 7] = ["", "NA", "N/A", "NaN", "NULL", "null", "None"];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::read) enum Look {
    Header,
    Data,
    Doubtful,
}

/// `rows` start with the one in question.
pub(in crate::read) fn look(rows: &[Vec<String>], request: &Request) -> Look {
    let Some((first, below)) = rows.split_first() else {
        return Look::Doubtful;
    };
    if request.names_any(first) {
        return Look::Header;
    }
    let votes = first.iter().enumerate().filter_map(|(at, cell)| {
        let values = below
            .iter()
            .filter_map(|row| Some(row.get(at)?.trim()))
            .filter(|value| !MISSING.contains(value));
        vote(cell.trim(), &values.collect::<Vec<_>>(), below.is_empty())
    });
    let votes: Vec<Look> = votes.collect();
    match (votes.contains(&Look::Header), votes.contains(&Look::Data)) {
        (true, false) => Look::Header,
        (false, true) if !may_name_columns(first) && !votes.contains(&Look::Doubtful) => Look::Data,
        _ => Look::Doubtful,
    }
}

/// Numbers that count up are the names that pandas gives, and an empty corner is a matrix's.
fn may_name_columns(row: &[String]) -> bool {
    let numbers: Vec<u32> = row
        .iter()
        .filter_map(|cell| cell.trim().parse().ok())
        .collect();
    let counts_up = numbers.first().is_some_and(|&first| first <= 1)
        && numbers.windows(2).all(|two| two[0] + 1 == two[1]);
    row[0].trim().is_empty()
        || counts_up && (numbers.len() > 2 || numbers.len() == row.len() && numbers[0] == 0)
}

fn vote(cell: &str, values: &[&str], is_alone: bool) -> Option<Look> {
    let mostly = |test: &dyn Fn(&str) -> bool| {
        !values.is_empty()
            && 5 * values.iter().filter(|value| test(value)).count() >= 4 * values.len()
    };
    let is_year = |text: &str| {
        text.parse()
            .is_ok_and(|year: u32| (1900..2100).contains(&year))
    };
    let name = loosely(cell);
    let is_common = COMMON_NAMES.split(' ').any(|common| common == name)
        || name.ends_with(" name")
        || name.ends_with(" id");
    let (own, layout) = (shape(cell), layout_of(cell));
    match () {
        _ if MISSING.contains(&cell) => None,
        _ if is_common => Some(Look::Header),
        _ if is_year(cell) && !mostly(&is_year) => Some(Look::Doubtful),
        _ if own.is_some() && mostly(&|value| shape(value) == own) => Some(Look::Data),
        _ if layout.matches('9').count() >= 3 && mostly(&|value| layout_of(value) == layout) => {
            Some(Look::Data)
        }
        _ if is_alone && matches!(own, Some(Shape::Bases | Shape::Email | Shape::Link)) => {
            Some(Look::Data)
        }
        // A word over numbers or barcodes. Over other text with digits, it may be a value that has none.
        _ if own.is_none()
            && mostly(&|value| shape(value).is_some_and(|shape| shape.is_wordless())) =>
        {
            Some(Look::Header)
        }
        _ => None,
    }
}

#[derive(PartialEq)]
enum Shape {
    Number,
    Bases,
    Email,
    Link,
    /// Text with digits, each run of which is written as one 9: `cell_9`, `9-9-9`.
    Numbered(String),
}

impl Shape {
    fn is_wordless(&self) -> bool {
        !matches!(self, Shape::Numbered(pattern) if pattern.chars().filter(|symbol| symbol.is_alphabetic()).count() > 2)
    }
}

fn shape(text: &str) -> Option<Shape> {
    let has_digit = text.contains(|symbol: char| symbol.is_ascii_digit());
    let bases = text.trim_end_matches(|symbol: char| symbol.is_ascii_digit() || symbol == '-');
    let is_bases =
        |letters: &[u8]| bases.len() >= 4 && bases.bytes().all(|byte| letters.contains(&byte));
    Some(match () {
        _ if has_digit && text.replace(',', ".").parse::<f64>().is_ok() => Shape::Number,
        _ if is_bases(b"ACGTUN") || is_bases(b"acgtun") && bases.len() >= 8 => Shape::Bases,
        _ if text.starts_with("http://") || text.starts_with("https://") => Shape::Link,
        _ if !text.contains(' ')
            && text
                .split_once('@')
                .is_some_and(|(_, host)| host.contains('.')) =>
        {
            Shape::Email
        }
        _ if has_digit => {
            let mut pattern: Vec<char> = text
                .chars()
                .map(|symbol| if symbol.is_ascii_digit() { '9' } else { symbol })
                .collect();
            pattern.dedup_by(|next, last| *last == '9' && *next == '9');
            Shape::Numbered(pattern.into_iter().collect())
        }
        _ => return None,
    })
}

/// Where the digits and letters are, as in `AA99 9AA`.
fn layout_of(text: &str) -> String {
    let class = |symbol: char| match symbol {
        '0'..='9' => '9',
        _ if symbol.is_alphabetic() => 'A',
        other => other,
    };
    text.chars().map(class).collect()
}
