//! Starts the workers that read, join and write.

use std::num::NonZero;
use std::path::Path;

use anyhow::Result;
use rayon::{ThreadBuilder, ThreadPoolBuilder};

use crate::fatal;

/// Starting a thread takes about as long as joining this much input.
const BYTES_PER_THREAD: u64 = 8 << 10;

/// Without a number that was `asked` for, it starts as many as `inputs` can keep busy.
pub fn start(asked: Option<usize>, inputs: &[&Path]) -> Result<()> {
    let threads = asked.unwrap_or_else(|| useful(inputs));
    let mut workers = Vec::new();
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .use_current_thread()
        .spawn_handler(|worker| {
            workers.push(worker);
            if workers.len() == threads - 1 {
                spawn_all(std::mem::take(&mut workers), threads);
            }
            Ok(())
        });
    Ok(pool.build_global()?)
}

fn useful(inputs: &[&Path]) -> usize {
    let size = |path: &&Path| Some(path.metadata().ok().filter(|file| file.is_file())?.len());
    let bytes: Option<u64> = inputs.iter().map(size).sum();
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    bytes.map_or(cores, |bytes| {
        (1 + bytes / BYTES_PER_THREAD).min(cores as u64) as usize
    })
}

/// Each thread starts half of those that are left, as one alone would take milliseconds for a server's cores.
fn spawn_all(mut workers: Vec<ThreadBuilder>, threads: usize) {
    while let Some(worker) = workers.pop() {
        let half = workers.split_off(workers.len() / 2);
        let run = move || {
            spawn_all(half, threads);
            worker.run();
        };
        if let Err(cause) = std::thread::Builder::new().spawn(run) {
            fatal::fail(format_args!(
                "cannot start {threads} threads ({cause}); ask for fewer with -t"
            ));
        }
    }
}
