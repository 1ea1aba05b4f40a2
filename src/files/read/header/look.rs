//! Whether a table's first row looks like a header, or like the rows below it.

use crate::files::read::request::Request;
use crate::table::names::loosely;

/// Names of columns that are hardly ever values.
const COMMON_NAMES: &str = "id name names value values key index label text title word words string term query \
    first last firstname lastname surname email address street city state country zip postcode phone company \
    product description date count weight size type code sku barcode barcodes umi sequence seq read sample gene \
    author authors customer url";
/// What people write where a value is missing, in lower case.
const MISSING: [&str; 20] = [
    "", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "nd", "n.d.", "nil", "none", "null",
    "\\n", "missing", "unknown", "tbd", "-", "?", ".",
];
/// A cell that is at least this like a value below it may be a value too.
const MIN_LIKENESS: f64 = 0.75;

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// What one cell of the first row says of that row.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    /// It is a common name for a column.
    Name,
    /// It is a word over numbers, which may also be a value that is not known.
    Word,
    /// It is spelt nearly like a value below it.
    Lookalike,
    /// It is a year, which may name a column.
    Year,
    /// It has the shape of the values below it.
    Value,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::files::read) enum Look {
    Header,
    Data,
    Doubtful,
}

/// `rows` start with the one in question.
pub(in crate::files::read) fn look(rows: &[Vec<String>], request: &Request) -> Look {
    let Some((first, below)) = rows.split_first() else {
        return Look::Doubtful;
    };
    if request.names_any(first) {
        return Look::Header;
    }
    let sign_of = |(at, cell): (usize, &String)| {
        let values = below.iter().filter_map(|row| Some(row.get(at)?.trim()));
        let values: Vec<&str> = values.filter(|value| !is_missing(value)).collect();
        sign(cell.trim(), &values, below.is_empty())
    };
    let signs: Vec<Sign> = first.iter().enumerate().filter_map(sign_of).collect();
    let has = |sign| signs.contains(&sign);
    match (has(Sign::Name) || has(Sign::Word), has(Sign::Value)) {
        (true, false) if has(Sign::Name) || !has(Sign::Lookalike) => Look::Header,
        (false, true) if !may_name_columns(first) && !has(Sign::Year) => Look::Data,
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

fn sign(cell: &str, values: &[&str], is_alone: bool) -> Option<Sign> {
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
    let own = shape(cell);
    let layout = layout_of(cell);
    let has_their_shape = own.is_some() && mostly(&|value| shape(value) == own);
    let has_their_layout =
        layout.matches('9').count() >= 3 && mostly(&|value| layout_of(value) == layout);
    let is_never_a_name =
        is_alone && matches!(own, Some(Shape::Bases | Shape::Email | Shape::Link));
    // Over other text with digits, a word may be a value that has none.
    let is_over_numbers =
        own.is_none() && mostly(&|value| shape(value).is_some_and(|shape| shape.is_wordless()));
    let is_like = |value: &&str| {
        cell.len().max(value.len()) < 100
            && strsim::normalized_levenshtein(cell, value) >= MIN_LIKENESS
    };
    if is_missing(cell) {
        None
    } else if is_common {
        Some(Sign::Name)
    } else if is_year(cell) && !mostly(&is_year) {
        Some(Sign::Year)
    } else if has_their_shape || has_their_layout || is_never_a_name {
        Some(Sign::Value)
    } else if values.iter().any(is_like) {
        Some(Sign::Lookalike)
    } else {
        is_over_numbers.then_some(Sign::Word)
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
