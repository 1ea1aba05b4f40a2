//! One file for each command.

pub mod bench;
pub mod cluster;
pub mod dedupe;
mod groups;
pub mod join;
mod measures;

use std::io::Write;

use anyhow::{Context, Result};
use clap::CommandFactory;

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    // The generator panics if its own write fails.
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut crate::args::Cli::command(),
        "passjoin",
        &mut script,
    );
    std::io::stdout()
        .write_all(&script)
        .context("cannot write to standard output")
}
