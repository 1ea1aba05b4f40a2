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

use std::io;
use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command, Usage};

fn main() -> ExitCode {
    fatal::watch_for_panics();
    let outcome = match Cli::parse().command {
        Command::Join(args) => commands::join::run(&args),
        Command::Cluster(args) => commands::cluster::run(&args),
        Command::Dedupe(args) => commands::dedupe::run(&args),
        Command::Bench(args) => commands::bench::run(&args),
        Command::Completions { shell } => commands::completions(shell),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    report::say(format_args!("error: {error:#}"));
    let is_usage = error.is::<Usage>() || matches!(error.downcast_ref(), Some(passjoin::Error::InvalidOptions(_)));
    ExitCode::from(if is_usage { 2 } else { 1 })
}
