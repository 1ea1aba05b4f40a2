//! Removes an unfinished output when the process is told to stop.

use std::io;

use passjoin::files::write::abandon_output;
use signal_hook::consts::SIGINT;

#[cfg(unix)]
pub fn clean_up_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGTERM, SIGXFSZ};

    // Catching SIGXFSZ turns a limit on the size of files into a failed write.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let clean_up = move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            abandon_output(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    };
    std::thread::Builder::new().spawn(clean_up).map(drop)
}

/// Windows has no way to wait for a signal, so a thread looks for Ctrl-C's mark now and then.
#[cfg(not(unix))]
pub fn clean_up_on_signals() -> io::Result<()> {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    const INTERRUPTED: i32 = 130;
    let is_interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(SIGINT, is_interrupted.clone())?;
    let clean_up = move || {
        while !is_interrupted.load(Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        abandon_output(|| signal_hook::low_level::exit(INTERRUPTED));
    };
    std::thread::Builder::new().spawn(clean_up).map(drop)
}
