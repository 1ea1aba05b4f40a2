//! Watches a running join: draws the progress bar, and ends the process if its reader has gone.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use crossbeam::channel::{RecvTimeoutError, bounded};
use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal;

const TICK: Duration = Duration::from_millis(50);
/// Shorter work is over before a bar could be read.
const BAR_AFTER: Duration = Duration::from_secs(1);
const BAR_STEPS: u64 = 100_000;

/// `progress` is NaN if it cannot be known. `streams` says whether rows are printed while the search still runs.
pub fn watched<T>(
    progress: impl Fn() -> f64 + Send,
    to_stdout: bool,
    streams: bool,
    work: impl FnOnce() -> T,
) -> T {
    let shares_terminal = to_stdout && std::io::stdout().is_terminal();
    let draws = terminal::is_watched() && !(shares_terminal && streams);
    let (done, ended) = bounded::<()>(0);
    std::thread::scope(|scope| {
        // The join does not need its watcher, so it also runs if the thread cannot start.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let start = Instant::now();
            let mut bar = None;
            // Preparing says nothing of how fast the search goes.
            let mut prepared = start;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let progress = progress();
                if progress == 0.0 {
                    prepared = Instant::now();
                }
                let gone = to_stdout && stdout_is_closed();
                if gone || shares_terminal && progress >= 1.0 {
                    // Dropping a bar clears it.
                    bar = None;
                } else if draws && start.elapsed() > BAR_AFTER {
                    draw(
                        bar.get_or_insert_with(new_bar),
                        progress,
                        prepared.elapsed(),
                    );
                }
                if gone {
                    passjoin::files::write::abandon_output(|| std::process::exit(0));
                }
            }
        });
        let result = work();
        drop(done);
        result
    })
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg:<18}");
    ProgressBar::new(BAR_STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

fn draw(bar: &ProgressBar, progress: f64, elapsed: Duration) {
    bar.set_position((progress * BAR_STEPS as f64) as u64);
    bar.set_message(
        match Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - progress) / progress) {
            _ if progress >= 1.0 => "writing".to_owned(),
            _ if progress.is_nan() => "streaming".to_owned(),
            Ok(left) => format!("{} left", indicatif::HumanDuration(left)),
            Err(_) => "preparing".to_owned(),
        },
    );
}

/// A sorted join writes nothing until its end, so a failed write would come too late.
#[cfg(unix)]
fn stdout_is_closed() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let stdout = std::io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().contains(PollFlags::ERR)
}

#[cfg(not(unix))]
fn stdout_is_closed() -> bool {
    false
}
