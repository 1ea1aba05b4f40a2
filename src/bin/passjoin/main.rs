//! The `passjoin` program. Data goes `read` → the library → `write`, and `commands` connects them.

mod allocator;
mod args;
mod commands;
mod fatal;
mod read;
mod report;
mod table;
mod watch;
mod write;

use std::io::{self, Write};

use clap::Parser;

use args::{Cli, Command, Usage};

fn main() {
    fatal::watch_for_panics();
    let status = run();
    let _ = io::stdout().flush();
    // The usual way out has mimalloc give back its memory first, which interrupts every core many times.
    signal_hook::low_level::exit(status)
}

fn run() -> i32 {
    let outcome = match Cli::parse().command {
        Command::Join(args) => commands::join::run(&args),
        Command::Cluster(args) => commands::cluster::run(&args),
        Command::Dedupe(args) => commands::dedupe::run(&args),
        Command::Bench(args) => commands::bench::run(&args),
        Command::Completions { shell } => commands::completions(shell),
    };
    let Err(error) = outcome else { return 0 };
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    {
        return 0;
    }
    report::say(format_args!("error: {error:#}"));
    let is_usage = error.is::<Usage>()
        || matches!(
            error.downcast_ref(),
            Some(passjoin::Error::InvalidOptions(_))
        );
    if is_usage { 2 } else { 1 }
}
