//! Where bytes go. A file is written beside its path and renamed, so it appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use parking_lot::Mutex;
use tempfile::TempPath;

use crate::files::parts;
use crate::table::Usage;

/// The files being written. Dropping one removes it, which a signal must also be able to do.
static UNFINISHED: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

pub(super) struct Destination {
    /// `None` for standard output.
    path: Option<PathBuf>,
    replacing: Option<Replacing>,
}

/// For a process that is about to end without unwinding. It waits for no lock, as this thread may hold it.
pub fn remove_unfinished() {
    if let Some(mut unfinished) = UNFINISHED.try_lock() {
        unfinished.clear();
    }
}

/// Removes the unfinished files, and lets no other be started or named while `end` ends the process.
pub fn abandon_output(end: impl FnOnce()) {
    let mut unfinished = UNFINISHED.lock();
    unfinished.clear();
    end();
}

/// An unfinished file, and the path that it will take.
struct Replacing {
    temporary: PathBuf,
    target: PathBuf,
}

impl Replacing {
    fn take(&self, unfinished: &mut Vec<TempPath>) -> Option<TempPath> {
        let at = unfinished
            .iter()
            .position(|file| **file == *self.temporary)?;
        Some(unfinished.swap_remove(at))
    }
}

impl Drop for Replacing {
    fn drop(&mut self) {
        self.take(&mut UNFINISHED.lock());
    }
}

impl Destination {
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<(Self, File)> {
        for input in inputs {
            refuse_to_change(input, path)?;
        }
        let (file, replacing) = path
            .map_or_else(|| Ok((stdout()?, None)), open)
            .with_context(|| failure(path))?;
        Ok((
            Destination {
                path: path.map(Path::to_owned),
                replacing,
            },
            file,
        ))
    }

    pub fn is_stdout(&self) -> bool {
        self.path.as_ref().is_none_or(|path| path == "/dev/stdout")
    }

    pub fn failure(&self) -> String {
        failure(self.path.as_deref())
    }

    pub fn commit(self) -> Result<()> {
        let failure = self.failure();
        let Some(replacing) = &self.replacing else {
            return Ok(());
        };
        let mut unfinished = UNFINISHED.lock();
        let renamed = replacing
            .take(&mut unfinished)
            .map_or(Ok(()), |file| file.persist(&replacing.target));
        renamed.map_err(|refused| refused.error).context(failure)
    }
}

/// Refuses an `output` that is `input`, or that is or would become one of its parts.
fn refuse_to_change(input: &Path, output: Option<&Path>) -> Result<()> {
    let name = output.map_or("standard output".into(), |path| path.display().to_string());
    let output = output.unwrap_or(Path::new("/dev/stdout"));
    if is_same_file(output, input) {
        bail!(Usage(format!(
            "{name} is also an input, and would be overwritten; write to another path"
        )));
    }
    let Ok(listing) = parts::list(input) else {
        return Ok(());
    };
    let folders: Vec<PathBuf> = listing
        .folders
        .iter()
        .filter_map(|folder| folder.canonicalize().ok())
        .collect();
    let would_be_read = |path: &Path| {
        let folder = std::path::absolute(path)
            .ok()
            .and_then(|path| path.parent()?.canonicalize().ok());
        folder.is_some_and(|folder| folders.contains(&folder))
            && !path.file_name().is_some_and(parts::is_hidden)
    };
    if would_be_read(output)
        || follow_links(output).is_some_and(|target| would_be_read(&target))
        || listing.files.iter().any(|part| is_same_file(output, part))
    {
        bail!(Usage(format!(
            "{name} is within the input folder {}, and would be one of its parts; write to a path outside it",
            input.display()
        )));
    }
    Ok(())
}

fn failure(path: Option<&Path>) -> String {
    format!(
        "cannot write to {}",
        path.map_or("standard output".into(), |path| path.display().to_string())
    )
}

fn open(path: &Path) -> io::Result<(File, Option<Replacing>)> {
    let existing = path.metadata().ok();
    let target = follow_links(path).filter(|_| existing.as_ref().is_none_or(fs::Metadata::is_file));
    let Some(target) = target else {
        return Ok((OpenOptions::new().append(true).open(path)?, None));
    };
    if existing.is_some() {
        // Renaming would get round a file's write protection.
        OpenOptions::new().append(true).open(&target)?;
    }
    let mut unfinished = UNFINISHED.lock();
    let folder = target.parent().unwrap_or(Path::new("."));
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".passjoin-")
        .make_in(folder, create)?
        .into_parts();
    existing.map_or(Ok(()), |existing| {
        file.set_permissions(existing.permissions())
    })?;
    let replacing = Replacing {
        temporary: temporary.to_path_buf(),
        target,
    };
    unfinished.push(temporary);
    Ok((file, Some(replacing)))
}

/// The path that a chain of links ends at, or `None` if it names an open descriptor.
fn follow_links(path: &Path) -> Option<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return None;
        }
        match path.read_link() {
            Ok(next) => path = path.parent()?.join(next),
            Err(_) => return Some(path),
        }
    }
    None
}

/// Standard output without its line buffer.
#[cfg(unix)]
fn stdout() -> io::Result<File> {
    std::os::fd::AsFd::as_fd(&io::stdout())
        .try_clone_to_owned()
        .map(File::from)
}

#[cfg(windows)]
fn stdout() -> io::Result<File> {
    std::os::windows::io::AsHandle::as_handle(&io::stdout())
        .try_clone_to_owned()
        .map(File::from)
}

#[cfg(unix)]
fn is_same_file(output: &Path, input: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| {
        path.metadata()
            .ok()
            .filter(fs::Metadata::is_file)
            .map(|file| (file.dev(), file.ino()))
    };
    let input = if input == "-" {
        Path::new("/dev/stdin")
    } else {
        input
    };
    identity(output).is_some_and(|output| Some(output) == identity(input))
}

#[cfg(not(unix))]
fn is_same_file(output: &Path, input: &Path) -> bool {
    output
        .canonicalize()
        .is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output))
}
