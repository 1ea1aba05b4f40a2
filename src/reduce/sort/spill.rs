//! Sorted runs in one temporary file. The file has no name, so it cannot outlive the process.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::key::Key;
use crate::base::Error;

/// One key in this many stays in memory, to tell which part of a run to read.
pub(super) const FENCE_EVERY: usize = 512;

pub(super) struct Spilled<K> {
    offset: u64,
    len: usize,
    pub fences: Vec<K>,
    last: K,
}

pub(super) struct Spill<K> {
    file: OnceLock<File>,
    end: AtomicU64,
    runs: Mutex<Vec<Spilled<K>>>,
}

impl<K: Key> Spill<K> {
    pub fn new() -> Self {
        Spill {
            file: OnceLock::new(),
            end: AtomicU64::new(0),
            runs: Mutex::default(),
        }
    }

    fn file(&self) -> io::Result<&File> {
        match self.file.get() {
            Some(file) => Ok(file),
            None => tempfile::tempfile().map(|file| self.file.get_or_init(|| file)),
        }
    }

    pub fn write(&self, sorted: &[K]) -> Result<(), Error> {
        let Some(&last) = sorted.last() else {
            return Ok(());
        };
        let bytes: &[u8] = bytemuck::cast_slice(sorted);
        let offset = self.end.fetch_add(bytes.len() as u64, Relaxed);
        self.file()
            .and_then(|file| write_at(file, bytes, offset))
            .map_err(failure)?;
        let fences = sorted.iter().step_by(FENCE_EVERY).copied().collect();
        self.runs.lock().push(Spilled {
            offset,
            len: sorted.len(),
            fences,
            last,
        });
        Ok(())
    }

    pub fn take_runs(&self) -> Vec<Spilled<K>> {
        std::mem::take(&mut self.runs.lock())
    }

    /// Appends the keys of `run` that lie in `slice`.
    pub fn read(&self, run: &Spilled<K>, slice: &Range<K>, keys: &mut Vec<K>) -> Result<(), Error> {
        if run.last < slice.start || run.fences[0] >= slice.end {
            return Ok(());
        }
        let fences_below = |limit: K| run.fences.partition_point(|&fence| fence < limit);
        let start = fences_below(slice.start).saturating_sub(1) * FENCE_EVERY;
        let end = run.len.min(fences_below(slice.end) * FENCE_EVERY);
        let mut read = vec![K::zeroed(); end - start];
        let offset = run.offset + (start * size_of::<K>()) as u64;
        self.file()
            .and_then(|file| read_at(file, bytemuck::cast_slice_mut(&mut read), offset))
            .map_err(failure)?;
        keys.extend(read.into_iter().filter(|key| slice.contains(key)));
        Ok(())
    }
}

fn failure(cause: io::Error) -> Error {
    Error::Spill {
        folder: std::env::temp_dir(),
        cause,
    }
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

/// Elsewhere a seek and the transfer after it must not be separated.
#[cfg(not(unix))]
static SEEKING: Mutex<()> = Mutex::new(());

#[cfg(not(unix))]
fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    let _alone = SEEKING.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Write::write_all(&mut file, bytes)
}

#[cfg(not(unix))]
fn read_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let _alone = SEEKING.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, bytes)
}
