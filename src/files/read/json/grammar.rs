//! Objects, one after another or in one array.

use foldhash::HashMap;

use super::object::{Members, broken, extent, unquote, without_python_numbers};
use crate::files::read::reading::row_too_long;
use crate::files::read::request::Request;
use crate::files::read::text::{Grammar, Parsed, Remark, after_first_line, lines, whole_lines};
use crate::table::{CellBuffer, MAX_ROW_BYTES, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Each object has a line of its own.
    Lines,
    /// Only white space is between them, and one may take several lines, as jq prints it.
    Spread,
    /// They are in an array, whose opening bracket has been read.
    Array,
}

pub(super) struct Objects<'a> {
    pub layout: Layout,
    pub request: Request<'a>,
}

impl Grammar for Objects<'_> {
    fn first_record(&self, text: &str) -> Option<usize> {
        let after = |mark: &'static [u8]| {
            let mut ends =
                memchr::memmem::find_iter(text.as_bytes(), mark).map(|at| at + mark.len());
            ends.find(|&end| text[end..].trim_start().starts_with('{'))
        };
        match self.layout {
            Layout::Lines => after_first_line(text),
            Layout::Spread => after(b"}"),
            Layout::Array => after(b"},"),
        }
    }

    fn is_sure(&self) -> bool {
        self.layout == Layout::Lines
    }

    fn parse(&self, text: &str, is_last: bool) -> Parsed {
        let mut keys = Keys {
            request: &self.request,
            places: HashMap::default(),
            keys: Vec::new(),
            parsed: Parsed::default(),
        };
        let outcome = match self.layout {
            Layout::Lines => keys.add_lines(text, is_last),
            Layout::Spread => keys.add_spread(text, is_last),
            Layout::Array => keys.add_elements(text, is_last),
        };
        let Keys {
            keys, mut parsed, ..
        } = keys;
        parsed.fault = outcome.err();
        (parsed.names, parsed.columns) = keys
            .into_iter()
            .map(|key| (key.name, key.cells.finish()))
            .unzip();
        parsed
    }
}

/// One key's values.
#[derive(Default)]
struct Key {
    name: String,
    is_kept: bool,
    cells: CellBuffer,
    /// The rows up to the last that had this key.
    seen: usize,
    has_nested: bool,
}

struct Keys<'a> {
    request: &'a Request<'a>,
    places: HashMap<String, usize>,
    keys: Vec<Key>,
    /// Its doubts are the names of the keys that hold lists or objects.
    parsed: Parsed,
}

impl Keys<'_> {
    fn add_lines(&mut self, text: &str, is_last: bool) -> Result<(), Remark> {
        let whole = whole_lines(text, is_last);
        let mut count = 0;
        for (_, line) in lines(whole) {
            if !line.trim().is_empty() {
                self.add(line, Some(count))
                    .map_err(|fault| Remark::on_line(count, fault))?;
            }
            count += 1;
        }
        self.parsed.used = whole.len();
        if text.len() - whole.len() > MAX_ROW_BYTES {
            Err(Remark::on_line(count, row_too_long()))
        } else {
            Ok(())
        }
    }

    fn add_spread(&mut self, text: &str, is_last: bool) -> Result<(), Remark> {
        loop {
            let row = self.parsed.rows;
            let rest = text[self.parsed.used..].trim_start();
            let fault = |text: &str| Remark::on_row(row, text);
            if rest.is_empty() {
                return Ok(());
            } else if !rest.starts_with('{') {
                return Err(fault("this is not a JSON object; repair it"));
            }
            let Some(len) = extent(rest) else {
                return match rest.len() {
                    _ if is_last => Err(fault(
                        "the JSON is truncated here; copy or write the file again",
                    )),
                    ..=MAX_ROW_BYTES => Ok(()),
                    _ => Err(fault(&row_too_long())),
                };
            };
            self.add(&rest[..len], None).map_err(|text| fault(&text))?;
            self.parsed.used = text.len() - rest.len() + len;
        }
    }

    fn add_elements(&mut self, text: &str, is_last: bool) -> Result<(), Remark> {
        loop {
            let row = self.parsed.rows;
            let rest = text[self.parsed.used..].trim_start();
            let fault = |text: &str| Remark::on_row(row, text);
            if !rest.is_empty() && !rest.starts_with('{') {
                return Err(fault("the JSON array must hold only objects; repair it"));
            }
            let (object, after) =
                extent(rest).map_or((rest, ""), |len| (&rest[..len], rest[len..].trim_start()));
            let is_closed = after
                .strip_prefix(']')
                .is_some_and(|end| end.trim().is_empty());
            if after.is_empty() && is_last {
                return Err(fault(
                    "the JSON array is truncated here; copy or write the file again",
                ));
            } else if after.is_empty() || is_closed && !is_last {
                return if text.len() - self.parsed.used > MAX_ROW_BYTES {
                    Err(fault(&row_too_long()))
                } else {
                    Ok(())
                };
            } else if !is_closed && !after.starts_with(',') {
                return Err(fault(
                    "a comma or the end of the JSON array must follow this object; repair it",
                ));
            }
            self.add(object, None).map_err(|text| fault(&text))?;
            self.parsed.used = text.len() - if is_closed { 0 } else { after.len() - 1 };
            if is_closed {
                return Ok(());
            }
        }
    }

    fn add(&mut self, object: &str, line: Option<usize>) -> Result<(), String> {
        let row = self.parsed.rows;
        let mended;
        let members = match serde_json::from_str::<Members>(object) {
            Ok(members) => members,
            Err(_) => {
                mended = without_python_numbers(object);
                serde_json::from_str(&mended).map_err(|cause| broken(&cause))?
            }
        };
        for (name, value) in members.0 {
            let name = unquote(name.get())?;
            let value = value.get();
            let place = self.places.get(&*name).copied().unwrap_or_else(|| {
                self.places.insert(name.to_string(), self.keys.len());
                self.keys.push(Key {
                    name: name.to_string(),
                    is_kept: self.request.may_keep(&name),
                    ..Key::default()
                });
                self.keys.len() - 1
            });
            let key = &mut self.keys[place];
            if std::mem::replace(&mut key.seen, row + 1) > row {
                return Err(format!(
                    "the key {} comes twice; rename or remove one",
                    quoted(&key.name)
                ));
            } else if !key.is_kept {
                continue;
            }
            key.cells.pad_with_nulls(row);
            match value.as_bytes()[0] {
                b'"' => key.cells.push(Some(&unquote(value)?)),
                b'n' => key.cells.push_literal(None),
                b'[' | b'{' => {
                    // A line break is never within a string, and would break a line of the output.
                    key.cells.push_literal(Some(
                        &value.split(['\n', '\r']).map(str::trim).collect::<String>(),
                    ));
                    if !std::mem::replace(&mut key.has_nested, true) {
                        self.parsed.doubts.push(Remark {
                            row: line.is_none().then_some(row),
                            line,
                            text: key.name.clone(),
                        });
                    }
                }
                _ => key.cells.push_literal(Some(value)),
            }
        }
        self.parsed.rows += 1;
        Ok(())
    }
}
