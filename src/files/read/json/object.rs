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
        "this is not one whole JSON object ({}); repair it",
        text.split(" at line ").next().unwrap_or(&text)
    )
}

/// The bytes of `json` that are outside its strings, each with its place.
fn outside_strings(json: &str) -> impl Iterator<Item = (usize, u8)> {
    let bytes = json.as_bytes();
    let mut at = 0;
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

/// Whether `json` starts with whole objects, of which one takes several lines or shares its line.
pub(in crate::files::read) fn is_spread(json: &str) -> bool {
    const SAMPLE_OBJECTS: usize = 1000;
    let mut rest = json.trim_start();
    for _ in 0..SAMPLE_OBJECTS {
        let Some(len) = rest.starts_with('{').then(|| extent(rest)).flatten() else {
            break;
        };
        let (object, after) = rest.split_at(len);
        if object.contains('\n') || after.trim_start_matches([' ', '\t']).starts_with('{') {
            // A broken line may also seem to run on into the next.
            return serde_json::from_str::<Members>(&without_python_numbers(object)).is_ok();
        }
        rest = after.trim_start();
    }
    false
}

/// Python writes `NaN` for a missing number, which becomes a null, and `Infinity`, which becomes text.
pub(super) fn without_python_numbers(json: &str) -> String {
    const WORDS: [(&str, &str); 3] = [
        ("NaN", "null"),
        ("-Infinity", "\"-Infinity\""),
        ("Infinity", "\"Infinity\""),
    ];
    let mut mended = String::new();
    let mut copied = 0;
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
