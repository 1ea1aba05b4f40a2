//! The pieces that errors and notes are made of.

use std::fmt::Display;

/// Options that have no meaning together. The program exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// How a message names options and rows, which depends on where the user gave them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Wording {
    /// The command line's, in which rows count from 1.
    #[default]
    Flags,
    /// Python's, in which positions count from 0.
    Keywords,
}

impl Wording {
    /// `--min-score`, or `min_score`.
    pub fn option(self, flag: &str) -> String {
        match self {
            Wording::Flags if flag.len() == 1 => format!("-{flag}"),
            Wording::Flags => format!("--{flag}"),
            Wording::Keywords => flag.replace('-', "_"),
        }
    }

    /// `--match-empty`, or `match_empty=True`.
    pub fn switch(self, flag: &str) -> String {
        match self {
            Wording::Flags => self.option(flag),
            Wording::Keywords => self.option(flag) + "=True",
        }
    }

    /// `--method star`, or `method="star"`.
    pub fn setting(self, flag: &str, value: impl Display) -> String {
        let option = self.option(flag);
        let value = value.to_string();
        match self {
            Wording::Flags => format!("{option} {value}"),
            Wording::Keywords if value.parse::<f64>().is_ok() => format!("{option}={value}"),
            Wording::Keywords => format!("{option}={value:?}"),
        }
    }

    /// The same thing as each kind of user would write it.
    pub fn either<'a>(self, flags: &'a str, keywords: &'a str) -> &'a str {
        match self {
            Wording::Flags => flags,
            Wording::Keywords => keywords,
        }
    }

    /// The place of a row that has this many before it.
    pub fn row(self, rows_before: u64) -> String {
        match self {
            Wording::Flags => format!("row {}", rows_before + 1),
            Wording::Keywords => format!("position {rows_before}"),
        }
    }
}

/// An error and its causes on one line. A cause that its error already quotes is not repeated.
pub fn explained(error: &anyhow::Error) -> String {
    let mut text = error.to_string();
    let mut last = text.clone();
    for cause in error.chain().skip(1).map(|cause| cause.to_string()) {
        if !last.contains(&cause) {
            text += &format!(": {cause}");
        }
        last = cause;
    }
    text
}

/// A user's text, safe and short enough for a message.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::from("`");
    for symbol in text.chars().take(SHOWN) {
        if symbol.is_control() {
            shown.extend(symbol.escape_debug());
        } else {
            shown.push(symbol);
        }
    }
    if text.chars().nth(SHOWN).is_some() {
        shown.push('…');
    }
    shown + "`"
}

/// Names in quotes, between commas.
pub fn listed(names: &[String]) -> String {
    const SHOWN: usize = 100;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quoted(name)).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A number with commas between its thousands.
pub fn counted(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", counted(thousands), count % 1000),
    }
}

/// `1 row`, or `2,000 rows`.
pub fn plural(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", counted(count))
}
