//! Ends the process where no error can be returned: out of memory, or in a panic.

use std::fmt::Display;
use std::sync::Once;

use passjoin::MAX_VALUE_BYTES;
use passjoin::files::blame;
use passjoin::files::write::remove_unfinished;

use crate::terminal;

pub fn watch_for_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if blame::is_decoding() {
            let cause = panic
                .payload_as_str()
                .unwrap_or("no reason given")
                .escape_debug();
            fail(format_args!(
                "it is damaged, or uses a feature that is not read (its decoder gave up: {cause}); save it again, or as CSV"
            ));
        }
        usual(panic);
        remove_unfinished();
    }));
}

/// Rust would abort, with a core dump and a file left behind.
#[cold]
pub fn out_of_memory(bytes: usize) -> ! {
    // A decoder unpacks a page whole, before its values can be measured.
    if bytes > MAX_VALUE_BYTES && blame::is_decoding() {
        fail(format_args!(
            "out of memory (no room for {bytes} more bytes); it may have a value past the limit of {} MiB, so shorten \
             or remove that, or allow more memory",
            MAX_VALUE_BYTES >> 20
        ));
    }
    fail(format_args!(
        "out of memory (no room for {bytes} more bytes); allow more, lower --sort-memory or -t, or split the input"
    ))
}

/// Takes no memory. Other threads that fail wait here for the end.
pub fn fail(message: impl Display) -> ! {
    static REPORTED: Once = Once::new();
    REPORTED.call_once(|| {
        blame::with_input(|input| match input {
            Some(name) => terminal::say(format_args!("error: {name}: {message}")),
            None => terminal::say(format_args!("error: {message}")),
        });
        remove_unfinished();
    });
    signal_hook::low_level::exit(1)
}
