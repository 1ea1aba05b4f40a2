//! What the program says on standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;
use passjoin::job::{Gravity, Note};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Relaxed)
}

pub fn say(message: impl Display) {
    // With standard error gone, there is nobody left to tell.
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Every note and warning so far, also those that were not printed.
static NOTES: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Returns whether the note is new. Each piece of a streamed join would say the same.
fn remember(message: &str) -> bool {
    let mut notes = NOTES.lock();
    let is_new = !notes.iter().any(|known| known == message);
    notes.extend(is_new.then(|| message.to_owned()));
    is_new
}

pub fn notes() -> Vec<String> {
    NOTES.lock().clone()
}

pub fn note(message: &str) {
    if remember(message) && !is_quiet() {
        say(format_args!("note: {message}"));
    }
}

pub fn tell(notes: &[Note]) {
    for Note { gravity, text } in notes {
        if *gravity == Gravity::Doubt {
            note(text);
        } else if remember(text) && (*gravity == Gravity::Loss || !is_quiet()) {
            say(format_args!("warning: {text}"));
        }
    }
}

/// Whether a person reads what is said, and has not asked for quiet.
pub fn is_watched() -> bool {
    !is_quiet() && std::io::stderr().is_terminal()
}
