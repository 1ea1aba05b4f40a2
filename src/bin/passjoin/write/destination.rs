//! Where bytes go. A file is written beside its path and renamed, so it appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use parking_lot::Mutex;
use tempfile::TempPath;

use crate::args::Usage;

/// The file being written. Emptying this removes it, which a signal must also be able to do.
static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

pub(super) struct Destination {
    /// `None` for standard output.
    path: Option<PathBuf>,
    replacing: Option<Replacing>,
}

/// For a process that is about to end without unwinding.
pub fn remove_unfinished() {
    UNFINISHED
        .try_lock()
        .map(|mut unfinished| unfinished.take());
}

/// The path that the unfinished file will take.
struct Replacing(PathBuf);

impl Drop for Replacing {
    fn drop(&mut self) {
        UNFINISHED.lock().take();
    }
}

impl Destination {
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<(Self, File)> {
        if let Some(path) = path.filter(|path| inputs.iter().any(|input| is_same_file(path, input)))
        {
            bail!(Usage(format!(
                "{} is also an input, and would be overwritten; write to another path",
                path.display()
            )));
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
        let Some(Replacing(target)) = &self.replacing else {
            return Ok(());
        };
        let mut unfinished = UNFINISHED.lock();
        unfinished
            .take()
            .map_or(Ok(()), |file| file.persist(target))
            .map_err(|refused| refused.error)
            .context(failure)
    }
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
    clean_up_on_signals()?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".passjoin-")
        .make_in(folder, create)?
        .into_parts();
    existing.map_or(Ok(()), |existing| {
        file.set_permissions(existing.permissions())
    })?;
    *unfinished = Some(temporary);
    Ok((file, Some(Replacing(target))))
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

#[cfg(unix)]
fn clean_up_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    // Catching SIGXFSZ turns a file-size limit into a failed write.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let clean_up = move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let mut unfinished = UNFINISHED.lock();
            unfinished.take();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(clean_up).map(drop)
}

#[cfg(not(unix))]
fn clean_up_on_signals() -> io::Result<()> {
    Ok(())
}
