use std::num::NonZero;
use std::path::Path;

use anyhow::Result;
use clap::Args;
use clap::builder::TypedValueParser;
use passjoin::{Control, Join, Selection, Simd, Verification};

use super::values::choice;

/// Starting a thread takes about as long as joining this much input.
const BYTES_PER_THREAD: u64 = 8 << 10;

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct RunningArgs {
    /// The number of workers [default: the cores that this process may use]
    #[arg(short, long, value_name = "N", value_parser = thread_count, allow_negative_numbers = true)]
    pub threads: Option<usize>,
    /// Run the paper's serial algorithm in place of the engine
    #[arg(long)]
    pub serial: bool,
    /// The vector instructions to use
    #[arg(long, value_name = "LEVEL", default_value = "auto", value_parser = simd_parser())]
    pub simd: Simd,
    /// Print the time per phase, counters, peak index size, vector level, work and span
    #[arg(long)]
    pub stats: bool,
    /// Print no progress bar or notes
    #[arg(short, long)]
    pub quiet: bool,
}

pub fn simd_parser() -> impl TypedValueParser<Value = Simd> {
    choice(&[
        ("auto", Simd::Auto),
        ("scalar", Simd::Scalar),
        ("avx2", Simd::Avx2),
        ("avx512", Simd::Avx512),
        ("neon", Simd::Neon),
    ])
}

pub fn thread_count(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|threads| (1..=4096).contains(threads))
        .ok_or("give a whole number from 1 to 4096")
}

/// Each thread starts half of those that are left, as one alone would take milliseconds for a server's cores.
fn spawn_all(mut workers: Vec<rayon::ThreadBuilder>, threads: usize) {
    while let Some(worker) = workers.pop() {
        let half = workers.split_off(workers.len() / 2);
        let run = move || {
            spawn_all(half, threads);
            worker.run();
        };
        if let Err(cause) = std::thread::Builder::new().spawn(run) {
            crate::fatal::fail(format_args!(
                "cannot start {threads} threads ({cause}); ask for fewer with -t"
            ));
        }
    }
}

impl RunningArgs {
    /// Starts the workers that read `inputs` and join them.
    pub fn start(&self, inputs: &[&Path]) -> Result<()> {
        crate::report::set_quiet(self.quiet);
        let size = |path: &&Path| {
            path.metadata()
                .ok()
                .filter(|file| file.is_file())
                .map(|file| file.len())
        };
        let useful = inputs
            .iter()
            .map(size)
            .sum::<Option<u64>>()
            .map_or(u64::MAX, |bytes| 1 + bytes / BYTES_PER_THREAD);
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = self
            .threads
            .unwrap_or_else(|| useful.min(cores() as u64) as usize);
        crate::allocator::expect_threads(threads);
        let mut workers = Vec::new();
        let pool = rayon::ThreadPoolBuilder::new()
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

    pub fn apply<'a>(&self, join: Join<'a>, control: &Control) -> Join<'a> {
        let join = join.simd(self.simd).control(control);
        if self.serial {
            join.serial(Selection::default(), Verification::default())
        } else {
            join
        }
    }
}
