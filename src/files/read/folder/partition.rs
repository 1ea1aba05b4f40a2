//! The columns that the names of `key=value` folders give.

use std::path::Path;

const HIVE_NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The keys and values of the folders that `part` is in. Its path starts within the table's folder.
pub(super) fn of(part: &Path) -> Vec<(String, Option<String>)> {
    let split = |folder: &std::ffi::OsStr| {
        let (key, value) = folder.to_str()?.split_once('=')?;
        Some((
            unescaped(key),
            (value != HIVE_NULL).then(|| unescaped(value)),
        ))
    };
    part.parent()
        .into_iter()
        .flatten()
        .filter_map(split)
        .collect()
}

/// Undoes the `%2F` by which a folder's name holds any text.
fn unescaped(text: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    while let [first, later @ ..] = rest {
        let digits = later
            .get(..2)
            .filter(|digits| *first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let byte =
            digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        bytes.push(byte.unwrap_or(*first));
        rest = &later[if byte.is_some() { 2 } else { 0 }..];
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
