//! What the process needs before a command opens any file.

use std::path::Path;

use anyhow::{Context, Result};

use crate::args::{OutputArgs, RunningArgs};
use crate::{signals, terminal, threads};

pub(super) fn start(running: &RunningArgs, output: &OutputArgs, inputs: &[&Path]) -> Result<()> {
    terminal::set_quiet(running.quiet);
    if output.has_file() {
        signals::clean_up_on_signals().context("cannot watch for signals")?;
    }
    threads::start(running.threads, inputs)
}
