//! What the program says on standard error.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::Write;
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

pub fn note(message: &str) {
    // Each piece of a streamed join would say the same.
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if !is_quiet() && SAID.lock().insert(message.to_owned()) {
        say(format_args!("note: {message}"));
    }
}

pub fn tell(notes: &[Note]) {
    for Note { gravity, text } in notes {
        match gravity {
            Gravity::Doubt => note(text),
            Gravity::Warning if is_quiet() => {}
            Gravity::Warning | Gravity::Loss => say(format_args!("warning: {text}")),
        }
    }
}
