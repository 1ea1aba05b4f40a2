//! What the user says of how an input is written.

use std::path::Path;

use encoding_rs::Encoding;

use crate::files::format::{Format, Quoting};
use crate::files::parts;

/// Whatever is `None` is detected.
#[derive(Clone, Default)]
pub struct ReadOptions {
    pub format: Option<Format>,
    pub delimiter: Option<u8>,
    pub quoting: Option<Quoting>,
    pub encoding: Option<&'static Encoding>,
    pub header: Option<bool>,
    pub sheet: Option<String>,
}

impl ReadOptions {
    /// The options of a command's only input.
    pub fn of_only(path: &Path, given: &ReadOptions) -> ReadOptions {
        // The rule for two inputs gives the same format for one that is joined with itself.
        let [own, _] = ReadOptions::of_two([path, path], given, &ReadOptions::default());
        own
    }

    /// The options of each of `paths`, from those for `both` and those for the `right` one alone.
    ///
    /// A format for both is meant for the inputs whose names say nothing, if there are any, and else for all.
    pub fn of_two(paths: [&Path; 2], both: &ReadOptions, right: &ReadOptions) -> [ReadOptions; 2] {
        let by_name = |path: &Path| match parts::list(path) {
            Ok(listing) => Format::of_path(listing.files.first()?),
            Err(_) => Format::of_path(path),
        };
        let named = paths.map(by_name);
        let sharing = if right.format.is_some() {
            &named[..1]
        } else {
            &named[..]
        };
        let are_all_named = sharing.iter().all(Option::is_some);
        let has_table = sharing
            .iter()
            .any(|named| matches!(named, Some(Format::Csv | Format::Tsv)));
        // A delimiter says that an input is a table.
        let delimited = both.delimiter.map(|_| Format::Csv);
        let format = |named: Option<Format>| match named {
            None => both.format.or(delimited),
            Some(_) if !are_all_named => None,
            Some(Format::Lines) if !has_table => both.format.or(delimited),
            Some(_) => both.format,
        };
        let is_delimited =
            right.delimiter.is_some() && matches!(named[1], None | Some(Format::Lines));
        let of_right = ReadOptions {
            format: right
                .format
                .or(format(named[1]))
                .or(is_delimited.then_some(Format::Csv)),
            delimiter: right.delimiter.or(both.delimiter),
            quoting: right.quoting.or(both.quoting),
            encoding: right.encoding.or(both.encoding),
            header: right.header.or(both.header),
            sheet: right.sheet.clone().or(both.sheet.clone()),
        };
        [
            ReadOptions {
                format: format(named[0]),
                ..both.clone()
            },
            of_right,
        ]
    }

    /// Whether the user said that the first row is data.
    pub(super) fn lacks_header(&self) -> bool {
        self.header == Some(false)
    }
}
