//! The flags of `join`.

use std::path::{Path, PathBuf};

use clap::Args;
use passjoin::job::{Choosing, JoinJob};
use passjoin::table::{Extraction, Wording};
use passjoin::{How, Rank};

use super::compare::CompareArgs;
use super::files::{InputArgs, OutputArgs, RightInputArgs};
use super::matching::MatchingArgs;
use super::running::RunningArgs;
use super::values::{at_least_one, byte_size, distance, extraction, named, shard};

#[derive(Args)]
#[command(after_help = "\
Rows count from 1. In a file of lines the row is the line number; in a table it counts the data records.

Examples:
  passjoin join names.txt -k 2
  zcat barcodes.gz | passjoin join - --count
  passjoin join ours.csv theirs.parquet --on name --min-similarity 0.9 -o pairs.csv
  passjoin join ours.csv theirs.csv --on firm --metric trigram --best 1 --report matches.html
  passjoin join ours.csv theirs.csv --compare name=full_name:0.8 --compare born:1 --min-probability 0.5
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
    /// As --extract, for RIGHT
    #[arg(long, value_name = "NAME=RECIPE", value_parser = extraction, requires = "right", help_heading = "Matching")]
    pub right_extract: Vec<Extraction>,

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
    #[arg(long)]
    pub keep_ties: bool,
    /// With --best 1, match a row only if every other value is at least N edits further
    #[arg(long, conflicts_with = "compare", value_name = "N", value_parser = distance, allow_negative_numbers = true)]
    pub margin: Option<u32>,
    /// Use each row at most once, taking the nearest pairs first
    #[arg(long, requires = "right", conflicts_with_all = ["best", "shard"])]
    pub one_to_one: bool,
    /// What nearest means, for --best and --one-to-one [default: distance]
    #[arg(long, conflicts_with = "compare", value_parser = named::<Rank>())]
    pub rank: Option<Rank>,
    /// A column of numbers, or size for ;size=N in sequence titles. Of equally near rows, --best and --one-to-one prefer the heavier
    #[arg(long, value_name = "COL")]
    pub weight: Option<String>,
    /// The weights of RIGHT, if not those of --weight
    #[arg(long, value_name = "COL", requires = "right")]
    pub right_weight: Option<String>,
    /// Add the unmatched rows of a side, or print only the matched (semi) or unmatched (anti) left rows
    #[arg(long, default_value = "inner", value_parser = named::<How>())]
    pub how: How,
    /// Find only part I of N, from 1. Together the parts are the whole result
    #[arg(long, conflicts_with = "compare", value_name = "I/N", value_parser = shard)]
    pub shard: Option<(u32, u32)>,
}

impl JoinArgs {
    pub fn paths(&self) -> Vec<&Path> {
        [&self.left]
            .into_iter()
            .chain(&self.right)
            .map(PathBuf::as_path)
            .collect()
    }

    pub fn job(&self) -> JoinJob {
        let results = &self.results;
        JoinJob {
            matching: self
                .matching
                .options(&self.compare, &self.input, self.right.is_some()),
            choosing: Choosing {
                best: results.best,
                keep_ties: results.keep_ties,
                margin: results.margin,
                one_to_one: results.one_to_one,
                rank: results.rank,
                how: results.how,
                shard: results.shard,
                unordered: results.unordered,
            },
            running: self.running.options(results.sort_memory),
            wording: Wording::Flags,
            has_right: self.right.is_some(),
            has_weight: results.weight.is_some() || results.right_weight.is_some(),
        }
    }
}
