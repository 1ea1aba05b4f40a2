//! The command line, and the library's options that it stands for.

mod bench;
mod cli;
mod cluster;
mod compare;
mod files;
mod help;
mod join;
mod matching;
mod running;
mod values;

pub use bench::BenchArgs;
pub use cli::{Cli, Command};
pub use cluster::{ClusterArgs, DedupeArgs};
pub use files::OutputArgs;
pub use join::JoinArgs;
pub use running::RunningArgs;
