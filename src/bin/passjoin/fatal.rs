//! Ends the process where no error can be returned: out of memory, or in a panic.

use std::fmt::Display;
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

/// The input that is being read, as it starts a message.
static SUBJECT: Mutex<String> = Mutex::new(String::new());
/// The calls of [`blaming_the_file`] that are under way.
static SUSPECT_CALLS: AtomicUsize = AtomicUsize::new(0);

pub fn set_subject(name: Option<&str>) {
    let subject = name.map_or(String::new(), |name| format!("{name}: "));
    *SUBJECT.lock() = subject;
}

/// The libraries for binary formats panic on some damaged files.
pub fn blaming_the_file<T>(read: impl FnOnce() -> T) -> T {
    SUSPECT_CALLS.fetch_add(1, Relaxed);
    let result = read();
    SUSPECT_CALLS.fetch_sub(1, Relaxed);
    result
}

pub fn watch_for_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if SUSPECT_CALLS.load(Relaxed) > 0 {
            fail("it is damaged, or uses a feature that is not read; save it again, or as CSV");
        }
        usual(panic);
        crate::write::remove_unfinished();
    }));
}

/// Rust would abort, with a core dump and a file left behind.
#[cold]
pub fn out_of_memory(bytes: usize) -> ! {
    fail(format_args!(
        "out of memory (no room for {bytes} more bytes); allow more, lower --sort-memory or -t, or split the input"
    ))
}

/// Takes no memory. Other threads that fail wait here for the end.
pub fn fail(message: impl Display) -> ! {
    static REPORTED: Once = Once::new();
    REPORTED.call_once(|| {
        let subject = SUBJECT.try_lock();
        crate::report::say(format_args!(
            "error: {}{message}",
            subject.as_ref().map_or("", |subject| subject.as_str())
        ));
        crate::write::remove_unfinished();
    });
    signal_hook::low_level::exit(1)
}
