//! Which input to blame for a failure that no error can report: a panic, or a lack of memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

/// The name of the input that is being read.
static INPUT: Mutex<Option<String>> = Mutex::new(None);
/// The calls of [`in_a_decoder`] that are under way.
static DECODERS: AtomicUsize = AtomicUsize::new(0);

pub(super) fn while_reading<T>(name: &str, read: impl FnOnce() -> T) -> T {
    let name = name.to_owned();
    *INPUT.lock() = Some(name);
    let result = read();
    *INPUT.lock() = None;
    result
}

/// The libraries for binary formats panic on some damaged files.
pub(super) fn in_a_decoder<T>(read: impl FnOnce() -> T) -> T {
    DECODERS.fetch_add(1, Relaxed);
    let result = read();
    DECODERS.fetch_sub(1, Relaxed);
    result
}

/// Whether one of those libraries is running.
pub fn is_decoding() -> bool {
    DECODERS.load(Relaxed) > 0
}

/// Calls `report` with the name of the input that is being read, if any is. It takes no memory.
pub fn with_input(report: impl FnOnce(Option<&str>)) {
    let input = INPUT.try_lock();
    report(input.as_ref().and_then(|input| input.as_deref()));
}
