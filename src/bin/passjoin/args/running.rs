//! The flags for how a command runs.

use clap::Args;
use passjoin::Simd;
use passjoin::job::Running;

use super::values::{named, thread_count};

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
    #[arg(long, value_name = "LEVEL", default_value = "auto", value_parser = named::<Simd>())]
    pub simd: Simd,
    /// Print the time per phase, counters, peak index size, vector level, work and span
    #[arg(long)]
    pub stats: bool,
    /// Print no progress bar or notes
    #[arg(short, long)]
    pub quiet: bool,
}

impl RunningArgs {
    pub fn options(&self, sort_memory: usize) -> Running {
        Running {
            simd: self.simd,
            serial: self.serial,
            sort_memory: Some(sort_memory),
        }
    }
}
