//! The command line.

mod bench;
mod cluster;
mod compare;
mod files;
mod matching;
mod running;
mod values;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use passjoin::{How, Rank};

pub use bench::BenchArgs;
pub use cluster::ClusterArgs;
pub use compare::CompareArgs;
pub use files::{Format, InputArgs, OutputArgs, OutputFormat, Quoting, RightInputArgs};
pub use matching::MatchingArgs;
pub use running::RunningArgs;
use values::{at_least_one, byte_size, choice, distance, shard};

/// Flags that have no meaning together. The exit status is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// Finds every pair of strings within k edits, exactly, on all cores.
#[derive(Parser)]
#[command(
    name = "passjoin",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  passjoin join names.txt -k 2
  passjoin dedupe customers.csv --on name --fold case,accents
  passjoin bench

`passjoin COMMAND --help` has each command's flags and more examples."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the pairs of similar rows in one file, or between two
    Join(JoinArgs),
    /// Print each row with the group of similar rows that it is in
    #[command(after_help = cluster::CLUSTER_EXAMPLES)]
    Cluster(ClusterArgs),
    /// Print one whole row for each group of similar rows
    #[command(after_help = cluster::DEDUPE_EXAMPLES)]
    Dedupe(ClusterArgs),
    /// Measure throughput on this machine
    Bench(BenchArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(passjoin completions bash)")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
#[command(after_help = "\
Rows count from 1. In a file of lines the row is the line number; in a table it counts the data records.

Examples:
  passjoin join names.txt -k 2
  zcat barcodes.gz | passjoin join - --count
  passjoin join ours.csv theirs.parquet --on name --min-similarity 0.9 -o pairs.csv
  passjoin join typed.txt known.txt -k any --best 1 --rank similarity
  passjoin join reads.fastq.gz known.txt --metric hamming --best 1 --how left")]
pub struct JoinArgs {
    /// A file, a folder of parts, or - for standard input. Alone, it is joined with itself
    pub left: PathBuf,
    /// The file to join it with
    pub right: Option<PathBuf>,

    #[command(flatten)]
    pub matching: MatchingArgs,
    /// The columns of RIGHT to compare, if not those of --on
    #[arg(
        long,
        conflicts_with = "compare",
        value_name = "COL[,COL]",
        requires = "right",
        help_heading = "Matching"
    )]
    pub right_on: Option<String>,
    /// The columns of RIGHT that must agree, if not those of --block
    #[arg(long, value_name = "COL[,COL]", requires_all = ["right", "block"], help_heading = "Matching")]
    pub right_block: Option<String>,

    #[command(flatten)]
    pub compare: CompareArgs,
    #[command(flatten)]
    pub results: ResultArgs,
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub right_input: RightInputArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub running: RunningArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub struct ResultArgs {
    /// Print only left_row,right_row,distance, with no header
    #[arg(long)]
    pub indices: bool,
    /// Print only the number of pairs
    #[arg(long, conflicts_with_all = ["indices", "to"])]
    pub count: bool,
    /// Print pairs as they are found, and not sorted
    #[arg(long)]
    pub unordered: bool,
    /// The memory for sorting. Past it, pairs spill to the temporary folder
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = byte_size)]
    pub sort_memory: usize,
    /// Keep the N nearest matches of each left row
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    pub best: Option<usize>,
    /// Also keep the matches that are as near as the last of those
    #[arg(long, requires = "best")]
    pub keep_ties: bool,
    /// With --best 1, match a row only if every other value is at least N edits further
    #[arg(long, conflicts_with = "compare", value_name = "N", value_parser = distance, allow_negative_numbers = true)]
    pub margin: Option<u32>,
    /// Use each row at most once, taking the nearest pairs first
    #[arg(long, requires = "right", conflicts_with_all = ["best", "shard"])]
    pub one_to_one: bool,
    /// What nearest means, for --best and --one-to-one [default: distance]
    #[arg(long, conflicts_with = "compare", value_parser = choice(&[("distance", Rank::Distance), ("similarity", Rank::Similarity)]))]
    pub rank: Option<Rank>,
    /// A column of counts, or size for ;size=N in sequence titles. Of equally near rows, --best prefers the heavier
    #[arg(long, value_name = "COL", requires = "best")]
    pub weight: Option<String>,
    /// The counts of RIGHT, if not those of --weight
    #[arg(long, value_name = "COL", requires_all = ["right", "best"])]
    pub right_weight: Option<String>,
    /// Add the unmatched rows of a side, or print only the matched (semi) or unmatched (anti) left rows
    #[arg(long, default_value = "inner", value_parser = choice(&[
        ("inner", How::Inner), ("left", How::Left), ("right", How::Right),
        ("full", How::Full), ("semi", How::Semi), ("anti", How::Anti),
    ]))]
    pub how: How,
    /// Find only part I of N, from 1. Together the parts are the whole result
    #[arg(long, conflicts_with = "compare", value_name = "I/N", value_parser = shard)]
    pub shard: Option<(u32, u32)>,
}
