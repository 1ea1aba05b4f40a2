//! The flags of `bench`.

use std::path::PathBuf;

use clap::Args;
use passjoin::Simd;

use super::files::InputArgs;
use super::values::{at_least_one, distance, named, thread_count};

#[derive(Args)]
#[command(after_help = "\
A time covers one self-join of strings that are already in memory, with no sorting or printing.

Examples:
  passjoin bench
  passjoin bench names.txt -k 1,2,3 -t 1,8,64 --plot scaling.svg
  passjoin bench names.txt --methods --sample 50000 --json")]
pub struct BenchArgs {
    /// The strings to join with themselves [default: generated data of three shapes]
    pub file: Option<PathBuf>,
    /// The thresholds to sweep [default: 1,2,3, or more for long generated strings]
    #[arg(short = 'k', long, value_name = "N,N", value_delimiter = ',', value_parser = distance)]
    pub max_distance: Vec<u32>,
    /// The thread counts to sweep [default: 1, 2, 4 and so on, up to all cores]
    #[arg(short, long, value_name = "N,N", value_delimiter = ',', value_parser = thread_count)]
    pub threads: Vec<usize>,
    /// Add the paper's four selection and four verification methods
    #[arg(long)]
    pub methods: bool,
    /// Sweep seeded parts of the input, from a fifth to the whole
    #[arg(long)]
    pub sizes: bool,
    /// Use a seeded sample of this many rows
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    pub sample: Option<usize>,
    /// How often to run each configuration
    #[arg(long, value_name = "N", default_value = "3", value_parser = at_least_one)]
    pub runs: usize,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// Draw the figures as a chart
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// The vector instructions to use
    #[arg(long, value_name = "LEVEL", default_value = "auto", value_parser = named::<Simd>())]
    pub simd: Simd,
    /// Print no notes or warnings
    #[arg(short, long)]
    pub quiet: bool,
    /// The column to compare, by name or by number from 1. Several are joined by a space
    #[arg(
        long,
        value_name = "COL[,COL]",
        requires = "file",
        help_heading = "Input"
    )]
    pub on: Option<String>,
    #[command(flatten)]
    pub input: InputArgs,
}
