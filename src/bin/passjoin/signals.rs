//! Removes an unfinished output when the process is told to stop.

use std::io;

#[cfg(unix)]
pub fn clean_up_on_signals() -> io::Result<()> {
    use passjoin::files::write::abandon_output;
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Catching SIGXFSZ turns a limit on the size of files into a failed write.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let clean_up = move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            abandon_output(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    };
    std::thread::Builder::new().spawn(clean_up).map(drop)
}

#[cfg(not(unix))]
pub fn clean_up_on_signals() -> io::Result<()> {
    Ok(())
}
