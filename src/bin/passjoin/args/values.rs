//! Parsers for the values of flags.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use passjoin::internals::Named;
use passjoin::table::{Extraction, Usage};

/// One of a few words, each with its meaning. Other words for the same follow the first after spaces.
pub fn choice<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let possible = |&(words, _): &(&'static str, T)| {
        let mut words = words.split(' ');
        PossibleValue::new(words.next().unwrap_or_default()).aliases(words)
    };
    PossibleValuesParser::new(choices.iter().map(possible)).try_map(|given| {
        let chosen = choices
            .iter()
            .find(|(words, _)| words.split(' ').any(|word| word == given));
        chosen
            .map(|&(_, meaning)| meaning)
            .ok_or("not one of the choices")
    })
}

/// One of the library's own names for an option's choices.
pub fn named<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    choice(T::NAMES)
}

pub fn extraction(text: &str) -> Result<Extraction, Usage> {
    let form = || Usage("give the new column's name and then =, as in cb=sequence[1:16]".into());
    let (name, recipe) = text
        .split_once('=')
        .filter(|(name, _)| !name.contains(['~', '[']))
        .ok_or_else(form)?;
    Extraction::new(name, recipe)
}

pub fn thread_count(text: &str) -> Result<usize, &'static str> {
    let threads = text
        .parse()
        .ok()
        .filter(|threads| (1..=4096).contains(threads));
    threads.ok_or("give a whole number from 1 to 4096")
}

pub fn distance(text: &str) -> Result<u32, String> {
    text.parse()
        .map_err(|_| format!("give a whole number of edits from 0 to {}", u32::MAX))
}

/// A distance, or no limit.
pub fn limit(text: &str) -> Result<u32, String> {
    if text == "any" {
        Ok(u32::MAX)
    } else {
        distance(text).map_err(|remedy| remedy + ", or any")
    }
}

pub fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&number| number > 0)
        .ok_or("give a whole number of at least 1")
}

pub fn byte_size(text: &str) -> Result<usize, &'static str> {
    const HELP: &str = "give a size such as 500M or 4G";
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let prefix = unit
        .strip_suffix("IB")
        .or(unit.strip_suffix('B'))
        .unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&known| known == prefix)
        .ok_or(HELP)?;
    let number: f64 = number
        .trim()
        .parse()
        .ok()
        .filter(|&number| number > 0.0)
        .ok_or(HELP)?;
    Ok((number * 1024f64.powi(power as i32)) as usize)
}

/// The part from 0, and the number of parts.
pub fn shard(text: &str) -> Result<(u32, u32), &'static str> {
    let parsed = text
        .split_once('/')
        .and_then(|(part, parts)| Some((part.parse().ok()?, parts.parse().ok()?)));
    match parsed {
        Some((part @ 1.., parts)) if part <= parts => Ok((part - 1, parts)),
        _ => Err("give a part from 1 and the number of parts, such as 3/8"),
    }
}

pub fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"\\t" | b"tab" => Ok(b'\t'),
        &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte),
        _ => Err("give one ASCII character other than a quote or a line break, or `tab`"),
    }
}

pub fn encoding(text: &str) -> Result<&'static encoding_rs::Encoding, &'static str> {
    let label = text.to_ascii_lowercase();
    // Python's and Windows' names for encodings that the web calls something else.
    let label = match label.replace('_', "-").as_str() {
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        "mac-roman" | "macroman" => "macintosh",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp874" => "windows-874",
        _ => &label,
    };
    encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).ok_or(
        "give an encoding such as utf-8, utf-16le, windows-1252, macintosh, shift_jis or gbk",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        for (text, bytes) in [
            ("7", 7),
            ("2k", 2048),
            ("1.5M", 3 << 19),
            ("1GiB", 1 << 30),
            ("3 MB", 3 << 20),
        ] {
            assert_eq!(byte_size(text), Ok(bytes));
        }
        for text in ["", "G", "0", "-1M", "1X", "nan"] {
            assert!(byte_size(text).is_err(), "{text}");
        }
    }
}
