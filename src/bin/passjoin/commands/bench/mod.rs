//! Measures the throughput of joins on this machine.

mod dataset;
mod generated;
mod panels;
mod plot;
mod print;
mod run;
mod sweep;
mod trial;

pub use run::bench;
