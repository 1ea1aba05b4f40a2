//! The commands.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use super::bench::BenchArgs;
use super::cluster::{self, ClusterArgs, DedupeArgs};
use super::help;
use super::join::JoinArgs;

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

impl Cli {
    /// Reads the program's arguments. It ends the process if they are wrong, or ask for help.
    pub fn read() -> Self {
        Cli::try_parse().unwrap_or_else(|stop| {
            let wants_brief = std::env::args_os().any(|word| word == "-h");
            if stop.kind() == ErrorKind::DisplayHelp && wants_brief {
                let commands = ["join", "cluster", "dedupe"].into_iter();
                commands
                    .fold(Cli::command(), |all, name| {
                        all.mut_subcommand(name, help::brief)
                    })
                    .get_matches();
            }
            stop.exit()
        })
    }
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
    Dedupe(DedupeArgs),
    /// Measure throughput on this machine
    Bench(BenchArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(passjoin completions bash)")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
    /// Write the manual pages into a folder, for a package
    #[command(hide = true)]
    Manual { folder: PathBuf },
}
