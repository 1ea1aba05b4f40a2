//! The `passjoin` program: flags, the terminal, signals and exit codes.
//!
//! Each command has `passjoin::files` read its tables, `passjoin::job` work on them, and `files` write
//! the result.

mod allocator;
mod args;
mod commands;
mod fatal;
mod signals;
mod stats;
mod terminal;
mod threads;
mod watch;

use std::io::{self, Write};

use passjoin::table::Usage;

use args::{Cli, Command};

fn main() {
    fatal::watch_for_panics();
    let status = run();
    let _ = io::stdout().flush();
    // The usual way out has mimalloc give back its memory first, which interrupts every core many times.
    signal_hook::low_level::exit(status)
}

fn run() -> i32 {
    let outcome = match Cli::read().command {
        Command::Join(args) => commands::join(&args),
        Command::Cluster(args) => commands::cluster(&args),
        Command::Dedupe(args) => commands::dedupe(&args),
        Command::Bench(args) => commands::bench(&args),
        Command::Completions { shell } => commands::completions(shell),
        Command::Manual { folder } => commands::manual(&folder),
    };
    let Err(error) = outcome else { return 0 };
    let cause = error.downcast_ref::<io::Error>();
    if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return 0;
    }
    terminal::say(format_args!(
        "error: {}",
        passjoin::table::explained(&error)
    ));
    let is_usage = error.is::<Usage>()
        || matches!(
            error.downcast_ref(),
            Some(passjoin::Error::InvalidOptions(_))
        );
    if is_usage { 2 } else { 1 }
}
