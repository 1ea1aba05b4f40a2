//! Objects on lines of their own, or in one array.

use foldhash::HashMap;

use super::object::{Members, broken, extent, unquote, without_python_numbers};
use crate::read::text::{Grammar, Parsed, Remark, after_first_line, lines, whole_lines};
use crate::read::{MAX_ROW_BYTES, Request, row_too_long};
use crate::report::quoted;
use crate::table::CellBuffer;

pub(super) struct Objects<'a> {
    /// Whether they are in an array, whose opening bracket has been read.
    pub in_array: bool,
    pub request: Request<'a>,
}

impl Grammar for Objects<'_> {
    fn first_record(&self, text: &str) -> Option<usize> {
        if !self.in_array {
            return after_first_line(text);
        }
        let is_next = |rest: &str| rest.trim_start().starts_with('{');
        memchr::memmem::find_iter(text.as_bytes(), b"},")
            .map(|at| at + 2)
            .find(|&at| is_next(&text[at..]))
    }

    fn is_sure(&self) -> bool {
        !self.in_array
    }

    fn parse(&self, text: &str, is_last: bool) -> Parsed {
        let mut keys = Keys {
            request: &self.request,
            places: HashMap::default(),
            keys: Vec::new(),
            parsed: Parsed::default(),
        };
        let outcome = if self.in_array {
            keys.add_elements(text, is_last)
        } else {
            keys.add_lines(text, is_last)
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
        let (whole, mut count) = (whole_lines(text, is_last), 0);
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

    fn add_elements(&mut self, text: &str, is_last: bool) -> Result<(), Remark> {
        loop {
            let (row, rest) = (self.parsed.rows, text[self.parsed.used..].trim_start());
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
            let (name, value) = (unquote(name.get())?, value.get());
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
