//! The file of a report, which like any output appears whole or not at all.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::destination::Destination;
use crate::job::Report;
use crate::table::{Usage, Wording};

pub struct Page {
    destination: Destination,
    file: File,
}

impl Page {
    /// It refuses to be any of `inputs`, or the result's own `output`.
    pub fn create(path: &Path, inputs: &[&Path], output: Option<&Path>) -> Result<Self> {
        Report::check_path(path, Wording::Flags)?;
        let whole = |path: &Path| {
            Some(
                std::path::absolute(path)
                    .ok()?
                    .parent()?
                    .canonicalize()
                    .ok()?
                    .join(path.file_name()?),
            )
        };
        if output.is_some_and(|output| whole(output).is_some() && whole(output) == whole(path)) {
            bail!(Usage(
                "--report and -o name the same file; give each its own".into()
            ));
        }
        let (destination, file) = Destination::create(Some(path), inputs)?;
        Ok(Page { destination, file })
    }

    pub fn commit(mut self, html: &str) -> Result<()> {
        self.file
            .write_all(html.as_bytes())
            .with_context(|| self.destination.failure())?;
        // Windows cannot rename a file that is open.
        drop(self.file);
        self.destination.commit()
    }
}
