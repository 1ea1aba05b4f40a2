//! One JSON object's members, with each value as it was written.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

pub(super) struct Members<'a>(pub Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

pub(super) fn unquote(string: &str) -> Result<Cow<'_, str>, String> {
    match string.contains('\\') {
        true => serde_json::from_str::<String>(string)
            .map(Cow::Owned)
            .map_err(|cause| broken(&cause)),
        false => Ok(string[1..string.len() - 1].into()),
    }
}

pub(super) fn broken(cause: &serde_json::Error) -> String {
    let text = cause.to_string();
    format!(
        "this is not one whole JSON object ({}); repair it, and put each object on a line of its own or all in one array",
        text.split(" at line ").next().unwrap_or(&text)
    )
}

/// The bytes of `json` that are outside its strings, each with its place.
fn outside_strings(json: &str) -> impl Iterator<Item = (usize, u8)> {
    let (bytes, mut at) = (json.as_bytes(), 0);
    std::iter::from_fn(move || {
        while *bytes.get(at)? == b'"' {
            at += 1;
            loop {
                at += memchr::memchr2(b'"', b'\\', bytes.get(at..)?)? + 1;
                if bytes[at - 1] == b'"' {
                    break;
                }
                at += 1;
            }
        }
        at += 1;
        Some((at - 1, bytes[at - 1]))
    })
}

/// The length of the object that `json` starts with, if it closes.
pub(super) fn extent(json: &str) -> Option<usize> {
    let mut depth = 0;
    let closes = |&(_, byte): &(usize, u8)| {
        depth += i64::from(byte == b'{') - i64::from(byte == b'}');
        depth == 0
    };
    outside_strings(json).find(closes).map(|(at, _)| at + 1)
}

/// Python writes `NaN` for a missing number, which becomes a null, and `Infinity`, which becomes text.
pub(super) fn without_python_numbers(json: &str) -> String {
    const WORDS: [(&str, &str); 3] = [
        ("NaN", "null"),
        ("-Infinity", "\"-Infinity\""),
        ("Infinity", "\"Infinity\""),
    ];
    let (mut mended, mut copied) = (String::new(), 0);
    for (at, _) in outside_strings(json) {
        let word = WORDS
            .iter()
            .find(|(word, _)| at >= copied && json.as_bytes()[at..].starts_with(word.as_bytes()));
        if let Some((word, valid)) = word {
            mended.extend([&json[copied..at], valid]);
            copied = at + word.len();
        }
    }
    mended + &json[copied..]
}
