//! What is made from the flags' own descriptions: completion scripts and manual pages.

use std::io::Write;
use std::path::Path;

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

pub fn manual(folder: &Path) -> Result<()> {
    clap_mangen::generate_to(Cli::command(), folder)
        .with_context(|| format!("cannot write to {}", folder.display()))
}
