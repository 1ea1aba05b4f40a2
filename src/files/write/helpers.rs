//! Threads that compress and encode for the writer.
//!
//! They are not the join's workers, which may all be waiting for the writer. And their jobs are cut
//! from the ordered output, so the bytes do not depend on how the join was cut into tasks.

use std::io;
use std::sync::OnceLock;

use crossbeam::channel::{Receiver, bounded};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::files::stages::{Stage, timed};

pub(super) fn pool(threads: usize) -> io::Result<&'static ThreadPool> {
    static POOL: OnceLock<Result<ThreadPool, String>> = OnceLock::new();
    let pool = POOL.get_or_init(|| {
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|cause| cause.to_string())
    });
    pool.as_ref().map_err(|cause| {
        io::Error::other(format!(
            "cannot start {threads} threads ({cause}); ask for fewer with -t"
        ))
    })
}

/// Starts them beside the join, as a thread takes a tenth of a millisecond and the writer would wait for all.
pub(super) fn start_early(threads: usize) {
    // A failure is met again by the first job.
    rayon::spawn(move || drop(timed(Stage::Pack, || pool(threads))));
}

/// What a job will give.
pub(super) struct Awaited<T>(Receiver<io::Result<T>>);

impl<T> Awaited<T> {
    pub fn is_ready(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn wait(self) -> io::Result<T> {
        self.0.recv().map_err(io::Error::other)?
    }
}

/// `work` as a job to spawn.
pub(super) fn job<T: Send>(
    work: impl FnOnce() -> io::Result<T> + Send,
) -> (impl FnOnce() + Send, Awaited<T>) {
    let (sender, receiver) = bounded(1);
    // Nobody waits for it once the writer has failed.
    (
        move || drop(sender.send(timed(Stage::Pack, work))),
        Awaited(receiver),
    )
}
