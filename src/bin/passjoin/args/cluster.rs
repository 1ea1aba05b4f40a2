//! The flags of `cluster` and `dedupe`.

use std::path::PathBuf;

use clap::Args;
use passjoin::Clustering;
use passjoin::job::{GroupJob, Keep};
use passjoin::table::Wording;

use super::compare::CompareArgs;
use super::files::{InputArgs, OutputArgs};
use super::matching::MatchingArgs;
use super::running::RunningArgs;
use super::values::{byte_size, named};

pub const CLUSTER_EXAMPLES: &str = "\
Examples:
  passjoin cluster names.txt -k 2
  passjoin cluster customers.xlsx --on first,last --block postcode --fold case --method star
  passjoin cluster amplicons.fasta --weight size --method directional --ratio 1";

pub const DEDUPE_EXAMPLES: &str = "\
It prints the rows in their order. The format is the input's, unless -o or --to names another.

Examples:
  passjoin dedupe customers.csv --on name --block postcode --fold case -o clean.csv
  passjoin dedupe people.parquet --compare name:0.85 --compare born:1 --compare postcode:1 --compare town:0 --min-probability 0.5 -o clean.parquet";

#[derive(Args)]
pub struct ClusterArgs {
    /// A file or folder, or - for standard input
    pub file: PathBuf,
    /// components follows chains of matches; star groups each common value with its own matches; directional follows chains from common values to rare ones; average merges two groups only if a fifth of their pairs match [default: components, or average with --min-probability]
    #[arg(long, value_parser = named::<Clustering>())]
    pub method: Option<Clustering>,
    /// Under directional, a takes b if count(a) > R × (count(b) − 1). 1 is swarm's rule [default: 2, UMI-tools' rule]
    #[arg(long, value_name = "R", value_parser = ratio, allow_negative_numbers = true)]
    pub ratio: Option<f64>,
    /// The column that says how many times each row counts. In a sequence file, `size` is the title's ;size=N
    #[arg(long, value_name = "COL")]
    pub weight: Option<String>,
    /// Give each group the sum of its weights, or its number of rows. dedupe writes it into the --weight column or a title's ;size=, if there is one
    #[arg(long)]
    pub total: bool,
    /// The memory in which star and directional sort their pairs. Past it, they spill to the temporary folder
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = byte_size)]
    pub sort_memory: usize,

    #[command(flatten)]
    pub matching: MatchingArgs,
    #[command(flatten)]
    pub compare: CompareArgs,
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub running: RunningArgs,
}

#[derive(Args)]
pub struct DedupeArgs {
    /// The row that stands for a group: representative (the first with its commonest value), first, last, fullest, max:COL or min:COL
    #[arg(long, value_name = "RULE", default_value = "representative")]
    pub keep: Keep,
    #[command(flatten)]
    pub groups: ClusterArgs,
}

impl ClusterArgs {
    pub fn job(&self) -> GroupJob {
        GroupJob {
            matching: self.matching.options(&self.compare, &self.input, false),
            method: self.method,
            ratio: self.ratio,
            keep: Keep::default(),
            has_totals: self.total,
            first_cluster: 1,
            running: self.running.options(self.sort_memory),
            wording: Wording::Flags,
        }
    }
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|ratio| (1.0..f64::INFINITY).contains(ratio))
        .ok_or("give a number from 1, such as 2")
}
