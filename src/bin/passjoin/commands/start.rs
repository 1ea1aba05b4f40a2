//! What every command does before its work, and after it.

use std::path::Path;

use anyhow::{Context, Result};
use passjoin::files::write::Page;
use passjoin::job::Report;

use crate::args::{OutputArgs, RunningArgs};
use crate::{signals, terminal, threads};

pub(super) fn start(running: &RunningArgs, output: &OutputArgs, inputs: &[&Path]) -> Result<()> {
    terminal::set_quiet(running.quiet);
    if output.has_file() {
        signals::clean_up_on_signals().context("cannot watch for signals")?;
    }
    threads::start(running.threads, inputs)
}

/// The file for `--report`. It is opened early, so that a wrong path costs no run.
pub(super) fn open_page(output: &OutputArgs, inputs: &[&Path]) -> Result<Option<Page>> {
    let create = |path: &Path| Page::create(path, inputs, output.options().file());
    output.report.as_deref().map(create).transpose()
}

pub(super) fn write_page(page: Option<Page>, report: Option<Report>) -> Result<()> {
    page.zip(report).map_or(Ok(()), |(page, report)| {
        page.commit(&report.into_html(terminal::notes()))
    })
}
