//! `passjoin completions`.

use std::io::Write;

use anyhow::{Context, Result};
use clap::CommandFactory;

use crate::args::Cli;

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    // The generator panics if its own write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "passjoin", &mut script);
    std::io::stdout()
        .write_all(&script)
        .context("cannot write to standard output")
}
