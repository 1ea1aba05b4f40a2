//! What the user is told of one input: the guesses that were made, and the rows that were mended.

use std::fmt::Display;
use std::sync::Arc;

use foldhash::HashSet;
use parking_lot::Mutex;

use crate::files::format::Notify;
use crate::table::plural;

/// Rows of one kind, and the number of data rows before the first.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: usize,
    pub first: usize,
}

impl Tally {
    pub fn add(&mut self, count: usize, rows_before: usize) {
        if self.count == 0 {
            self.first = rows_before;
        }
        self.count += count;
    }
}

/// The rows that were not taken as they stood, in a stretch of a table.
#[derive(Clone, Copy, Default)]
pub(super) struct Repairs {
    pub blank: Tally,
    /// Those of the blank rows that no data has followed yet. At the table's end, they shift no number.
    pub trailing: usize,
    pub short: Tally,
}

impl Repairs {
    pub fn skip_blank(&mut self, count: usize, rows_before: usize) {
        self.blank.add(count, rows_before);
        self.trailing += count;
    }

    /// Adds those of the next stretch, which has `rows` of data after `rows_before`.
    pub fn append(&mut self, later: Repairs, rows_before: usize, rows: usize) {
        self.blank
            .add(later.blank.count, rows_before + later.blank.first);
        self.short
            .add(later.short.count, rows_before + later.short.first);
        self.trailing = later.trailing + if rows == 0 { self.trailing } else { 0 };
    }
}

#[derive(Default)]
struct Shared {
    /// Other rows, and a folder's other parts, do not repeat these.
    said: HashSet<String>,
    /// Each file that has ended, with its blank rows or its short ones.
    blank: Vec<(String, Tally)>,
    short: Vec<(String, Tally)>,
}

#[derive(Clone)]
pub(super) struct Notes {
    /// The file's name.
    pub name: String,
    notify: Notify,
    shared: Arc<Mutex<Shared>>,
}

impl Notes {
    pub fn new(name: String, notify: Notify) -> Self {
        Notes {
            name,
            notify,
            shared: Arc::default(),
        }
    }

    /// Tells the user of a guess.
    pub fn say(&self, guess: impl Display) {
        self.say_at("", &guess.to_string());
    }

    pub fn say_at(&self, place: &str, guess: &str) {
        if self.shared.lock().said.insert(guess.to_owned()) {
            let colon = if place.is_empty() { "" } else { ": " };
            (self.notify)(&format!("{}: {place}{colon}{guess}", self.name));
        }
    }

    /// Keeps the repairs of a file that has ended, since those of a folder's parts are told together.
    pub fn keep(&self, repairs: Repairs) {
        let blank = Tally {
            count: repairs.blank.count - repairs.trailing,
            ..repairs.blank
        };
        let mut shared = self.shared.lock();
        shared.blank.push((self.name.clone(), blank));
        shared.short.push((self.name.clone(), repairs.short));
    }

    pub fn say_repairs(&self) {
        let shared = std::mem::take(&mut *self.shared.lock());
        if let Some((count, first)) = self.summed(&shared.blank) {
            let rows = plural(count, "blank row");
            self.say(format_args!(
                "skipped {rows}, the first above {first}; blank rows have no row number"
            ));
        }
        if let Some((count, first)) = self.summed(&shared.short) {
            let rows = plural(count, "short row");
            self.say(format_args!(
                "padded {rows} with empty cells, the first at {first}; check that the file was not cut short"
            ));
        }
    }

    /// How many rows all the files had, and where the first was.
    fn summed(&self, files: &[(String, Tally)]) -> Option<(u64, String)> {
        let affected = || files.iter().filter(|(_, tally)| tally.count > 0);
        let (name, tally) = affected().min_by_key(|(name, _)| name)?;
        let of_part = if *name == self.name {
            String::new()
        } else {
            format!(" of {name}")
        };
        let count = affected().map(|(_, tally)| tally.count as u64).sum();
        Some((count, format!("row {}{of_part}", tally.first + 1)))
    }
}
